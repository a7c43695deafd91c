from cgm.toolkit import Array

def search(edges: Array, counts: Array, pieces: Array, stops: Array) -> Array:
    """Each vertex's position: those of a piece count down from its stop, as they are visited.

    The next vertex is one with the most visited neighbours, beginning at `counts`. The edges must
    be distinct.
    """
