"""Sharing out the bytes of a file so that each block has one writer.

An NFS client writes back whole pages, filled up with zeros or with what it read earlier, so two
hosts that write to one page destroy each other's bytes. Locks would prevent that, but Lustre is
often mounted without them. Instead, the rank that holds a block's first byte writes all of it.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...dtypes import Array
from ...errors import OutputError
from ...runtime.machine import Machine

BLOCK_BYTES = 1 << 16  # the largest page in common use, on POWER and some ARM hosts

_NO_BYTES = np.empty(0, np.uint8)


class Section(NamedTuple):
    """This rank's share of one stretch of a file, in which the ranks' shares follow in order."""

    size: int  # in bytes
    pieces: Iterable[Array]

    @classmethod
    def of(cls, data: Array | bytes) -> "Section":
        array = np.frombuffer(data, np.uint8) if isinstance(data, bytes) else data
        return cls(array.nbytes, [array])


class Run(NamedTuple):
    """The bytes of consecutive whole blocks. Only the file's last block may be short."""

    offset: int
    pieces: Iterable[Array]


def deal_blocks(machine: Machine, sections: Sequence[Section]) -> tuple[int, list[Run]]:
    """Two rounds: the size of the file that up to eight sections make, and what this rank writes.

    A share's head, the bytes before its first block boundary, goes to the rank in whose share that
    block begins. So a rank sends and receives less than a block for each section, and holds no more
    than that and a piece or two: the other pieces are made only as the runs are read.
    """
    ranks = machine.ranks
    # Shares are numbered in the order of the file, so share i is on rank i mod p.
    sizes = machine.share(*(section.size for section in sections)).T.reshape(-1)
    stops = np.cumsum(sizes)
    starts = stops - sizes
    head_sizes = np.minimum(-starts % BLOCK_BYTES, sizes)
    takers = stops.searchsorted(starts - starts % BLOCK_BYTES, "right")

    own = range(machine.rank, len(sizes), ranks)
    heads, bodies = {}, {}
    for share, section in zip(own, sections, strict=True):
        heads[share], bodies[share] = _split(_measured(section), int(head_sizes[share]))
    tails = _hand_over(machine, heads, head_sizes, takers)

    return int(stops[-1]), [
        Run(int(starts[share] + head_sizes[share]), chain(bodies[share], [tails[share]]))
        for share in own
        if head_sizes[share] < sizes[share]
    ]


def _hand_over(
    machine: Machine, heads: dict[int, Array], head_sizes: Array, takers: Array
) -> dict[int, Array]:
    """One round: for each of this rank's shares, the heads that complete its last block."""
    ranks, targets = machine.ranks, takers % machine.ranks
    leaving = sorted(heads, key=lambda share: targets[share])
    counts = np.zeros(ranks, np.int64)
    np.add.at(counts, targets[leaving], head_sizes[leaving])
    received = machine.exchange(np.concatenate([heads[share] for share in leaving]), counts).rows

    # Heads arrive in order of rank, which is not the file's order where sections meet.
    arrived = np.flatnonzero((targets == machine.rank) & (head_sizes > 0))
    arrived = arrived[np.argsort(arrived % ranks, kind="stable")]
    by_share = dict(zip(arrived, np.split(received, np.cumsum(head_sizes[arrived])), strict=False))
    tails = {share: [_NO_BYTES] for share in heads}
    for share in sorted(by_share):
        tails[takers[share]].append(by_share[share])
    return {share: np.concatenate(parts) for share, parts in tails.items()}


def _measured(section: Section) -> Iterator[Array]:
    """The pieces as bytes. Too many would land in another rank's block; too few, leave a hole."""
    left = section.size
    for piece in section.pieces:
        if (left := left - piece.nbytes) < 0:
            break
        yield np.ascontiguousarray(piece).reshape(-1).view(np.uint8)
    if left:
        raise OutputError("a result changed its size while it was being written")


def _split(pieces: Iterator[Array], count: int) -> tuple[Array, Iterable[Array]]:
    """The first `count` bytes, and the pieces that remain."""
    first = [_NO_BYTES]
    for piece in pieces:
        first.append(piece[:count])
        if len(piece) > count:
            return np.concatenate(first), chain([piece[count:]], pieces)
        count -= len(piece)
    return np.concatenate(first), ()
