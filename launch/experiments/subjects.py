"""The algorithms that a sweep can run, with their inputs, methods, bounds and checks."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import cgm
from cgm import algorithms
from cgm.algorithms.biconnectivity import blocks, ears
from cgm.algorithms.chordal import recognition
from cgm.algorithms.connectivity import bipartite, clipped
from cgm.algorithms.connectivity import labelling as components
from cgm.algorithms.contraction import phillips, shrinking
from cgm.algorithms.expressions import contraction
from cgm.algorithms.gsp import decomposition
from cgm.algorithms.lists import ranking
from cgm.algorithms.mst import forest as mst
from cgm.algorithms.regions import labelling
from cgm.algorithms.trees import lca, tour
from cgm.dtypes import Array

from . import families

_PRIME = 2**61 - 1


@dataclass(frozen=True)
class Method:
    """`bound` is the most rounds on p ranks and n vertices. Those of O(log n) rounds state none."""

    run: Callable[[Any], Any]
    bound: Callable[[int, int], int] | None = None


@dataclass(frozen=True)
class Subject:
    """The first method is the default, and a sweep shows those that it is `compared_with` too.

    Results with `labels` have the same ones for every p.
    """

    families: dict[str, families.Build]
    methods: dict[str, Method]
    verify: Callable[[Any, Any], None]
    labels: bool = False
    compared_with: tuple[str, ...] = ()

    def chosen(self, wanted: Collection[str]) -> list[str]:
        """Its methods among these. "all" stands for each method once, under its first name."""
        firsts = {method: name for name, method in reversed(self.methods.items())}
        return [
            name
            for name, method in self.methods.items()
            if name in wanted or ("all" in wanted and firsts[method] == name)
        ]


def _method(run: Callable[[Any], Any], bound: Callable[..., int], *arguments: Any) -> Method:
    return Method(run, lambda ranks, size: bound(ranks, *arguments))


def _both(
    run: Callable[..., Any], bound: Callable[[int], int], auto: str = "auto", paper: str = "paper"
) -> dict[str, Method]:
    """The methods auto and paper, which a subject may have other names for too."""
    one, other = (_method(partial(run, method=method), bound) for method in ("auto", "paper"))
    return {auto: one, "auto": one, paper: other, "paper": other}


def _contraction(clip: bool, **form: Any) -> Method:
    def run(graph: cgm.Graph) -> algorithms.Components:
        return algorithms.contract_graph(graph, clip=clip, **form).components()

    return _method(run, phillips.round_bound, bool(form)) if clip else Method(run)


def _queries(forest: cgm.Forest) -> Array:
    own = forest.vertices.local
    return np.stack([own, len(forest.vertices) - 1 - own], axis=1)


def _ancestors(forest: cgm.Forest, method: str) -> algorithms.CommonAncestors:
    return algorithms.LowestCommonAncestors(forest, method=method).query(_queries(forest))


def _verify_on_matrix(matrix: cgm.AdjacencyMatrix, result: algorithms.Components) -> None:
    algorithms.verify_certificate(matrix, graph := algorithms.sparse_certificate(matrix))
    algorithms.verify_components(graph, result)


_FORMS: dict[str, dict[str, Any]] = {
    "contract": {},
    "bounded-contract": {"bounded": True},
    "deterministic-contract": {"bounded": True, "deterministic": True},
}

SUBJECTS = {
    "rank": Subject(
        families.LISTS,
        {
            **_both(algorithms.rank_lists, ranking.round_bound, paper="compression"),
            "pointer-jumping": Method(partial(algorithms.rank_lists, method="pointer-jumping")),
        },
        algorithms.verify_list_ranks,
        compared_with=("compression", "pointer-jumping"),
    ),
    "tour": Subject(
        families.FORESTS,
        _both(algorithms.euler_tour, tour.round_bound, "euler-tour"),
        algorithms.verify_euler_tour,
    ),
    "tree": Subject(
        families.FORESTS,
        _both(algorithms.tree_functions, tour.round_bound, "euler-tour"),
        algorithms.verify_tree_functions,
    ),
    "lca": Subject(
        families.FORESTS,
        _both(_ancestors, lambda p: lca.round_bound(p) + lca.QUERY_ROUNDS, "range-minimum"),
        lambda forest, result: algorithms.verify_common_ancestors(forest, _queries(forest), result),
    ),
    "evaluate": Subject(
        families.EXPRESSIONS,
        _both(partial(algorithms.evaluate, modulus=_PRIME), contraction.round_bound, "contraction"),
        algorithms.verify_evaluation,
    ),
    "components": Subject(
        families.GRAPHS,
        {
            "auto": _method(algorithms.connected_components, components.round_bound),
            **dict.fromkeys(
                ("clipped", "paper"),
                _method(
                    partial(algorithms.connected_components, method="paper"), clipped.round_bound
                ),
            ),
            "shiloach-vishkin": Method(
                partial(algorithms.connected_components, method="shiloach-vishkin")
            ),
            **{name: _contraction(True, **form) for name, form in _FORMS.items()},
            **{f"unclipped-{name}": _contraction(False, **form) for name, form in _FORMS.items()},
        },
        algorithms.verify_components,
        labels=True,
        compared_with=("clipped", "shiloach-vishkin"),
    ),
    "matrix": Subject(
        families.MATRICES,
        {
            "shrink": _method(algorithms.matrix_components, shrinking.round_bound),
            "unclipped-shrink": Method(partial(algorithms.matrix_components, clip=False)),
        },
        _verify_on_matrix,
        labels=True,
        compared_with=("unclipped-shrink",),
    ),
    "label": Subject(
        families.IMAGES,
        _both(algorithms.label_regions, labelling.round_bound, "runs"),
        algorithms.verify_regions,
        labels=True,
    ),
    "mst": Subject(
        families.WEIGHTED_GRAPHS,
        _both(algorithms.minimum_spanning_forest, mst.round_bound, "boruvka"),
        algorithms.verify_minimum_spanning_forest,
    ),
    "bipartite": Subject(
        families.GRAPHS,
        _both(algorithms.bipartition, bipartite.round_bound, "parity"),
        algorithms.verify_bipartition,
    ),
    "blocks": Subject(
        families.GRAPHS,
        _both(algorithms.biconnected_components, blocks.round_bound, "tarjan-vishkin"),
        algorithms.verify_blocks,
        labels=True,
    ),
    "two-edge": Subject(
        families.GRAPHS,
        _both(algorithms.two_edge_components, blocks.round_bound, "tarjan-vishkin"),
        algorithms.verify_two_edge_components,
        labels=True,
    ),
    "ears": Subject(
        families.GRAPHS,
        {
            **_both(algorithms.ear_decomposition, partial(ears.round_bound, open=False), "lca"),
            "open": _method(
                partial(algorithms.ear_decomposition, open=True), ears.round_bound, True
            ),
        },
        algorithms.verify_ears,
    ),
    "chordal": Subject(
        families.CHORDAL_GRAPHS,
        {
            "auto": Method(algorithms.chordality, recognition.round_bound),
            **dict.fromkeys(
                ("klein", "paper"),
                Method(partial(algorithms.chordality, method="paper"), recognition.round_bound),
            ),
        },
        algorithms.verify_chordality,
        compared_with=("klein",),
    ),
    "series-parallel": Subject(
        families.GSP_GRAPHS,
        _both(algorithms.series_parallel, decomposition.round_bound, "hsieh-ho"),
        algorithms.verify_decomposition,
    ),
}
