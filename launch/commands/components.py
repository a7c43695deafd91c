"""The command `components`, with its thresholds and its tables of clusters."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

import cgm
from cgm import algorithms
from cgm.algorithms.connectivity.thresholds import bounds_of, joining, levels_of
from cgm.io.plan import Plan
from cgm.io.records.graphs import RecordOptions

from .. import inputs
from .answer import Answer
from .graphs import Connected, as_graph, verified_graph

_LEVEL_METHODS = "auto", "paper", "clipped", "shiloach-vishkin"


def _facts(levels: Sequence[algorithms.Components]) -> list[dict[str, Any]]:
    own = [[level.sizes().local.max(initial=0) for level in levels]]
    largest = cgm.reduce(levels[0].labels.machine, own, np.maximum).tolist()
    return [
        {"components": level.count, "largest": size}
        for level, size in zip(levels, largest, strict=True)
    ]


def read(machine: cgm.Machine, options: Namespace) -> tuple[Connected, Plan]:
    """Options that make no sense together are refused before anything is read."""
    count = level_count(options)
    if options.weights is not None and not count:
        raise cgm.InputError("--weights needs a threshold: --min-weight or --max-weight")
    if count > 1 and options.forest:
        raise cgm.InputError("--forest takes one threshold; `cgm mst` gives a forest for them all")
    if count > 1 and options.method not in (None, *_LEVEL_METHODS):
        raise cgm.InputError(f"several thresholds take the methods {', '.join(_LEVEL_METHODS)}")
    records = RecordOptions(
        options.vertices, options.id, options.keys, options.previous, checked=options.verify
    )
    weights = (options.weights or True) if count else None
    if not (records or weights):
        return inputs.read_graph_or_matrix(machine, options)
    if "shrink" in (options.method or ""):
        raise cgm.InputError(f"--method {options.method} is for a matrix, and not for records")
    return inputs.read_graph(machine, options, inputs.request_in(options, weights=weights), records)


def level_count(options: Namespace) -> int:
    given = options.min_weight is not None or options.max_weight is not None
    return len(levels_of(options.min_weight, options.max_weight)) if given else 0


def components(given: Connected, options: Namespace) -> Answer:
    named = options.method or "auto"
    method = named.removeprefix("unclipped-")
    clip = options.clip and method == named
    if (options.seed is not None or options.deterministic) and method != "bounded-contract":
        raise cgm.InputError("--seed and --deterministic apply to --method bounded-contract")
    if isinstance(given, cgm.Graph) and level_count(options) > 1:
        return _levels(given, options, method if clip else "shiloach-vishkin")
    bounds = {name: (getattr(options, name) or [None])[0] for name in ("min_weight", "max_weight")}
    graph = cache(partial(as_graph, given))
    chosen = joining(given, bounds_of(**bounds)) if isinstance(given, cgm.Graph) else given
    forest, result = _find(chosen, graph, options, method, clip)

    def verify() -> None:
        checked = verified_graph(given, graph())
        if forest:
            algorithms.verify_spanning_forest(checked, replace(forest, components=result), **bounds)
        else:
            algorithms.verify_components(checked, result, **bounds)

    tables = {**result.tables(), **({"forest": forest.tables()["output"]} if forest else {})}
    return Answer(lambda: {"vertices": len(given.vertices), **_facts([result])[0]}, tables, verify)


def _levels(graph: cgm.Graph, options: Namespace, method: str) -> Answer:
    bounds = {"min_weight": options.min_weight, "max_weight": options.max_weight}
    result = algorithms.component_levels(graph, method=method, **bounds)

    def facts() -> dict[str, Any]:
        found = _facts(list(map(result.level, range(len(result.counts)))))
        listed = [{"weight": at, **own} for at, own in zip(result.thresholds, found, strict=True)]
        return {"vertices": len(graph.vertices), **found[0], "levels": listed}

    verify = partial(algorithms.verify_component_levels, graph, result, **bounds)
    return Answer(facts, result.tables(), verify)


def _find(
    given: Connected, graph: Callable[[], cgm.Graph], options: Namespace, method: str, clip: bool
) -> tuple[algorithms.SpanningForest | None, algorithms.Components]:
    if isinstance(given, cgm.AdjacencyMatrix):
        forest = algorithms.spanning_forest(graph()) if options.forest else None
        return forest, algorithms.matrix_components(given, clip=clip)
    if "contract" in method:
        forest = algorithms.contract_graph(
            given,
            bounded=method != "contract",
            deterministic=options.deterministic or method == "deterministic-contract",
            seed=options.seed or 0,
            clip=clip,
        ).spanning_forest()
        return forest, forest.components
    method = method if clip else "shiloach-vishkin"
    if not options.forest:
        return None, algorithms.connected_components(given, method=method)
    forest = algorithms.spanning_forest(given, method=method)
    return forest, forest.components
