"""A reduction: each stretch of list that lies within one rank becomes one node. Two rounds."""

from dataclasses import replace

import numpy as np

from cgm.toolkit import Array, Layout, Route, put, select

from ..reductions.shape import Reduced
from ._runs import claim_heads, expand_runs, extend_links, find_runs, list_exits, load_links
from .links import Links, Ranks
from .successors import Successors

# If more of the links cross between ranks, contracting costs more than it saves the next stage.
_FEW_CROSSING = 0.4


def contract_runs(given: Successors | Links) -> Reduced[Successors | Links, Ranks] | None:
    """Only for the input itself. A run's node stands for its head."""
    nodes, machine, budget = given.layout, given.layout.machine, given.budget
    if isinstance(given, Links) or given.crossing > max(budget.share, _FEW_CROSSING * nodes.size):
        return None
    with machine.phase("contract runs"):
        places = load_links(*given.columns(), nodes.start)
        found = find_runs(places)
        rows, cuts, followed = found or (places[:0],) * 3
        exits, inner = list_exits(rows, nodes.start, nodes.count)
        # Each run asks the node after it, the head of another, for that run's number.
        route = Route.to_owners(nodes, exits)
        heads = given.send(route, exits, found is None, len(rows), len(exits))
        runs, inner_count = Layout(machine, route.control[:, 1]), int(route.control[:, 2].sum())
        answers, claimed = claim_heads(
            heads, nodes.start, places, followed, rows, inner.view("B"), runs.start
        )
        del exits, heads
        (answers,) = route.reply(answers, control=[claimed])
        if route.control.sum() != inner_count:
            given.refuse()
        extend_links(rows, inner.view("B"), answers)

    def names() -> Array:
        """A node of each inner run."""
        names, run = np.zeros(len(inner), places.dtype), ~places[:, 0] - len(cuts)
        known = (run >= 0) & (run < len(names))
        put(names, select(run, known), select(nodes.indices(), known))
        return names

    def lift(found: Ranks) -> Ranks:
        last, distances = np.empty((2, nodes.count), places.dtype)
        expand_runs(places, cuts, np.stack(found, axis=1, dtype=places.dtype), 0, last, distances)
        return Ranks(last, distances)

    budget = replace(budget, spent=budget.spent + 1)
    return Reduced(Links(runs, rows, inner, inner_count, names, budget), lift)


def rank_locally(links: Array) -> bool:
    """Make final, in place, the links of lists that lie wholly in them; tells of any cycle.

    The nodes of a cycle keep a pointer, to the same one of them.
    """
    found = find_runs(links)
    assert found is not None
    runs, cuts, _ = found
    expand_runs(links, cuts, runs, 0, *links.T)
    return bool((runs[:, 0] >= 0).any())
