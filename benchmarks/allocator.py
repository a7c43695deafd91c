"""What it costs to switch off the allocator of cgm/runtime/_pages.pyx."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np
import speedup

REPEATS = 5
RANKS = (1, 16)
HEADER = ["Job", "p", "Critical path", "Switched off", "With reading", "Switched off"]
NAMES = ("components, sparse", "rank, random list", "mst, dense", "tree, random tree")
JOBS = [job for job in speedup.JOBS + speedup.JOBS_ON_TOP if str(job) in NAMES]


@dataclass(frozen=True)
class Comparison:
    job: speedup.Job
    ranks: int
    on: list[float]
    off: list[float]

    def cells(self) -> list[object]:
        cells: list[object] = [self.job, self.ranks]
        for on, off in zip(self.on, self.off, strict=True):
            cells += [f"{on:.3f} s", f"{off / on - 1:+.0%}"]
        return cells


def switched_off(folder: Path) -> Iterator[Comparison]:
    for job in JOBS:
        for ranks in RANKS:
            # The two take turns, so that a change in the machine's load hits both.
            runs = [[_seconds(folder, job, ranks, on) for on in "10"] for _ in range(REPEATS)]
            yield Comparison(job, ranks, *np.min(runs, axis=0).tolist())


def _seconds(folder: Path, job: speedup.Job, ranks: int, switch: str) -> tuple[float, float]:
    with mock.patch.dict(os.environ, CGM_RECYCLE_PAGES=switch):
        cost = speedup.least_cost(folder, job, ranks, repeats=1)
    return cost.seconds, cost.seconds_with_reading
