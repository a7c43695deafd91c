"""List ranking in O(log p) rounds."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cgm import DistributedArray, LinkedLists, VertexArray, Vertices
from cgm.toolkit import Array, Route, Tables, fetch, locate, log_ranks, put, select, take

from ..entry import require_method, takes_container
from ..reductions.shape import Reduction, solve
from .compression import HOPS, NEXT, WEIGHT, Compression
from .jumping import jump_pointers
from .links import Budget, Links, Ranks
from .runs import contract_runs, rank_locally
from .splicing import splice_out
from .successors import Successors
from .validity import refuse_cycles

REDUCTIONS: dict[str, list[Reduction[Successors | Links, Ranks]]] = {
    "auto": [contract_runs, splice_out],
    "paper": [],
    "compression": [],
    "pointer-jumping": [],
}


@dataclass(frozen=True)
class ListRanks:
    """For each node its distance to the end of its list, and the id of that last node."""

    ranks: DistributedArray
    last: VertexArray
    count: int

    def tables(self) -> Tables:
        return {"output": {"node": self.last.vertices, "rank": self.ranks}}


def successors_round_bound(ranks: int) -> int:
    """At most 3L + 3 jumps of three rounds, six around them, and four that `Budget` lends."""
    return 9 * log_ranks(ranks) + 19


def round_bound(ranks: int) -> int:
    """`rank_successors`, a count, and a fetch of ids, which needs no relays on two ranks."""
    return successors_round_bound(ranks) + 1 + (6 if ranks > 2 else 2 * (ranks - 1))


@takes_container
def rank_lists(lists: LinkedLists, *, method: str = "auto") -> ListRanks:
    """The rank of a node is its distance to the last node of its list.

    A link counts 1, or its weight if the lists have weights. Results are laid out like
    `lists.nodes`. A cycle or a node with two predecessors raises `InputError`.

    At most 9⌈log₂ p⌉ + 26 rounds, and O(n/p) memory. The method "paper", also called "compression",
    is Theorem 5 of Cáceres et al., "Efficient Parallel Graph Algorithms for Coarse Grained
    Multicomputers and BSP". Departures: the rulers go to one rank, not to all; and Algorithm 1 is
    repaired as compression.py describes.

    "auto" first contracts the runs within ranks and splices nodes out, which as a rule leaves
    nothing to compress. The method "pointer-jumping" is a baseline, which takes 2 log₂ n rounds.

    >>> import cgm
    >>> successors = cgm.DistributedArray.from_global(cgm.Machine(), [2, 1, 1])
    >>> rank_lists(cgm.LinkedLists.from_successors(successors)).ranks.local
    array([2, 0, 1])
    """
    nodes, machine = lists.nodes, lists.machine
    with machine.phase("rank"):
        require_method(method, REDUCTIONS)
        last, ranks = rank_successors(nodes, lists.successors, method, lists.weights)
        count = machine.total(refuse_cycles(lists, last))
        return ListRanks(nodes.column(ranks), nodes.id_array(last, nodes.layout), count)


def rank_successors(
    nodes: Vertices,
    successors: Array,
    method: str,
    weights: Array | None = None,
    budget: Budget | None = None,
) -> Ranks:
    """Lists that are what is left of a larger input come with its `budget`.

    The nodes of a cycle agree on one of them, and their distances fall by each link but one.
    None is more than the cycle's length.
    """
    machine = nodes.layout.machine
    with machine.phase("survey"):
        budget = budget or Budget.for_lists(machine, len(nodes))
        given: Successors | Links = Successors(nodes, successors, weights, budget)
    return solve(given, REDUCTIONS[method], partial(_rank_links, method=method))


def _rank_links(lists: Successors | Links, method: str) -> Ranks:
    machine = lists.layout.machine
    if isinstance(lists, Successors):
        with machine.phase("survey"):
            lists = lists.checked()
    if method == "pointer-jumping":
        with machine.phase("jump"):
            return jump_pointers(lists)
    return Ranks.of(_compress_and_rank(lists))


def _compress_and_rank(lists: Links) -> Array:
    """The final links, by the paper's algorithm."""
    layout, machine, share = lists.layout, lists.layout.machine, lists.budget.share
    if layout.size <= share:
        with machine.phase("rank rulers"):
            return _rank_on_one_rank(lists)
    # 1. Compress the lists to rulers that fit one rank.
    with machine.phase("compress"):
        names = lists.names()
        compression = Compression(layout, lists.rows, lists.inner, names)
        compression.compress(lists.inner_count, share)
    # 2. Rank those.
    with machine.phase("rank rulers"):
        slots, is_ruler = compression.survivors()
        own = take(compression.nodes[:, :HOPS], slots), take(names, slots)
        route = Route.to_rank(machine, 0, len(slots))
        gathered = route.send(*own, slots + layout.start, is_ruler)
        (links,) = route.reply(_rank_survivors(*gathered))
    # 3. Rank the rest.
    with machine.phase("expand"):
        return compression.expand(slots, links)


def _rank_on_one_rank(lists: Links) -> Array:
    """Two rounds, and a fetch if there are cycles to name."""
    machine = lists.layout.machine
    route = Route.to_rank(machine, 0, len(lists.rows))
    (links,) = route.send(lists.rows)
    (links,) = route.reply(links, control=[len(links) and rank_locally(links)])
    if route.control.any():
        cyclic = np.flatnonzero(links[:, NEXT] >= 0)
        cuts = cyclic[links[cyclic, NEXT] == cyclic + lists.layout.start]
        links[cuts, WEIGHT] = 0  # not a whole turn, or nodes spliced in would get more than one
        links[cyclic, NEXT] = ~fetch(lists.layout, lists.names(), links[cyclic, NEXT])
    return links


def _rank_survivors(links: Array, names: Array, nodes: Array, is_ruler: Array) -> Array:
    """On one rank: make the last jumps, rank the rulers, and hang the others on them."""
    going = np.flatnonzero(links[:, NEXT] >= 0)
    links[going, NEXT] = locate(nodes, links[going, NEXT])

    def jump(slots: Array) -> Array:
        ahead = take(links, links[slots, NEXT])
        ahead[:, WEIGHT] += links[slots, WEIGHT]
        put(links, slots, ahead)
        return select(slots, ahead[:, NEXT] >= 0)

    while len(going := going[~is_ruler[links[going, NEXT]]]):
        going = jump(going)
    rulers = np.flatnonzero(is_ruler)
    among = take(links, rulers)
    inner = among[:, NEXT] >= 0
    among[inner, NEXT] = take(np.cumsum(is_ruler) - 1, among[inner, NEXT])
    rank_locally(among)
    cyclic = among[:, NEXT] >= 0
    among[among[cyclic, NEXT], WEIGHT] = 0  # what leads to a cycle's cut ends there
    among[cyclic, NEXT] = ~names[rulers[among[cyclic, NEXT]]]
    put(links, rulers, among)
    jump(np.flatnonzero(links[:, NEXT] >= 0))
    return links
