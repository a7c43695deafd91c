from cgm.toolkit import Array

def fold_within_block(values: Array, sizes: Array, sign: int) -> None:
    """Fold each row with those of its descendants in this block of the preorder.

    By minimum if `sign` < 0, by maximum if > 0, and else by sum.
    """

def fold_prefixes(values: Array, sign: int) -> None:
    """The same over each row and those before it. There must be a row."""
