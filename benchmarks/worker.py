"""The MPI side of a benchmark: `worker.py JOB REPEATS FILE...` prints times and an answer."""

import ctypes
import json
import os
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import cgm
from cgm import algorithms
from cgm.io.context import Context
from cgm.io.inputs import read_rows
from cgm.io.request import Request

# A job prepares its input, and returns the work to time and a way to sum up its result.
Job = tuple[Callable[[], Any], Callable[[Any], Any]]


def components(machine: cgm.Machine, path: str) -> Job:
    graph = cgm.read_graph(machine, path)
    return lambda: algorithms.connected_components(graph), lambda result: result.count


def rank(machine: cgm.Machine, path: str) -> Job:
    lists = cgm.read_lists(machine, path)
    return (
        lambda: algorithms.rank_lists(lists),
        lambda result: result.ranks.fetch(np.arange(0, len(lists.nodes), 99_991)).tolist(),
    )


def rank_summary(machine: cgm.Machine, path: str) -> Job:
    """Ranking, summed up as KAscade does: the largest rank and the mean."""
    lists = cgm.read_lists(machine, path)

    def sum_up(result: Any) -> list[float]:
        own = result.ranks.local
        largest, sums = machine.share(own.max(initial=0), own.sum(dtype=np.int64)).T
        return [int(largest.max()), int(sums.sum()) / len(lists.nodes)]

    return lambda: algorithms.rank_lists(lists), sum_up


def parse(machine: cgm.Machine, path: str) -> Job:
    return (
        lambda: read_rows(Context(machine, Request({})), path).values,
        lambda rows: machine.total(len(rows)),
    )


def blocks(machine: cgm.Machine, path: str) -> Job:
    graph = cgm.read_graph(machine, path)
    return lambda: algorithms.biconnected_components(graph), lambda result: len(result.cut_vertices)


def mst(machine: cgm.Machine, path: str) -> Job:
    graph = cgm.read_graph(machine, path, columns=["1", "2"], weights="3")
    return lambda: algorithms.minimum_spanning_forest(graph), lambda result: result.weight


def lca(machine: cgm.Machine, path: str, queries: str) -> Job:
    forest = cgm.read_forest(machine, path)
    pairs = cgm.read_pairs(machine, queries, forest.vertices)
    return (
        lambda: algorithms.LowestCommonAncestors(forest).query(pairs),
        lambda result: machine.total(result.ids.sum()),
    )


def chordal(machine: cgm.Machine, path: str) -> Job:
    graph = cgm.read_graph(machine, path)
    return lambda: algorithms.chordality(graph), lambda result: result.chordal


def evaluate(machine: cgm.Machine, path: str, modulus: str) -> Job:
    expression = cgm.read_expression(machine, path)
    return (
        lambda: algorithms.evaluate(expression, modulus=int(modulus) or None),
        lambda result: result.value if result.modulus else float(f"{result.value:.8g}"),
    )


def series_parallel(machine: cgm.Machine, path: str) -> Job:
    graph = cgm.read_graph(machine, path)
    return lambda: algorithms.series_parallel(graph), lambda result: result.gsp


def optimize(machine: cgm.Machine, path: str, problem: str) -> Job:
    graph = cgm.read_graph(machine, path)
    return lambda: algorithms.optimize(graph, problem), lambda result: result.value


def label(machine: cgm.Machine, path: str, connectivity: str = "6") -> Job:
    image = cgm.read_image(machine, path)
    return (
        lambda: algorithms.label_regions(image, connectivity=int(connectivity)),
        lambda result: result.count,
    )


def matrix(machine: cgm.Machine, path: str) -> Job:
    entries = np.load(path, mmap_mode="r")
    return (
        lambda: algorithms.matrix_components(cgm.AdjacencyMatrix.from_global(machine, entries)),
        lambda result: result.count,
    )


def long_message(machine: cgm.Machine) -> Job:
    count = 5 * 2**26
    rows = np.arange(count * (machine.rank == 0))
    counts = len(rows) * (np.arange(machine.ranks) == 1)
    return (
        lambda: machine.exchange(rows, counts).rows,
        lambda got: machine.total(np.count_nonzero(got == np.arange(len(got)))) == count,
    )


def long_array(machine: cgm.Machine) -> Job:
    array = cgm.DistributedArray.full(machine, 2**32 + 9, 0, np.int8)
    places = np.array([2**31 - 1, 2**31, 2**32, 2**32 + 8])

    def work() -> list[int]:
        array.store(places, 1, np.add)
        return [*array.fetch(places).tolist(), machine.total(np.count_nonzero(array.local))]

    return work, lambda found: found == [machine.ranks] * 4 + [4]


def _read_preloaded_clock() -> None:
    """Under outside_mpi.c, this logs where the timed work begins or ends."""
    if "OUTSIDE_MPI_LOGS" in os.environ:
        ctypes.CDLL(None).MPI_Wtime()


def main(machine: cgm.Machine, name: str, repeats: str, *paths: str) -> None:
    work, sum_up = globals()[name](machine, *paths)
    seconds = []
    for _ in range(int(repeats)):
        machine.share()
        start = time.perf_counter_ns()
        _read_preloaded_clock()
        result = work()
        _read_preloaded_clock()
        seconds.append(int(machine.share(time.perf_counter_ns() - start).max()) / 1e9)
    answer = sum_up(result)
    if machine.rank == 0:
        print(json.dumps({"seconds": seconds, "answer": answer}))


if __name__ == "__main__":
    cgm.run(main, *sys.argv[1:])
