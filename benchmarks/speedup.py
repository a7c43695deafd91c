"""The speed-up over one rank of the critical path on simulated ranks."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import inputs
import numpy as np
from harness import command
from matplotlib.figure import Figure
from pages import DOCS

from cgm.runtime.ledger import Ledger

RANKS = (4, 16, 64, 256)
REPEATS = 3
HEADER = [
    "Job",
    "p",
    "Critical path",
    "Speed-up",
    "Target",
    "With reading",
    "Its speed-up",
    "Words ÷ N",
    "Rounds",
]


@dataclass(frozen=True)
class Job:
    command: str
    input_name: str
    input: Callable[[Path], Path]
    targets: tuple[float | None, ...] = (None, None, 16, None)  # a speed-up for each of RANKS
    options: tuple[object, ...] = ()
    second_input: Callable[[Path], Path] | None = None

    def __str__(self) -> str:
        return f"{self.command}, {self.input_name}"


JOBS = [
    Job("components", "dense", inputs.dense_graph, (1, 4, 11, 20)),
    Job("components", "sparse", inputs.sparse_graph, (2, 8, 24, 50)),
    Job("components", "clusters", inputs.small_clusters, (1.5, 6, 20, 40)),
    Job("components", "R-MAT", inputs.rmat_graph, (2, 5, 12, 20)),
    Job("components", "grid", inputs.grid_graph, (3, 10, 24, 30)),
    Job("rank", "random list", inputs.random_list, (1, 3.2, 10, 26)),
]
JOBS_ON_TOP = [
    Job("mst", "dense", inputs.weighted_graph, (None, None, 12, None), inputs.WEIGHTS),
    Job("tree", "random tree", inputs.random_parents, (1.6, 5, 16, 35)),
    Job("tour", "random tree", inputs.random_parents, (None,) * 4),
    Job("lca", "random tree", inputs.random_parents, second_input=inputs.sparse_graph),
    Job("evaluate", "random", inputs.random_expression, options=("--modulus", 2**61 - 1)),
    Job("blocks", "dense", inputs.dense_graph, (2.4, 8, 24, 40)),
    Job("two-edge", "dense", inputs.dense_graph),
    Job("bipartite", "dense", inputs.dense_graph),
    Job("ears", "half of dense", inputs.half_dense_graph, (2.2, 7, 20, 30)),
    Job("series-parallel", "random", partial(inputs.series_parallel_graph, edges=2**22)),
    Job("chordal", "4-tree", inputs.chordal_graph, (None,) * 4),
    Job("label", "volume", inputs.volume),
]


@dataclass(frozen=True)
class Cost:
    seconds: float
    seconds_with_reading: float
    words_per_item: float
    rounds: int


@dataclass(frozen=True)
class Point:
    job: Job
    ranks: int
    cost: Cost
    alone: Cost

    @property
    def speedup(self) -> float:
        return self.alone.seconds / self.cost.seconds

    @property
    def speedup_with_reading(self) -> float:
        return self.alone.seconds_with_reading / self.cost.seconds_with_reading

    def cells(self) -> list[object]:
        own, whole = f"{self.cost.seconds:.4f} s", f"{self.cost.seconds_with_reading:.3f} s"
        if self.ranks == 1:
            return [self.job, 1, own, "", "", whole, "", "", ""]
        return [
            "",
            self.ranks,
            own,
            f"{self.speedup:.1f}x",
            f"{target}x" if (target := self.job.targets[RANKS.index(self.ranks)]) else "",
            whole,
            f"{self.speedup_with_reading:.1f}x",
            f"{self.cost.words_per_item:.2f}",
            self.cost.rounds,
        ]


def critical_paths(jobs: Sequence[Job], folder: Path) -> Iterator[Point]:
    for job in jobs:
        alone = least_cost(folder, job, 1)
        yield Point(job, 1, alone, alone)
        for ranks in RANKS:
            yield Point(job, ranks, least_cost(folder, job, ranks), alone)


def least_cost(folder: Path, job: Job, ranks: int, repeats: int = REPEATS) -> Cost:
    paths = [make(folder) for make in (job.input, job.second_input) if make]
    stored = folder / "speedup-ledger.json"
    own, whole = [], []
    for _ in range(repeats):
        command(job.command, *paths, *job.options, "--simulate", "--ledger", stored, ranks=ranks)
        ledger = Ledger.from_dict(json.loads(stored.read_text()))
        seconds = np.array([row.compute_seconds for row in ledger])
        inside = np.array(["compute" in row.phase for row in ledger])
        # A row has the work before its round, so the algorithm ends one row after its phase.
        own.append(seconds[inside | np.roll(inside, 1)].sum())
        whole.append(seconds.sum())
    items = sum(map(_items_in, paths))
    if job.command not in ("rank", "tree", "tour", "lca", "evaluate", "label"):
        items += int(np.load(paths[0], mmap_mode="r")[:, :2].max()) + 1
    algorithm = ledger.within("compute")
    return Cost(min(own), min(whole), algorithm.words / items, algorithm.rounds)


def _items_in(path: Path) -> int:
    if path.suffix != ".npy":
        return path.read_bytes().count(b"\n") - 1
    array = np.load(path, mmap_mode="r")
    return array.size if array.ndim == 3 else len(array)


def plot(name: str, points: Sequence[Point]) -> None:
    figure = Figure(figsize=(10, 4.8), layout="constrained")
    figure.suptitle("Critical path of CPU time on simulated ranks, with a free network")
    panels = figure.subplots(1, 2, sharey=True)
    ticks = (1, *RANKS)
    for axes, title, measure in (
        (panels[0], "The algorithm", lambda point: point.speedup),
        (panels[1], "With reading", lambda point: point.speedup_with_reading),
    ):
        axes.loglog(ticks, ticks, "--", color="gray", label="ideal")
        for index, job in enumerate(dict.fromkeys(point.job for point in points)):
            curve = [(point.ranks, measure(point)) for point in points if point.job == job]
            axes.loglog(*zip(*curve, strict=True), marker="osD^vP"[index % 6], label=str(job))
        axes.set(title=title, xlabel="simulated ranks p")
        axes.grid(alpha=0.3)
    for axes in panels:
        axes.set_xticks(ticks, map(str, ticks))
        axes.set_yticks(ticks, map(str, ticks))
        axes.minorticks_off()
    panels[0].set_ylabel("speed-up over one rank")
    panels[0].legend(frameon=False, loc="upper left", fontsize="small")
    figure.savefig(DOCS / name, dpi=120)
