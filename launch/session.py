"""One run of a command: read, compute, verify, write, report."""

import json
import os
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import cgm
from cgm.containers.declared_tables import made
from cgm.io.files.drafts import Staging, require_writable, writing
from cgm.io.files.folder_drafts import is_parts_folder
from cgm.io.files.listing import about, is_listed
from cgm.io.writing import STANDARD_OUTPUT, stage_table
from cgm.runtime.memory import peak_memory, require_memory

from .arguments import input_paths
from .commands import command_of
from .progress import showing_progress
from .summary import format_summary, what_was_read

_STAGES = ("read", "compute", "verify", "write")


def run_command(options: Namespace) -> int:
    outputs = command_of(options).outputs
    options.tables = {
        name: path for name in outputs if (path := getattr(options, name)) is not None
    }
    cgm.run(
        _run_rank, options, ranks=options.ranks, simulate=options.simulate, timeout=options.timeout
    )
    return 0


def _run_rank(machine: cgm.Machine, options: Namespace) -> None:
    paths = options.tables
    if machine.rank == 0:
        _check_outputs(options, list(paths.values()))
    with Staging() as staging:
        with showing_progress(machine, options.progress):
            summary, read = _work(machine, options, paths, staging)
        machine.close()
        if machine.rank == 0:
            _finish(machine.ledger, options, summary, read, staging, list(paths.values()))


def _work(
    machine: cgm.Machine, options: Namespace, paths: dict[str, str], staging: Staging
) -> tuple[dict[str, Any], str | None]:
    """The summary, and the line that says what was read."""
    command, nanoseconds = command_of(options), dict.fromkeys(_STAGES, 0)

    @contextmanager
    def stage(name: str) -> Iterator[None]:
        start = time.perf_counter_ns()
        with machine.phase(name):
            yield
        nanoseconds[name] = time.perf_counter_ns() - start

    with stage("read"):
        given, plan = command.read(machine, options)
        # This round also keeps a slow reader from counting as computation elsewhere.
        require_memory(machine, command.least_bytes(given) / machine.ranks, options.command)
    with about(options.input) if "input" in options else nullcontext(), stage("compute"):
        answer = command.solve(given, options)
    with machine.phase("summary"):
        facts = answer.facts()
    if (vertices := command.vertices_of(given)) is not None and "nodes" not in facts:
        facts.setdefault("vertices", len(vertices))
    if answer.verify and options.verify:
        with stage("verify"):
            answer.verify()
        facts["verified"] = True
    with stage("write"):
        # Standard output cannot be taken back, so it comes last.
        for name, path in sorted(paths.items(), key=lambda item: item[1] == STANDARD_OUTPUT):
            if name in answer.writers:
                answer.writers[name](staging, path)
            else:
                stage_table(machine, staging, path, made(answer.tables[name]))
    with machine.phase("summary"):
        peak, *slowest = machine.share(peak_memory(), *nanoseconds.values()).max(axis=0).tolist()
    seconds = {name: round(spent / 1e9, 6) for name, spent in zip(_STAGES, slowest, strict=True)}
    if "verified" not in facts:
        del seconds["verify"]
    read = what_was_read(plan, "numbers" if vertices is None else vertices.id_type.in_words())
    return facts | {"peak_rss_bytes": peak, "seconds": seconds}, read


def _finish(
    ledger: cgm.Ledger,
    options: Namespace,
    summary: dict[str, Any],
    read: str | None,
    staging: Staging,
    tables: list[str],
) -> None:
    algorithm = ledger.within("compute")
    summary |= {
        "ranks": ledger.ranks,
        "rounds": algorithm.rounds,
        "max_h": algorithm.max_h,
        "total_rounds": ledger.rounds,
    }
    if options.ledger:
        with writing(options.ledger):
            staging.create(options.ledger).write_text(json.dumps(ledger.to_dict()) + "\n")
    staging.commit()
    text = json.dumps(summary) if options.json else format_summary(summary, ledger, read)
    with writing("the summary"):
        print(text, file=sys.stderr if STANDARD_OUTPUT in tables else sys.stdout, flush=True)


def _check_outputs(options: Namespace, tables: list[str]) -> None:
    """Refuse now what would fail, or destroy something, after the work is done."""
    for name, path in options.tables.items():
        command_of(options).check_format(name, path)
    if tables.count(STANDARD_OUTPUT) + options.json > 1 or options.ledger == STANDARD_OUTPUT:
        raise cgm.InputError("standard output can take one table (-) or --json, and nothing more")
    taken = {os.path.realpath(path): "the input" for path in input_paths(options)}
    folders = [
        path for path in tables if is_parts_folder(path) or Path(path).suffix.lower() == ".zarr"
    ]
    for path in [*tables, options.ledger]:
        if path not in (None, STANDARD_OUTPUT):
            require_writable(path, as_folder=path in folders)
            if use := taken.get(os.path.realpath(path)):
                raise cgm.InputError(f"cannot write {path}: it is also {use}")
            _refuse_inside_inputs(path, input_paths(options))
            taken[os.path.realpath(path)] = "another output"
    for folder in folders:
        for other, use in taken.items():
            if Path(os.path.realpath(folder)) in Path(other).parents:
                raise cgm.InputError(f"cannot write {folder}: it would hold {use}, {other}")


def _refuse_inside_inputs(path: str, inputs: list[str]) -> None:
    """It would replace a part, or be read as one next time."""
    target = Path(os.path.realpath(path))
    for folder in filter(os.path.isdir, inputs):
        inside = target.is_relative_to(real := os.path.realpath(folder))
        if inside and is_listed(target.relative_to(real)):
            raise cgm.InputError(f"cannot write {path}: the files in {folder} are the input")
