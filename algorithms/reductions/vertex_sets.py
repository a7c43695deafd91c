"""A set of vertices that every rank holds whole, as a bitmap."""

import numpy as np

from cgm import all_gather
from cgm.toolkit import Array, Layout, Route, index_type, select

from ._vertex_sets import add_members, are_members, list_by_ends

MOST_ROUNDS = 3  # of `share`


def bitmap_fits(layout: Layout, edges: int) -> bool:
    """Whether a bit for every vertex takes no more words than a rank's part of the graph."""
    return layout.size // 64 <= (layout.size + edges) // layout.machine.ranks


def wide_enough(ends: Array) -> Array:
    """The kernels write positions in the type of the ends."""
    return np.ascontiguousarray(ends, np.promote_types(ends.dtype, index_type(len(ends))))


class VertexSet:
    """`words` has a bit for each vertex of `layout`, in an equal piece for each rank.

    A rank may set bits on its own. After `share` or `unite`, all agree on them and on the `size`.
    """

    def __init__(self, layout: Layout) -> None:
        ranks = layout.machine.ranks
        self.layout, self.size = layout, 0
        self.words = np.zeros(-(-layout.size // (64 * ranks)) * ranks, np.uint64)

    @property
    def longest_list(self) -> int:
        """A rank that sends more vertices to every other sends as much as in `unite`."""
        return 4 * len(self.words) // self.layout.machine.ranks

    def add(self, vertices: Array) -> None:
        """For vertices that all ranks know."""
        self.size += add_members(self.words, vertices)

    def has(self, vertices: Array) -> Array:
        return are_members(self.words, vertices.ravel()).reshape(vertices.shape)

    def own(self) -> Array:
        """Which of this rank's vertices are members."""
        return self.has(self.layout.indices())

    def smallest(self, count: int) -> Array:
        words = np.flatnonzero(self.words != 0)[:count]
        candidates = (64 * words[:, None] + np.arange(64)).reshape(-1)
        return select(candidates, self.has(candidates))[:count]

    def edges(self, ends: Array, inner: bool) -> Array:
        """The positions of the edges between two members, or else of all the others."""
        ends = wide_enough(ends)
        found = np.empty(len(ends), ends.dtype)
        return found[: list_by_ends(ends, self.words, inner, found)]

    def add_own(self, mask: Array) -> Layout:
        """One round: add the marked vertices of each rank's block, which are new. Counts them."""
        layout, machine = self.layout, self.layout.machine
        firsts, width = layout.offsets[:-1] // 64, layout.largest_count // 64 + 2
        bits = np.zeros(64 * width, bool)
        bits[layout.start % 64 :][: layout.count] = mask
        pieces = all_gather(machine, np.packbits(bits, bitorder="little").view("<u8")[None])
        # Neighbouring ranks may share a word, but no bit. What lies past the end is zero.
        slots = np.minimum(firsts[:, None] + np.arange(width), len(self.words) - 1)
        np.add.at(self.words, slots.reshape(-1), pieces.reshape(-1))
        added = Layout(machine, np.bitwise_count(pieces).sum(axis=1))
        self.size += added.size
        return added

    def share(self, new: Array, ask_first: bool = False) -> Array | None:
        """Tell all ranks of the bits that this one has set, by lists if those are short.

        `new` lists them, unless it is longer than `longest_list`. With `ask_first` it always does,
        and the result tells which of them no lower rank has set too.
        """
        machine, new = self.layout.machine, new.astype(self.layout.dtype, copy=False)
        offered = new if len(new) <= self.longest_list else new[:0]

        def short(counts: Array) -> bool:
            return bool(counts.max() <= self.longest_list and counts.sum() <= 2 * len(self.words))

        route = Route(machine, np.full(machine.ranks, len(offered)))
        (lists,) = route.send(np.tile(offered, machine.ranks), control=[len(new)], only_if=short)
        if not short(route.control):
            lower = self.unite(with_lower=ask_first)
        else:
            self.size += len(new) + add_members(self.words, lists)
            lower = np.zeros(len(self.words) * ask_first, np.uint64)
            if ask_first:
                add_members(lower, lists[: route.incoming[: machine.rank].sum()])
        return ~are_members(lower, new) if ask_first else None

    def unite(self, with_lower: bool = False) -> Array:
        """Two rounds: each rank unites one piece of all ranks' bitmaps, and tells the others.

        If asked, it returns the union of the lower ranks' bitmaps.
        """
        machine = self.layout.machine
        route = Route(machine, np.ones(machine.ranks, np.int64))
        (pieces,) = route.send(self.words.reshape(machine.ranks, -1))
        unions = np.zeros((machine.ranks, 1 + with_lower, pieces.shape[1]), np.uint64)
        unions[:, 0] = np.bitwise_or.reduce(pieces)
        if with_lower:
            np.bitwise_or.accumulate(pieces[:-1], out=unions[1:, 1])
        del pieces
        (unions,) = route.reply(unions, control=[np.bitwise_count(unions[0, 0]).sum()])
        self.words, self.size = unions[:, 0].ravel(), int(route.control.sum())
        return unions[:, 1:].ravel()
