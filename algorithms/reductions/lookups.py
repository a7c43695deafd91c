"""Questions to the owners of vertices, at the least cost where nobody is flooded."""

import numpy as np

from cgm.toolkit import Array, Layout, Requests, Route

from ._messages import group_lookups

MOST_ROUNDS = 8  # to ask and to answer
MOST_REPLY_ROUNDS = 2


class Lookups:
    """Brings keys, and perhaps a value with each, to their owners; `asked` has a row for each.

    One pass makes the messages, in which only a small cache merges repeats, with the minimum of
    their values. If a rank would get more than `limit` rows, `Requests` takes over, which copes
    with any skew. The answer for key i is row `places[i]` of a reply.
    """

    def __init__(
        self, layout: Layout, limit: int, keys: Array, values: Array | None = None
    ) -> None:
        rows, counts, self.places = group_lookups(keys, values, layout.offsets)
        self._route, self._exact = Route(layout.machine, counts), None
        if sent := self._route.send_unless_flooding(limit, rows, growth=0):
            (self.asked,) = sent
        else:
            values = None if values is None else rows[:, 1]
            self._exact = Requests(layout, rows[:, 0], values, np.minimum)
            columns = (self._exact.indices, self._exact.values)[: rows.shape[1]]
            self.asked = np.stack(columns, axis=1, dtype=rows.dtype)

    def reply(self, answers: Array) -> Array:
        """Send back an answer for each row of `asked`. This can be done more than once."""
        return self._exact.reply(answers) if self._exact else self._route.reply(answers)[0]

    @property
    def reply_rounds(self) -> int:
        return MOST_REPLY_ROUNDS if self._exact else 1
