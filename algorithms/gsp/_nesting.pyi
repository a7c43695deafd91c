from cgm.toolkit import Array

def find_enclosing(reach: Array, first: int, starts: Array) -> None:
    """Set `starts[i]` to the last start before `first + i` of an interval that stops after it.

    The interval from `first + i` stops at `reach[i]`. On entry `starts[i]` is the last start before
    `first` of an interval whose last place is `first + i`, or −1; one more entry is for all beyond.
    """
