from cgm.toolkit import Array

class TwoWayLists:
    """One rank's nodes. Works in place on `links`, whose pointers are addresses.

    All arrays have the type of `links`, and counts are int64. Without `names`, nodes are named in
    order from `first_name`.
    """

    def __init__(
        self, links: Array, names: Array | None, first_name: int, rank: int, ranks: int, shift: int
    ) -> None: ...
    def link_back(self, greetings: Array) -> None:
        """Learn the predecessors from (position, predecessor) rows."""

    @property
    def shared(self) -> bool:
        """Whether some node was greeted twice."""

    def splice_out(self, seed: int) -> tuple[Array, Array, int]:
        """Begin a level: its messages, how many items go to each rank, and how many nodes stay."""

    def close_gaps(self, messages: Array, counts: Array) -> tuple[Array, Array]:
        """End it. Returns the nodes whose predecessors left, and their counts by those ranks."""

    def stop(self) -> tuple[Array, Array]:
        """After the last level: the nodes that stay, and their predecessors, negative for none."""

    def answer(self, asked: Array) -> Array:
        """The links of these nodes."""

    def splice_in(self, answers: Array, counts: Array) -> None:
        """Undo the latest level, given the final links of the successors of the nodes that left."""
