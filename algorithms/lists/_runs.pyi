from cgm.toolkit import Array

def load_links(successors: Array, weights: Array, first: int) -> Array:
    """(next, weight) for the nodes from `first` on: a position among them, or else ~successor."""

def find_runs(nodes: Array) -> tuple[Array, Array, Array] | None:
    """Walk the maximal runs of such links, and overwrite each with the node's place.

    Returns each run's link from its head, the places of the cuts, and a bitmap of the nodes that
    follow another; or None if a node follows two. A cycle's link is one of its positions.
    """

def list_exits(runs: Array, first: int, count: int) -> tuple[Array, Array]:
    """The other ranks' nodes that runs lead to, and which runs do. Cycles become lists."""

def claim_heads(
    heads: Array,
    first: int,
    nodes: Array,
    followed: Array,
    runs: Array,
    inner: Array,
    first_run: int,
) -> tuple[Array, int]:
    """For each head (its run, 0), or the link of a last run; and how many were still unclaimed.

    The answers mean nothing unless all were.
    """

def extend_links(runs: Array, inner: Array, answers: Array) -> None:
    """Lead the inner runs on by the answers of `claim_heads`."""

def expand_runs(
    nodes: Array, cut_places: Array, runs: Array, flip: int, ends: Array, distances: Array
) -> None:
    """Each node's end, xor `flip`, and distance, from its run's. They may overwrite `nodes`."""
