from cgm.toolkit import Array

def combine_floats(operators: Array, left: Array, right: Array) -> Array:
    """Row by row. Division by zero gives NaN."""

def sweep_floats(children: Array, operators: Array, values: Array) -> None:
    """See `Algebra.sweep`. A division by zero gives NaN."""

def sweep_residues(children: Array, operators: Array, values: Array, prime: int) -> None:
    """The same modulo a prime, where −1 stands for no value."""

def chain_floats(
    operators: Array, known: Array, known_is_left: Array, out: Array, most_exponent: int
) -> tuple[int, int]:
    """Fill `out` from its end with the matrices of stretches of a path, from the bottom up.

    A stretch ends before a factor leaves 2^±`most_exponent`. Returns how many nodes are left at the
    top, and how many places at the start of `out`.
    """

def chain_residues(operators: Array, known: Array, known_is_left: Array, prime: int) -> Array:
    """See `Algebra.chain`. Returns [[a, b], [c, d]], for (ax + b)/(cx + d) modulo a prime."""
