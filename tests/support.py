"""Ways to run a program on p ranks, and inputs that are hard for it."""

import functools
import os
import subprocess
import sys
import time
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
from hypothesis import strategies as st
from scipy.sparse import coo_array, csgraph

import cgm
from cgm import dtypes
from cgm.algorithms.lists.links import Budget
from cgm.starting.mpiexec import mpiexec_command

ROOT = Path(__file__).resolve().parents[1]
SANITIZED = "libasan" in os.environ.get("LD_PRELOAD", "")  # by make test-checked


@dataclass(frozen=True)
class Cluster:
    """Simulated ranks. A low `narrow_limit` makes small inputs take the 64-bit kernels."""

    ranks: int
    narrow_limit: int = dtypes.NARROW_LIMIT

    def run(self, program, *args):
        with mock.patch.object(dtypes, "NARROW_LIMIT", self.narrow_limit):
            return cgm.run(program, *args, ranks=self.ranks, simulate=True)

    def join(self, program, *args):
        """What the ranks return, put together."""
        return joined(self.run(program, *args))

    def cost(self, build, solve):
        """The ledger of `solve(build(machine))`, without the building."""

        def program(machine):
            given = build(machine)
            with machine.phase("measured"):
                solve(given)
            return machine

        return self.run(program)[0].ledger.within("measured")


def joined(parts):
    first = parts[0]
    if isinstance(first, cgm.BinaryForest):
        return np.concatenate([part.children for part in parts])
    if isinstance(first, cgm.Image):
        return np.concatenate([part.local for part in parts]).reshape(first.shape)
    if isinstance(first, cgm.DistributedArray):
        return np.concatenate([part.local for part in parts])
    if isinstance(first, np.ndarray):
        return np.concatenate(parts)
    if isinstance(first, list | tuple):
        return [joined(list(column)) for column in zip(*parts, strict=True)]
    if is_dataclass(first):
        names = [
            field.name
            for field in fields(first)
            if field.name[0] != "_"
            and field.name != "problem"
            and not isinstance(getattr(first, field.name), cgm.Forest)
        ]
        return SimpleNamespace(**{n: joined([getattr(part, n) for part in parts]) for n in names})
    assert all(part == first for part in parts)
    return first


clusters = st.builds(
    Cluster,
    st.sampled_from([1, 2, 3, 4, 5, 7, 8, 13]),
    st.just(dtypes.NARROW_LIMIT) | st.sampled_from([0, 10, 50, 200]),
)
# For programs of a thousand rounds, whose time on small inputs grows with the ranks alone.
few_clusters = clusters.map(lambda cluster: replace(cluster, ranks=(cluster.ranks - 1) % 5 + 1))
generators = st.integers(0, 2**32).map(np.random.default_rng)
sizes = st.integers(0, 12) | st.integers(13, 400)


def part(machine, rows):
    """This rank's even share."""
    return np.array_split(rows, machine.ranks)[machine.rank]


def lopsided(machine, rows):
    """This rank's share, where many ranks have nothing and one has most."""
    shares = np.random.default_rng(len(rows)).random(machine.ranks) ** 6
    cuts = (np.cumsum(shares) / shares.sum() * len(rows)).astype(int)
    return np.split(rows, cuts[:-1])[machine.rank]


def spread(machine, rows):
    return cgm.DistributedArray.from_global(machine, rows)


def corrupted(result, name, change):
    """The result with `change` applied to the whole of one field."""
    value = getattr(result, name)
    if not isinstance(value, cgm.DistributedArray):
        return replace(result, **{name: change(value)})
    whole = np.asarray(change(value.gather()))
    return replace(result, **{name: spread(value.machine, whole)})


def altered(index, value):
    def change(rows):
        rows[index] = value
        return rows

    return change


def sparse_ids(count, random):
    """Increasing ids from all over the 64-bit range, without −1."""
    ids = np.unique(random.integers(-(2**63), 2**63, count))
    assert len(ids) == count
    return ids


PLACEMENTS = ["random", "forward", "backward", "cyclic", "zigzag", "two ranks", "2-3-1-3-1"]


def placement(name, count, ranks):
    """An order of 0 … count − 1, named by how it visits the ranks' blocks."""
    index = np.arange(count)
    blocks = np.array_split(index, ranks)
    if name in ("random", "forward", "backward"):
        shuffled = np.random.default_rng(count).permutation(count)
        return {"random": shuffled, "forward": index, "backward": index[::-1]}[name]
    pattern = {
        "cyclic": list(range(ranks)),
        "zigzag": [*range(ranks), *range(ranks - 2, 0, -1)],
        "two ranks": [0, ranks - 1],
        "2-3-1-3-1": [owner % ranks for owner in (2, 3, 1, 3, 1)],
    }[name]
    visits, order = np.resize(pattern, count), np.full(count, -1)
    for owner, block in enumerate(blocks):
        turns = np.flatnonzero(visits == owner)[: len(block)]
        order[turns] = block[: len(turns)]
    order[order < 0] = np.setdiff1d(index, order)
    return order


def successors_along(order, length=None):
    """The lists that follow `order`, cut into pieces of this length."""
    following = np.empty_like(order)
    following[order] = np.roll(order, -1)
    ends = np.append(
        order[(length or len(order) or 1) - 1 :: length or len(order) or 1], order[-1:]
    )
    following[ends] = ends
    return following


TREE_SHAPES = ["random", "path", "star", "binary", "caterpillar", "forest", "isolated"]


def parents_of(shape, count, order=None):
    index = np.arange(count)
    parent = {
        "random": (np.random.default_rng(count).random(count) * index).astype(int),
        "path": np.maximum(index - 1, 0),
        "star": index * 0,
        "binary": np.maximum(index - 1, 0) // 2,
        "caterpillar": np.maximum(index - 1, 0) // 2 * 2,
        "forest": np.where(index % 5 == 0, index, index - index % 5 // 2 - 1),
        "isolated": index,
    }[shape]
    order = placement("random", count, 1) if order is None else order
    renamed = np.empty(count, int)
    renamed[order] = order[parent]
    return renamed


def edges_of(parents):
    child = np.flatnonzero(parents != np.arange(len(parents)))
    return np.c_[child, parents[child]]


def smallest_by_scipy(size, edges):
    matrix = coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(size, size))
    labels = csgraph.connected_components(matrix, directed=False)[1]
    return np.unique(labels, return_index=True)[1][labels]


def graph_of(edges, size=None):
    return lambda machine: cgm.Graph.from_edges(machine, part(machine, edges), size)


def rows_of(machine, path, **overrides):
    """This rank's edges of a file, as the file wrote their ends."""
    graph = cgm.read_graph(machine, path, **overrides)
    return graph.vertices.names_of(graph.vertices.ids_of(graph.edges))


def read_back(path, ranks=3, **overrides):
    return Cluster(ranks).join(lambda machine: rows_of(machine, path, **overrides)).tolist()


def saved(content, name="in.txt"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


def run_cgm(*words, prefix=(), **options):
    """The `cgm` command in a process of its own."""
    line = [*prefix, sys.executable, "-P", "-m", "cgm.launch", *words]
    return run_process(*line, **options)


def run_process(*words, timeout=120, **options):
    options.setdefault("stdin", None if "input" in options else subprocess.DEVNULL)
    return subprocess.run(
        list(map(str, words)), capture_output=True, text=True, timeout=timeout, **options
    )


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@functools.cache
def mpiexec(ranks):
    return tuple(mpiexec_command(ranks))


def capped_splicing(most_levels):
    """Makes splicing hand over to compression early."""
    usual = Budget.allows_splicing

    def allows(budget, levels, size):
        return levels != most_levels and usual(budget, levels, size)

    return mock.patch.object(Budget, "allows_splicing", allows)
