"""Which edges join: those whose weights meet a threshold, and the links of earlier clusters."""

import math
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

import numpy as np

from cgm import Graph, InputError
from cgm.toolkit import Array, graph_on, move, select

# A string keeps a decimal fraction exact, and names a level as it was written.
Threshold = float | str


class Bound(NamedTuple):
    """A least weight if `is_lower`, or else a greatest."""

    value: Decimal
    name: str
    is_lower: bool

    @classmethod
    def of(cls, given: Any, is_lower: bool) -> "Bound":
        name = str(given).strip()
        with suppress(InvalidOperation, ValueError):
            value = Decimal(given if isinstance(given, float) else name)
            if math.isfinite(value):
                return cls(value, name, is_lower)
        raise InputError(f"a threshold must be a finite number, not {given!r}")

    @property
    def number(self) -> float:
        return int(self.value) if self.name.lstrip("+-").isdecimal() else float(self.value)

    @property
    def written(self) -> Decimal:
        """What a header says. The float 0.7 is a little less than the 0.7 of its name."""
        return Decimal(self.name)

    @property
    def laxity(self) -> Decimal:
        return self.value.copy_negate() if self.is_lower else self.value

    def is_met(self, weights: Array) -> Array:
        """Integers compare exactly, and floats with the threshold rounded as they were."""
        cut: Any
        if weights.dtype.kind != "f":
            cut = math.ceil(self.value) if self.is_lower else math.floor(self.value)
        else:
            with np.errstate(over="ignore", under="ignore"):
                cut = weights.dtype.type(float(self.value))
            if cut == 0 or np.isinf(cut):  # beyond the range of the type
                cut = np.float64(self.value)
        met: Array = weights >= cut if self.is_lower else weights <= cut
        return met


def bounds_of(min_weight: Threshold | None, max_weight: Threshold | None) -> list[Bound]:
    sides = (min_weight, True), (max_weight, False)
    if any(np.array(given, object).ndim for given, _ in sides):
        raise InputError("this takes one threshold; component_levels takes several")
    bounds = [Bound.of(given, is_lower) for given, is_lower in sides if given is not None]
    if bounds[1:] and bounds[0].number > bounds[1].number:
        raise InputError(f"no weight is at least {bounds[0].name} and at most {bounds[1].name}")
    return bounds


def levels_of(
    min_weight: Threshold | Sequence[Threshold] | None,
    max_weight: Threshold | Sequence[Threshold] | None,
) -> list[list[Bound]]:
    """The bounds of each level, with the one that varies first."""
    lows, highs = _listed(min_weight), _listed(max_weight)
    if lows[1:] and highs[1:]:
        raise InputError("several thresholds are either least weights or greatest ones, not both")
    levels = [bounds_of(low, high)[:: -1 if highs[1:] else 1] for low in lows for high in highs]
    if not levels or not all(levels):
        raise InputError("levels need thresholds, as min_weight or max_weight")
    values = [bounds[0].written for bounds in levels]
    if len(set(values)) < len(values):
        raise InputError(f"the threshold {max(values, key=values.count)} is given twice")
    return levels


def _listed(given: Any) -> list[Any]:
    """NumPy's numbers keep their type, so that a float32 keeps its short name."""
    return list(np.ravel(given) if hasattr(given, "dtype") else np.array(given, object).ravel())


def weights_of(graph: Graph) -> Array:
    """Those of this rank's edges."""
    if graph.weights is None:
        raise InputError("a threshold needs weights; name their column, as in weights='score'")
    if len(graph.weights) != graph.edge_count:
        raise InputError(f"there are {len(graph.weights)} weights for {graph.edge_count} edges")
    return move(graph.weights.layout, graph.edge_layout, graph.weights.local)[0]


def meeting(weights: Array, bounds: Sequence[Bound]) -> Array:
    met = bounds[0].is_met(weights)
    for bound in bounds[1:]:
        met &= bound.is_met(weights)
    return met


def earlier_links(graph: Graph, levels: Sequence[Sequence[Bound]]) -> list[Array]:
    """For each level, this rank's links of the earlier clusters that it extends."""
    earlier = graph.previous
    if len(earlier) < 2 and (not earlier or earlier[0].threshold is None):
        return [earlier[0].links if earlier else graph.edges[:0]] * len(levels)
    if earlier[0].threshold is not None:
        return [_links_at(graph, bounds) for bounds in levels]
    if len(earlier) != len(levels):
        raise InputError(f"the previous table has {len(earlier)} levels; give as many thresholds")
    # A .npy table has no header. But levels are nested, so the laxer one has joined more.
    nested = sorted(earlier, key=lambda level: level.joined)
    laxities = sorted(bounds[0].laxity for bounds in levels)
    return [nested[laxities.index(bounds[0].laxity)].links for bounds in levels]


def _links_at(graph: Graph, bounds: Sequence[Bound]) -> Array:
    earlier = graph.previous
    by_value = {Decimal(str(level.threshold)): level for level in earlier}
    bound = next((bound for bound in bounds if bound.written in by_value), None)
    if bound is None:
        known = ", ".join(str(level.threshold) for level in earlier)
        raise InputError(
            f"the previous table has clusters for the thresholds {known}, "
            + (f"but not for {bounds[0].name}" if bounds else "so one of these is needed")
        )
    joined = [by_value[value].joined for value in sorted(by_value, reverse=bound.is_lower)]
    if joined != sorted(joined):
        raise InputError(
            f"the previous table's thresholds were {'greatest' if bound.is_lower else 'least'} "
            "weights, and these are the other kind"
        )
    return by_value[bound.written].links


def joining(graph: Graph, bounds: Sequence[Bound]) -> Graph:
    """The same vertices with the edges that join. Two rounds, unless that is all of them."""
    if not bounds and not graph.previous:
        return graph
    with graph.machine.phase("choose edges"):
        edges = select(graph.edges, meeting(weights_of(graph), bounds)) if bounds else graph.edges
        if graph.previous:
            edges = np.concatenate([*earlier_links(graph, [bounds]), edges])
        return graph_on(graph.vertices, edges, graph.multigraph, balanced=True)
