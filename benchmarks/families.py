"""Whole inputs of about n vertices: uniform ones, and ones with the traits of real data."""

from collections.abc import Callable
from math import isqrt

import numpy as np
from numpy.random import Generator

import cgm
from cgm import generators
from cgm.toolkit import Array

Family = Callable[[Generator, int], Array]


def _skewed(random: Generator, below: Array, power: int) -> Array:
    """A number under each limit. The higher the power, the more of them are near 0."""
    return (below * random.power(1 / power, len(below))).astype(np.int64)


def _groups(random: Generator, n: int, exponent: float, least: int) -> tuple[Array, Array]:
    """Cut 0 … n − 1 into groups of Zipf sizes: the start and the size of each number's group."""
    cuts = (random.zipf(exponent, n).clip(max=n // 32) + least - 1).cumsum()
    cuts = np.concatenate([[0], cuts[cuts < n], [n]])
    sizes = np.diff(cuts)
    return cuts[:-1].repeat(sizes), sizes.repeat(sizes)


def _sorted_rows(edges: Array) -> Array:
    return edges[edges[:, 0].argsort()]


def dense(random: Generator, n: int) -> Array:
    return random.integers(n // 4, size=(2 * n, 2))


def sparse(random: Generator, n: int) -> Array:
    return random.integers(n, size=(n, 2))


def clusters(random: Generator, n: int) -> Array:
    groups = 8 * random.integers(n // 8, size=(n, 1))
    return random.permutation(n)[groups + random.integers(8, size=(n, 2))]


def cliques(random: Generator, n: int) -> Array:
    """All pairs within groups of 16, group after group, as a join on a key writes them."""
    pairs = np.argwhere(np.tri(16, k=-1))
    return random.permutation(n // 64 * 16).reshape(-1, 16)[:, pairs].reshape(-1, 2)


def grid(random: Generator, n: int) -> Array:
    return generators.grid(cgm.Machine(), isqrt(n), 0.6)


def shuffled_grid(random: Generator, n: int) -> Array:
    """Local ids, but rows in no order, as a database exports them."""
    return random.permutation(grid(random, n))


def rmat(random: Generator, n: int) -> Array:
    return generators.rmat(cgm.Machine(), n.bit_length() - 3, 2 * n)


def k_tree(random: Generator, n: int) -> Array:
    return generators.k_tree(cgm.Machine(), n // 16, 4)


def social(random: Generator, n: int) -> Array:
    """Newcomers follow earlier members, and most of all the earliest."""
    members = np.arange(1, n).repeat(random.poisson(1.5, n - 1))
    return np.stack([members, _skewed(random, members, 6)], axis=1)


def web(random: Generator, n: int) -> Array:
    """Pages host by host. One link in ten leaves its host, mostly for a few favourites."""
    n //= 2
    starts, sizes = _groups(random, n, 1.7, 1)
    pages = np.arange(n).repeat(random.poisson(3, n))
    favourites = random.permutation(np.unique(starts))
    abroad = favourites[_skewed(random, np.full(len(pages), len(favourites)), 8)]
    hosts = np.where(random.random(len(pages)) < 0.1, abroad, pages)
    return np.stack([pages, starts[hosts] + _skewed(random, sizes[hosts], 4)], axis=1)


def roads(random: Generator, n: int) -> Array:
    """Streets of four segments between crossings, numbered by map tile, in no order of tiles."""
    side = isqrt(n // 5)
    streets = generators.grid(cgm.Machine(), side, 0.7)
    bends = np.arange(3 * len(streets)).reshape(-1, 3) + side**2
    stops = np.column_stack([streets[:, 0], bends, streets[:, 1]])
    y, x = np.divmod(np.concatenate([np.arange(side**2), streets[:, 0].repeat(3)]), side)
    tiles = random.permutation(side**2).reshape(side, side)[y // 16, x // 16]
    numbers = np.empty_like(tiles)
    numbers[tiles.argsort(kind="stable")] = np.arange(len(tiles))
    return _sorted_rows(numbers[stops[:, [0, 1, 1, 2, 2, 3, 3, 4]].reshape(-1, 2)])


def reads(random: Generator, n: int) -> Array:
    """Chains of some hundred overlaps, with rare links between them."""
    order = random.permutation(n)
    chains = np.stack([order[:-1], order[1:]], axis=1)[random.integers(200, size=n - 1) > 0]
    return _sorted_rows(np.concatenate([chains, random.integers(n, size=(n // 250, 2))]))


def duplicates(random: Generator, n: int) -> Array:
    """Matches within clusters of Zipf sizes, among ids in no order."""
    n //= 2
    starts, sizes = _groups(random, n, 2.2, 2)
    records = random.integers(n, size=2 * n)
    matches = starts[records] + _skewed(random, sizes[records], 2)
    return random.permutation(n)[np.stack([records, matches], axis=1)]


def _shuffled(random: Generator, pointers: Array) -> Array:
    names, renamed = random.permutation(len(pointers)), np.empty_like(pointers)
    renamed[names] = names[pointers]
    return renamed


def random_tree(random: Generator, n: int) -> Array:
    return _shuffled(random, random.integers(np.arange(n).clip(min=1)))


def rivers(random: Generator, n: int) -> Array:
    """Each cell of a raster drains into one of the three in the next row."""
    cells = np.arange(isqrt(n) ** 2).reshape(isqrt(n), -1)
    columns = (cells[0] + random.integers(-1, 2, cells[1:].shape)).clip(0, len(cells) - 1)
    return np.concatenate([(cells[1:, :1] + columns).reshape(-1), cells[-1]])


def taxonomy(random: Generator, n: int) -> Array:
    """A shallow tree whose oldest nodes have very many children."""
    return _skewed(random, np.arange(n), 6)


def comb(random: Generator, n: int) -> Array:
    """A path with a leaf at each vertex."""
    return _shuffled(random, (np.arange(-1, n - 1) // 2 * 2).clip(min=0))


def ordered_list(random: Generator, n: int) -> Array:
    return np.arange(1, n + 1).clip(max=n - 1)


def random_list(random: Generator, n: int) -> Array:
    return _shuffled(random, ordered_list(random, n))


GRAPHS = (
    dense,
    sparse,
    clusters,
    cliques,
    grid,
    shuffled_grid,
    rmat,
    social,
    web,
    roads,
    reads,
    duplicates,
)
TREES = random_tree, rivers, taxonomy, comb, random_list
LISTS = random_list, ordered_list
