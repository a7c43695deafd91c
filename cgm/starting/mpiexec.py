"""Finding the launcher that belongs to the MPI library which mpi4py loads."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from ..errors import CgmError
from ..runtime.job import NO_MPI, OPEN_MPI, granted_ranks, has_step_to_itself

LAUNCHER_VARIABLE = "CGM_MPIEXEC"
# Its derivatives keep the form, as in "mpirun (IBM Spectrum MPI) 10.4".
_OPEN_MPI_VERSION = re.compile(rb"(?m)Open MPI|OpenRTE|^\S+ \([^()]+\) \d")


def mpiexec_command(ranks: int) -> list[str]:
    """The words that start so many ranks, even if there are fewer cores."""
    library = find_library()
    if library is None:
        raise CgmError(NO_MPI)
    flags = _open_mpi_flags(ranks) if library["family"] == OPEN_MPI else []
    return [find_launcher(library), *flags, "-n", str(ranks)]


def _open_mpi_flags(ranks: int) -> list[str]:
    if has_step_to_itself():  # it would bind ranks to the node's first cores, not to the step's
        return ["--oversubscribe", "--bind-to", "none"]
    # With this flag it fills the first node's cores, however few slots the job has there.
    return [] if ranks <= granted_ranks() else ["--oversubscribe"]


def find_library() -> dict[str, str] | None:
    """What `describe` says of it. Another process looks, so that this one stays free of MPI."""
    script = Path(__file__).parents[1] / "runtime" / "transports" / "mpi_library.py"
    search_path = {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, "-P", script], capture_output=True, env=os.environ | search_path
    )
    return None if done.returncode else dict(json.loads(done.stdout.splitlines()[-1]))


def find_launcher(library: dict[str, str]) -> str:
    if chosen := os.environ.get(LAUNCHER_VARIABLE):
        if not (found := shutil.which(chosen)):
            raise CgmError(f"{LAUNCHER_VARIABLE} is {chosen}, which is not a program")
        return found
    for found in _candidates(library):
        return found
    raise CgmError(
        f"mpi4py loads {library['vendor']} from {library['path']}, but no mpiexec of that MPI "
        f"was found. Name it in {LAUNCHER_VARIABLE}, or start cgm with your site's launcher"
    )


def _candidates(library: dict[str, str]) -> Iterator[str]:
    """The launcher that was installed with the library; then any that is of its kind."""
    is_open_mpi, folder = library["family"] == OPEN_MPI, Path(library["path"]).parent
    found = shutil.which("mpiexec", path=folder.parent / "bin")
    # A system's own mpiexec may be a link to either of two installed MPIs.
    if found and (not Path(found).is_symlink() or _is_open_mpi(found) == is_open_mpi):
        yield found
    for name in "mpiexec", "mpiexec.openmpi" if is_open_mpi else "mpiexec.mpich", "mpirun":
        for place in os.get_exec_path():
            if (found := shutil.which(name, path=place)) and _is_open_mpi(found) == is_open_mpi:
                yield found


def _is_open_mpi(launcher: str) -> bool:
    done = subprocess.run([launcher, "--version"], capture_output=True, stdin=subprocess.DEVNULL)
    return bool(_OPEN_MPI_VERSION.search(done.stdout + done.stderr))


def srun_plugins() -> list[str] | None:
    """What `srun --mpi` accepts here; None if there is no srun, or it does not say."""
    try:
        done = subprocess.run(
            ["srun", "--mpi=list"], capture_output=True, stdin=subprocess.DEVNULL, timeout=10
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    listed = (done.stdout + done.stderr).decode(errors="replace")
    return re.findall(r"(?m)^(?:srun:)?\s*(\w+)$", listed) or None


if __name__ == "__main__":
    print(*mpiexec_command(int(sys.argv[1])))
