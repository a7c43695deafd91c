"""Every shortcut of the algorithms, and how the ablation switches it off."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any
from unittest import mock

import numpy as np
from ablation import Shortcut, Switch

from cgm.toolkit import Array, Layout, Requests


def _dropping(module: str, name: str) -> Switch:
    reductions = import_module(f"cgm.algorithms.{module}").REDUCTIONS
    others = [each for each in reductions["auto"] if each.__name__ != name]
    assert len(others) < len(reductions["auto"]), name
    return partial(mock.patch.dict, reductions, auto=others)


def _setting(name: str, value: Any) -> Switch:
    return partial(mock.patch, f"cgm.{name}", value)


def _giving(value: Any) -> Callable[..., Any]:
    return lambda *arguments: value


class _PlainLookups:
    """`Lookups` by the general primitive alone."""

    reply_rounds = 1

    def __init__(self, layout: Layout, limit: int, keys: Array, values: Array | None = None):
        requests = Requests(layout, keys, values, np.minimum, exact=False)
        self.places, self.reply = requests.by_distinct_index(), requests.reply
        columns = [requests.indices] if values is None else [requests.indices, requests.values]
        self.asked = np.stack(columns, axis=1)


_components = partial(_dropping, "connectivity.labelling")

SHORTCUTS = [
    Shortcut("Contracting a rank's own edges", "components", _components("contract_own_edges")),
    Shortcut("Relocating edges", "components", _components("relocate_edges")),
    Shortcut("Contracting giants", "components", _components("contract_giants")),
    Shortcut(
        "Dropping inner edges during a search",
        "bipartite",
        _setting("algorithms.reductions.search._MOSTLY_INSIDE", 2),
    ),
    Shortcut("Contracting stars", "components", _components("contract_stars")),
    Shortcut(
        "Lookups in one pass",
        "components",
        _setting("algorithms.reductions.stars.Lookups", _PlainLookups),
        size=2**23,  # it saves passes over memory, which smaller inputs keep in the cache
    ),
    Shortcut(
        "Breadth-first search", "bipartite", _dropping("connectivity.bipartite", "remove_giant")
    ),
    Shortcut("The core", "blocks", _dropping("biconnectivity.blocks", "keeping_blocks")),
    Shortcut("Chains on one rank", "blocks", _setting("algorithms.biconnectivity.chains._FEW", -1)),
    Shortcut(
        "Sorting edges by buckets",
        "blocks",
        _setting("containers.graph.sort_by_buckets", _giving(None)),
    ),
    Shortcut("Layers of ears", "ears", _dropping("biconnectivity.ears", "contract_layers")),
    Shortcut("Filtering heavy edges", "mst", _dropping("mst.forest", "_filter")),
    Shortcut(
        "A bitmap of the largest tree",
        "mst",
        _setting("algorithms.mst.filtering.bitmap_fits", _giving(False)),
    ),
    Shortcut("Contracting certain edges", "mst", _dropping("mst.forest", "contract_locally")),
    Shortcut("Peeling", "chordal", _dropping("chordal.ordering", "peel")),
    Shortcut("Raking", "tree", _dropping("trees.numbering", "rake")),
    Shortcut(
        "Counting twigs first", "tree", _setting("algorithms.trees.raking._MANY_LEAVES", 1 / 3)
    ),
    Shortcut(
        "Linking families without a sort",
        "tree",
        _setting("algorithms.trees.families.Families.of", _giving(None)),
    ),
    Shortcut("Contracting runs", "rank", _dropping("lists.ranking", "contract_runs")),
    Shortcut("Splicing", "rank", _dropping("lists.ranking", "splice_out")),
    Shortcut("Settling", "evaluate", _dropping("expressions.contraction", "settle")),
]
