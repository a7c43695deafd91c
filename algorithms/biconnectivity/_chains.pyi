from cgm.toolkit import Array

class Search:
    def __init__(self, edges: Array, size: int) -> None:
        """For int32 edges on so many vertices. A search starts at the smallest vertex left."""

    def chains(self) -> list[Array]:
        """The fields of `Chains`, from `ears` on."""
