from cgm.toolkit import Array

def add_floats(bits: Array, limbs: Array) -> None:
    """Add fewer than 2³¹ floats, seen as int64, to 66 limbs. Limb i counts 2^(32 i − 1074)."""
