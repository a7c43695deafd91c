"""Where a slab meets the slabs before it."""

import numpy as np

from cgm import Image
from cgm.toolkit import Array, Layout, Route, combine, distinct, index_type, owners, select, take

from ._runs import join_runs
from .runs import Runs


def touching_parts(image: Image, steps: Array, runs: Runs, parts: Layout, sets: Array) -> Array:
    """A spanning forest of the pairs of parts that touch across this slab's first face."""
    lines, height = image.layout, max(image.shape[-2], 1)
    distances = -(steps[:, 0] * height + steps[:, 1])

    def columns_of(slots: Array) -> list[Array]:
        numbers = take(sets, slots).astype(parts.dtype, copy=False) + parts.start
        return [take(runs.spans, slots), take(runs.values, slots), numbers]

    # 1. Each line goes to the later slabs that it touches, and is put before their first lines.
    ranks, sent = _lines_for_later_slabs(lines, distances)
    lengths = runs.offsets[sent + 1] - runs.offsets[sent]
    slots = np.arange(lengths.sum()) + np.repeat(runs.offsets[sent + 1] - lengths.cumsum(), lengths)
    counts = (np.bincount(ranks, of, lines.machine.ranks) for of in (None, lengths))
    of_lines, of_runs = (Route(lines.machine, each.astype(np.int64)) for each in counts)
    earlier, lengths = of_lines.send(sent + lines.start, lengths)
    arrived = of_runs.send(*columns_of(slots))
    if not len(earlier):
        return np.empty((0, 2), parts.dtype)
    own, depth = runs.offsets[: distances.max() + 1], lines.start - int(earlier[0])
    both = zip(arrived, columns_of(np.arange(own[-1])), strict=True)
    spans, values, members = map(np.concatenate, both)
    before = np.zeros(depth + 1, np.int64)  # lines that were not sent have no runs
    before[earlier - earlier[0] + 1] = lengths
    offsets = np.concatenate([before.cumsum(), own[1:] + lengths.sum()])
    # 2. The runs of a part start as one set, under the first of them.
    members, places = distinct(members)
    indices = np.arange(len(places), dtype=index_type(len(places)))
    firsts = combine(len(members), places, indices, np.minimum)
    parent = take(firsts, places)
    join_runs(offsets, spans, values, earlier[0], height, steps, parent, depth)
    # 3. So each part that has been joined to another points at it.
    above = take(parent, firsts)
    return select(np.stack([take(members, take(places, above)), members], axis=1), above != firsts)


def _lines_for_later_slabs(lines: Layout, distances: Array) -> tuple[Array, Array]:
    """The distinct pairs of a later rank and a line of this one that it touches, in order."""
    own = np.arange(max(lines.count - int(distances.max()), 0), lines.count)
    touching = own + lines.start + distances[:, None]
    later, stride = (touching >= lines.stop) & (touching < lines.size), max(lines.count, 1)
    ranks = owners(lines, touching[later]).astype(np.int64)
    return np.divmod(distinct(ranks * stride + own[later.nonzero()[1]])[0], stride)
