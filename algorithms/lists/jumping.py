"""Wyllie's pointer jumping: the O(log n) baseline for list ranking."""

import numpy as np

from cgm.toolkit import Route, put, select, take

from .links import Links, Ranks


def jump_pointers(lists: Links) -> Ranks:
    """Two rounds a jump.

    A node that has reached its end asks no more, so every node is asked at most once a jump. On a
    cycle, each node ends at itself.
    """
    layout, links = lists.layout, lists.rows
    live = np.flatnonzero(links[:, 0] >= 0)
    for _ in range(layout.size.bit_length()):
        own = take(links, live)
        route = Route.to_owners(layout, own[:, 0])
        (asked,) = route.send(own[:, 0])
        answers = take(links, asked, layout.start)
        (answers,) = route.reply(answers, control=[np.count_nonzero(answers[:, 0] >= 0)])
        answers[:, 1] += own[:, 1]
        put(links, live, answers)
        live = select(live, answers[:, 0] >= 0)
        if not route.control.any():
            break
    links[live, 0] = ~lists.names()[live]
    return Ranks.of(links)
