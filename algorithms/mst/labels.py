"""Which supervertex each vertex belongs to."""

from typing import NamedTuple

import numpy as np

from cgm import Machine
from cgm.toolkit import Array, Layout, index_type, take

from ..reductions.lookups import Lookups


def lookup_limit(machine: Machine, share: int) -> int:
    """How many questions a rank may get before they are merged. An edge asks two."""
    return 3 * share + 8 * machine.ranks


class Labels(NamedTuple):
    """`own` has a number below `size` for each of this rank's indices of `layout`."""

    layout: Layout
    own: Array
    size: int

    def of(self, vertices: Array, limit: int) -> Array:
        """Two rounds as a rule."""
        layout = self.layout
        # The type must hold a position among the vertices, and be the same on all ranks.
        dtype = index_type(max(layout.size, limit * layout.machine.ranks))
        questions = Lookups(layout, limit, np.ascontiguousarray(vertices, dtype).reshape(-1))
        answers = questions.reply(take(self.own, questions.asked[:, 0], layout.start))
        return take(answers, questions.places).reshape(vertices.shape)
