"""Cutting the rows of all ranks into p nearly equal parts, by a sample.

A rank cuts its rows into s equal stretches, and samples one row of each. With s ≥ p that is the
last row, and no part gets more than about (1 + p/s)·N/p rows (Shi and Schaeffer, "Parallel sorting
by regular sampling"). That makes p² samples, so it is done only for p ≤ 64, or if they are a
quarter of a rank's rows at most.

Otherwise, or if the rows are not in order yet, s is at least 6 log₂ p, and a fixed hash picks the
row of each stretch. Three times the rows of the fullest rank then hold samples for 3s stretches on
average, and a part those for s. By Chernoff's bound some part is that large with a chance of the
order of p·exp(−0.9 s) < 1/p⁶, unless the keys were picked against the hash.
"""

from collections.abc import Sequence

import numpy as np

from ..dtypes import Array
from ..runtime.layout import log_ranks
from ..runtime.machine import Machine
from ._moves import hash_to_ranks
from .collectives import repeated
from .local.sorting import sort_rows
from .routing import pack, unpack

_AMPLE_SAMPLES = 128
_AMPLE_RANDOM_SAMPLES = 1024  # parts then vary by 3%
_SAMPLES_FOR_FREE = 4096  # in all
_SAMPLES_PER_DOUBLING = 6
# One rank in so many works out the splitters, for itself and those after it. If one did it for
# all, it would send p² words.
_GROUP = 16


def sample_size(ranks: int, count: int, in_order: bool = True) -> int:
    """How many samples a rank with `count` rows gives."""
    if in_order:
        size = min(max(_SAMPLES_FOR_FREE, count // 4) // ranks, max(ranks, _AMPLE_SAMPLES))
    else:
        size = min(count // 8 // ranks, _AMPLE_RANDOM_SAMPLES)
    # With a multiple of p, the samples of like ranks meet just where the cuts belong.
    size = size - size % ranks if size >= ranks else size
    return min(count, max(size, _SAMPLES_PER_DOUBLING * log_ranks(ranks)))


def sample_places(machine: Machine, count: int, in_order: bool = True) -> Array:
    """The positions of this rank's samples."""
    size = sample_size(machine.ranks, count, in_order)
    bounds = np.arange(size + 1) * count // max(size, 1)
    if in_order and size >= min(machine.ranks, count):
        return bounds[1:] - 1
    fractions = hash_to_ranks(np.arange(size) + ((machine.rank + 1) << 32), 1 << 30) / (1 << 30)
    places: Array = bounds[:-1] + (fractions * (bounds[1:] - bounds[:-1])).astype(np.int64)
    return places


def choose_splitters(machine: Machine, samples: Sequence[Array], count: int) -> list[Array]:
    """Two rounds: p − 1 of all samples, with the rank of each and its number among that rank's.

    `samples` are this rank's, a column per key, from `count` rows.
    """
    rank, ranks = machine.rank, machine.ranks
    counts = np.zeros(ranks, np.int64)
    counts[::_GROUP] = len(samples[0])
    copies = repeated(pack(samples), -(-ranks // _GROUP))
    records, sizes, rows = machine.exchange(copies, counts, control=[count], operation="samples")
    columns = [*unpack(records, len(samples)), *np.empty((2, 0), np.int32)]
    if len(records):
        columns = _quantiles(columns[:-2], sizes, rows[:, 0])
    counts = np.zeros(ranks, np.int64)
    counts[rank : rank + _GROUP] = len(columns[0])
    copies = repeated(pack(columns), min(_GROUP, ranks - rank))
    return unpack(machine.exchange(copies, counts, operation="splitters").rows, len(columns))


def _quantiles(samples: list[Array], sizes: Array, rows: Array) -> list[Array]:
    """Samples come in order of rank, and of position there, which so breaks ties."""
    ranks, keys = len(sizes), len(samples)
    *ordered, origins = sort_rows([*samples, np.arange(len(samples[0]), dtype=np.int32)], keys)
    senders = np.arange(ranks, dtype=np.int32).repeat(sizes)[origins]
    reached = (rows / np.maximum(sizes, 1))[senders].cumsum()
    # Half a row makes up for rounding.
    chosen = reached.searchsorted(np.arange(1, ranks) * (reached[-1] / ranks) - 0.5)
    senders = senders[chosen]
    numbers = origins[chosen] - (sizes.cumsum() - sizes)[senders]
    return [*(column[chosen] for column in ordered), senders, numbers.astype(np.int32)]


def counts_between(machine: Machine, cuts: Array, count: int) -> Array:
    """The sizes of the p parts. There are no cuts on one rank, or if no rank has a row."""
    if not len(cuts):
        return np.full(machine.ranks, count)
    counts = np.concatenate([cuts, [count]])
    counts[1:] -= cuts
    return counts
