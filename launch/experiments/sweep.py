"""`cgm rounds`: run algorithms over ranks, sizes, input families and methods."""

import functools
import itertools
import json
import math
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

import cgm
from cgm.algorithms.entry import require_method
from cgm.io.files.drafts import require_writable
from cgm.primitives.local.randomness import random_words
from cgm.runtime.job import launcher_rank
from cgm.starting.running import MOST_SIMULATED_RANKS

from ..summary import aligned_table
from .figures import check_figure
from .own import has_same_inputs, is_own, own_subject
from .results import Costs, Run, append_result, load_results
from .subjects import SUBJECTS, Subject

SIMULATED, MPI = "simulated", "mpi"


def run_sweep(options: Namespace) -> int:
    _check_options(options)
    subjects = _subjects(options.algorithms or ["rank", "components"])
    runs = _checked_plan(subjects, options)
    results = load_results(options.output) if options.output else {}
    waiting = [run for run in runs if run not in results]
    for number, run in enumerate(waiting, len(runs) - len(waiting) + 1):
        start = time.monotonic()
        results[run] = costs = measure(subjects[run.algorithm], run)
        twin = run._replace(transport=MPI if run.transport == SIMULATED else SIMULATED)
        if results.get(twin, costs) != costs:
            raise cgm.VerificationError(f"{run} gave {costs}, but {twin.transport} {results[twin]}")
        if options.output:
            append_result(options.output, run, costs)
        if options.progress:
            what = f"{run.algorithm}, {run.method}, {run.family}, n = {run.size}, p = {run.ranks}"
            took = f"{costs.rounds} rounds, {time.monotonic() - start:.1f} s"
            print(f"[{number}/{len(runs)}] {what}: {took}", file=sys.stderr, flush=True)
    results = {run: results[run] for run in runs}
    if options.plot:
        from .plots import plot_sweep

        plot_sweep(_figure_rows(subjects, results), options.plot)
    rows = [run._asdict() | asdict(costs) for run, costs in results.items()]
    shown = [name for name in rows[0] if name not in ("seed", "transport", "items")]
    table = aligned_table(
        shown, [[(row | {"bound": row["bound"] or None})[name] for name in shown] for row in rows]
    )
    print(json.dumps({"runs": rows}) if options.json else "\n".join(table))
    return 0


def _check_options(options: Namespace) -> None:
    if launcher_rank() is not None:
        raise cgm.InputError("`cgm rounds` starts its own ranks; start it without mpiexec")
    if not options.mpi and max(options.rank_counts) > MOST_SIMULATED_RANKS:
        raise cgm.InputError(f"at most {MOST_SIMULATED_RANKS} ranks can be simulated")
    if options.output:
        require_writable(options.output)
    if options.plot:
        check_figure(options.plot, options.output)


def _subjects(names: list[str]) -> dict[str, Subject]:
    subjects: dict[str, Subject] = {}
    for name in names:
        if is_own(name):
            subjects.update([own_subject(name)])
        elif name == "all":
            subjects.update(SUBJECTS)
        else:
            require_method(name, [*SUBJECTS, "FILE.py:FUNCTION"], "algorithm")
            subjects[name] = SUBJECTS[name]
    return subjects


def _checked_plan(subjects: dict[str, Subject], options: Namespace) -> list[Run]:
    methods = [
        each for name in subjects for each in (["auto"] if is_own(name) else subjects[name].methods)
    ]
    families = [each for subject in subjects.values() for each in subject.families]
    for wanted in options.methods or ():
        require_method(wanted, dict.fromkeys([*methods, "all"]), "method")
    for wanted in options.families:
        require_method(wanted, dict.fromkeys([*families, "all"]), "family")
    if not (runs := list(dict.fromkeys(_plan(subjects, options)))):
        raise cgm.InputError("no algorithm has both such a method and such a family")
    return runs


def _plan(subjects: dict[str, Subject], options: Namespace) -> Iterator[Run]:
    for name, subject in subjects.items():
        wanted = options.methods or [next(iter(subject.methods)), *subject.compared_with]
        methods = subject.chosen(["all"] if is_own(name) else wanted)
        families = [each for each in subject.families if {each, "all"} & {*options.families}]
        for family, size, ranks, method in itertools.product(
            families, options.sizes, options.rank_counts, methods
        ):
            yield Run(
                name, method, family, size, ranks, options.seed, MPI if options.mpi else SIMULATED
            )


def _figure_rows(
    subjects: dict[str, Subject], results: dict[Run, Costs]
) -> dict[str, dict[Run, Costs]]:
    """A row per algorithm. An own function is a further method in those with the same inputs."""
    rows: dict[str, dict[Run, Costs]] = {}
    for run in sorted(results, key=lambda run: is_own(run.algorithm)):
        name, line, homes = run.algorithm, run, []
        if is_own(name):
            line = run._replace(method=name)
            homes = [row for row in rows if has_same_inputs(subjects[name], subjects[row])]
        for row in homes or [name]:
            rows.setdefault(row, {})[line] = results[run]
    return rows


def measure(subject: Subject, run: Run) -> Costs:
    """Verifiers are slow, so simulated labels are compared with one rank's checked ones."""
    simulate = run.transport == SIMULATED
    compared = simulate and subject.labels
    outcomes = cgm.run(_program, subject, run, not compared, ranks=run.ranks, simulate=simulate)
    items, checksum, (rounds, max_h, words) = outcomes[0]
    placed_for = run.ranks if run.family == "adversarial" else 1
    reference = run._replace(method=next(iter(subject.methods)), ranks=placed_for)
    if compared and checksum != _checksum_on_one_rank(reference):
        raise cgm.VerificationError(f"verification failed: the labels of {run} are wrong")
    bound = subject.methods[run.method].bound
    return Costs(items, rounds, bound(run.ranks, run.size) if bound else 0, max_h, words)


@functools.cache
def _checksum_on_one_rank(run: Run) -> int:
    return cgm.run(_program, SUBJECTS[run.algorithm], run, True, ranks=1, simulate=True)[0][1]


def _program(
    machine: cgm.Machine, subject: Subject, run: Run, verify: bool
) -> tuple[int, int, tuple[int, ...]]:
    given = subject.families[run.family](machine, run)
    with machine.phase("measured"):
        result = subject.methods[run.method].run(given)
    if verify:
        subject.verify(given, result)
    checksum = _checksum(machine, result.labels) if subject.labels else machine.total(0)
    ledger = machine.ledger.within("measured")
    return _items(given), checksum, (ledger.rounds, ledger.max_h, ledger.words)


def _checksum(machine: cgm.Machine, labels: cgm.DistributedArray | cgm.Image) -> int:
    values = labels.local.reshape(-1).astype(np.uint64)
    places = np.arange(len(values)) + labels.start * math.prod(labels.local.shape[1:])
    own = (random_words(places, 0, 0) * values).sum()
    return machine.total(own.view(np.int64)) % 2**64


def _items(given: Any) -> int:
    if isinstance(given, cgm.Image):
        return math.prod(given.shape)
    if isinstance(given, cgm.AdjacencyMatrix):
        return len(given.vertices) ** 2
    return len(getattr(given, "vertices", None) or given.nodes) + int(
        getattr(given, "edge_count", 0)
    )
