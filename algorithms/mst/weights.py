"""A graph's weights as int64 or float64, and their exact sum."""

import math

import numpy as np

from cgm import DistributedArray, Graph, InputError, Machine, reduce
from cgm.toolkit import Array, as_integers, move

from ._totals import add_floats

_LIMB = 32  # bits, so that a word can sum `_BATCH` limbs
_BATCH = 2**30
_FLOAT_LIMBS, _INTEGER_LIMBS = 68, 4
_LEAST_EXPONENT = 1074


def weights_of(graph: Graph) -> Array:
    """Those of this rank's edges, of the same type on all ranks. At most two rounds."""
    weights = graph.weights
    if weights is None:
        raise InputError("the graph has no weights; read or build it with `weights=`")
    if not isinstance(weights, DistributedArray) or len(weights) != graph.edge_count:
        raise InputError(
            f"the weights must be a distributed array with a row for each of the "
            f"{graph.edge_count} edges"
        )
    own = weights.local
    if own.ndim != 1 or own.dtype.kind not in "biuf" or own.itemsize > 8:
        raise InputError(
            "a weight must be one integer or float of up to 64 bits, "
            f"but these have type {own.dtype} and shape {own.shape}"
        )
    # The type of a rank's empty list says nothing.
    if graph.machine.total(own.dtype.kind == "f" and (len(own) > 0 or not len(weights))):
        own = np.ascontiguousarray(own, np.float64)
    else:
        own = as_integers(own.view(np.uint8) if own.dtype == bool else own, "weights")
        own = own.astype(np.int64, copy=False)
    return move(weights.layout, graph.edge_layout, own)[0]


def total_weight(machine: Machine, weights: Array) -> int | float:
    """One round. Floats are summed exactly and rounded once, so their order does not matter."""
    batches = [weights[start : start + _BATCH] for start in range(0, len(weights), _BATCH)]
    if weights.dtype.kind == "i":
        own = sum(
            (int((batch >> _LIMB).sum()) << _LIMB) + int((batch & 2**_LIMB - 1).sum())
            for batch in batches
        )
        return _joined(reduce(machine, [_split(own, _INTEGER_LIMBS)]))
    own = 0
    for batch in batches:
        add_floats(batch.view(np.int64), limbs := np.zeros(_FLOAT_LIMBS, np.int64))
        own += _joined(limbs)
    infinite = [int((weights == end).any()) for end in (math.inf, -math.inf)]
    sums = reduce(machine, [[*infinite, *_split(own, _FLOAT_LIMBS)]])
    if sums[:2].any():
        return (math.inf if sums[0] else 0.0) - (math.inf if sums[1] else 0.0)
    exact = _joined(sums[2:])
    try:
        return exact / (1 << _LEAST_EXPONENT)
    except OverflowError:
        return math.inf if exact > 0 else -math.inf


def _split(number: int, count: int) -> list[int]:
    """So many limbs, of which the last has the sign."""
    limbs = [number >> _LIMB * i & 2**_LIMB - 1 for i in range(count - 1)]
    return [*limbs, number >> _LIMB * (count - 1)]


def _joined(limbs: Array) -> int:
    return sum(limb << _LIMB * i for i, limb in enumerate(limbs.tolist()))
