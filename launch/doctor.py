"""`cgm doctor`: whether the ranks of a job have the same software and see the same files."""

import json
import os
import platform
import zlib
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

import cgm
from cgm.io.files.drafts import Staging
from cgm.primitives.collectives import broadcast_settings
from cgm.primitives.routing import Route
from cgm.runtime.job import launcher_family, launcher_rank
from cgm.runtime.memory import host_memory, readable
from cgm.starting.mpiexec import find_launcher, find_library, srun_plugins

_SAMPLE_BYTES = 1 << 20
_SHARED = "shared"

Report = dict[str, Any]


def run_doctor(options: Namespace) -> int:
    """Prints the findings; the status is 1 if there is a problem."""
    findings = cgm.run(
        _examine,
        options.paths or ["."],
        ranks=options.ranks,
        simulate=options.simulate,
        timeout=options.timeout,
    )[0]
    if findings is None:
        return 0
    print(json.dumps(findings) if options.json else _readable(findings), flush=True)
    return int(bool(findings["problems"]))


def _examine(machine: cgm.Machine, paths: list[str]) -> Report | None:
    with machine.phase("doctor"), ExitStack() as markers:
        library = _library()
        own = {
            "host": platform.node(),
            "memory": host_memory(),
            "versions": {
                "cgm": cgm.__version__,
                "python": platform.python_version(),
                "numpy": np.__version__,
                "mpi4py": library["mpi4py"] if library else "none",
                "mpi": f"{library['vendor']} {library['version']}" if library else "none",
            },
            "files": {path: _look_at(machine, path, markers) for path in paths},
        }
        line = np.frombuffer(json.dumps(own).encode() + b"\n", np.uint8)
        lines = Route.to_rank(machine, 0, len(line)).send(line)[0].tobytes().splitlines()
    return None if machine.rank else _findings(list(map(json.loads, lines)), library)


def _library() -> dict[str, str] | None:
    if launcher_rank() is None:
        return find_library()
    from cgm.runtime.transports.mpi_library import describe

    return describe()


def _look_at(machine: cgm.Machine, path: str, markers: ExitStack) -> str:
    """What this rank finds there. A folder is shared if a file that rank 0 puts in it shows up."""
    marker = None
    if machine.rank == 0 and Path(path).is_dir():
        with suppress(cgm.CgmError):  # a read-only folder is compared by its listing
            marker = markers.enter_context(Staging()).create(f"{path}/doctor").name
    marker = broadcast_settings(machine, marker)
    try:
        if marker is not None:
            return _SHARED if Path(path, marker).exists() else "not the folder of rank 0"
        if Path(path).is_dir():
            names = sorted(os.fsencode(entry.name) for entry in Path(path).iterdir())
            return f"{len(names)} entries, checksum {zlib.crc32(b'/'.join(names)):08x}"
        if Path(path).exists() and not Path(path).is_file():
            return "unreadable: not a regular file"
        with Path(path).open("rb") as file:
            size, head = os.fstat(file.fileno()).st_size, file.read(_SAMPLE_BYTES)
            file.seek(max(size - _SAMPLE_BYTES, 0))
            return f"{size} bytes, checksum {zlib.crc32(head + file.read()):08x}"
    except OSError as error:
        return f"unreadable: {error.strerror}"


def _findings(reports: list[Report], library: dict[str, str] | None) -> Report:
    first, launcher, problems = reports[0], None, list(_differences(reports))
    try:
        launcher = find_launcher(library) if library else None
    except cgm.CgmError as error:
        problems += [str(error)] * (launcher_rank() is None)
    problems += [f"{path} is {seen}" for path, seen in first["files"].items() if "unread" in seen]
    return {
        "library": library and library["path"],
        "launcher": launcher,
        "srun": _srun_option(library),
        "started_by": None if launcher_rank() is None else launcher_family() or "the scheduler",
        "ranks": len(reports),
        "hosts": Counter(report["host"] for report in reports),
        "least_memory_bytes": min(report["memory"] for report in reports),
        "versions": first["versions"],
        "files": first["files"],
        "problems": problems,
    }


def _srun_option(library: dict[str, str] | None) -> str | None:
    if library is None or (offered := srun_plugins()) is None:
        return None
    if library["srun"] in offered:
        return f"--mpi={library['srun']}"
    return f"lacks the plugin {library['srun']}; use the launcher"


def _differences(reports: list[Report]) -> Iterator[str]:
    for topic in "versions", "files":
        for name, expected in reports[0][topic].items():
            odd = [rank for rank, own in enumerate(reports) if own[topic].get(name) != expected]
            if odd:
                other = reports[odd[0]]
                yield (
                    f"{name} differs on {len(odd)} of {len(reports)} ranks: rank 0 has "
                    f"'{expected}', rank {odd[0]} on {other['host']} '{other[topic].get(name)}'"
                )


def _readable(findings: Report) -> str:
    hosts = ", ".join(f"{host} ({ranks})" for host, ranks in findings["hosts"].items())
    rows = [
        *findings["versions"].items(),
        ("library", findings["library"] or "none; one rank and --simulate work without"),
        ("launcher", findings["launcher"] or "none"),
        *[("srun", findings["srun"])] * bool(findings["srun"]),
        ("started by", findings["started_by"] or "no launcher of ranks; -n P checks P ranks"),
        ("ranks", findings["ranks"]),
        ("hosts", hosts),
        ("memory", f"{readable(findings['least_memory_bytes'])} on the smallest host"),
        *(("path", f"{path}: {seen}") for path, seen in findings["files"].items()),
        *(("problem", problem) for problem in findings["problems"] or ["none"]),
    ]
    return "\n".join(f"{name:10}  {value}" for name, value in rows)
