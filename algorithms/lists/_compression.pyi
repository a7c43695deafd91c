from cgm.toolkit import Array

def thin(nodes: Array, rulers: Array, names: Array, first: int, short: int) -> None:
    """Unselect one end of each link of fewer than `short` hops, or mark it to be told."""

def list_targets(nodes: Array, live: Array) -> Array: ...
def write_requests(
    nodes: Array, live: Array, owners: Array, ranks: int
) -> tuple[Array, Array, Array]:
    """The requests grouped by rank, how many go to each, and the node behind each."""

def answer_requests(
    nodes: Array, requests: Array, first: int, fresh: bool
) -> tuple[Array, int, int]:
    """The answers; how many lead a pointer on to a further node; and how many pass any.

    `requests` become local positions. `fresh` says that the selection has changed since the last
    jump.
    """

def apply_answers(nodes: Array, askers: Array, answers: Array) -> None:
    """Jump. In `askers`, all but the nodes that retire become -1."""

def keep_live(nodes: Array, live: Array, unasked_too: bool) -> int:
    """Move the nodes that still jump to the front, and count them."""

def keep_selected(nodes: Array, rulers: Array) -> int:
    """Move the selected nodes to the front, and count them."""

def fill_retired(nodes: Array, askers: Array, answers: Array) -> None:
    """Finish each retired node from the final (pointer, weight) of its target."""

def regroup(pieces: Array, sizes: Array) -> Array:
    """Pieces of bytes that follow the rows of `sizes`, put in the order of its columns."""
