"""What a call on a tiny input costs, with ranks started for it and with those of a pool."""

import statistics
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import RANKS, Row, median_seconds

import cgm
from cgm.algorithms import connected_components

PAIRS = [(1, 2), (3, 4)]
CALLS, PAUSED_CALLS, PAUSE_SECONDS, IDLE_SECONDS = 201, 21, 0.5, 5


def _nothing(machine: cgm.Machine) -> None:
    pass


def _row(job: str, warm: float, cold: float) -> Row:
    peer = f"without a pool, {cold:.2f} s"
    return Row(job, f"{1e3 * warm:.1f} ms", peer, f"{cold / warm:.0f}x", "20 ms")


def calls(folder: Path) -> Iterator[Row]:
    cold_run, _ = median_seconds(partial(cgm.run, _nothing, ranks=RANKS))
    cold_solve, _ = median_seconds(partial(cgm.solve, connected_components, PAIRS, ranks=RANKS))
    with cgm.Pool(RANKS) as pool:
        solve = partial(pool.solve, connected_components, PAIRS)
        warm_run, _ = median_seconds(partial(pool.run, _nothing), CALLS)
        yield _row("`run`, an empty program", warm_run, cold_run)
        yield _row("`solve`, components of two edges", median_seconds(solve, CALLS)[0], cold_solve)

        paused = []
        for _ in range(PAUSED_CALLS):
            time.sleep(PAUSE_SECONDS)
            paused.append(median_seconds(solve, 1)[0])
        yield _row("the same, after half a second's pause", statistics.median(paused), cold_solve)

        before = pool.run(lambda _: time.process_time())
        time.sleep(IDLE_SECONDS)
        after = pool.run(lambda _: time.process_time())
        most = max(stop - start for start, stop in zip(before, after, strict=True))
        yield Row("the busiest idle rank", f"{most / IDLE_SECONDS:.1%} of a core", "", "", "")
