"""One call from whole data in this process to whole results in this process."""

import inspect
import math
import typing
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..containers.array import DistributedArray
from ..containers.graph import Graph
from ..containers.ids.id_types import IdType
from ..containers.ids.strings import Strings
from ..containers.image import Image
from ..containers.weights import call_needs_weights
from ..errors import InputError
from ..io.id_checks import question_weights
from ..io.request import Overrides
from ..runtime.job import launcher_rank
from ..runtime.machine import Machine
from ..starting.running import run
from .distributing import READERS, WholeData
from .given_ids import Naming
from .given_tables import KEYWORDS
from .result_parts import Part, TableParts, joined, parts_of, table_parts
from .solution import Solution


def solve(
    algorithm: Callable[..., Any],
    data: Any,
    *,
    ranks: int = 1,
    simulate: bool = False,
    multigraph: bool | None = None,
    also: Sequence[str] = (),
    **options: Any,
) -> Solution:
    """Run `algorithm(container, **options)` on ranks started for it, and collect its result.

    `data` is one or more paths, pairs of ids or names, a pandas, Polars or Arrow table, a parent or
    successor array, a SciPy sparse array, a NetworkX graph, or the array of an image or a matrix.
    The algorithm's first annotation says which container to make of it, and a path or a table may
    come with its reader's keywords. `also` names methods of the result, such as "sizes", whose
    answers are wanted too, and `tables` those of its tables that take more work. `weights` is a
    column, an attribute of NetworkX's edges, a number for each edge, or True for the data's own; an
    algorithm that needs weights gets those by default. Repeated edges are one edge unless
    `multigraph` is true; unless it is false, a bridge among them draws a warning.

    The result must fit this process; for larger ones, write a program for `run`.

    >>> from cgm.algorithms import connected_components
    >>> solve(connected_components, [["ash", "elm"], ["oak", "oak"]]).to_dict("labels")
    {'ash': 'ash', 'elm': 'ash', 'oak': 'oak'}
    """
    on_ranks = partial(run, ranks=ranks, simulate=simulate)
    return solve_by(on_ranks, simulate, algorithm, data, multigraph, also, options)


def solve_by(
    on_ranks: Callable[[Callable[[Machine], Any]], list[Any]],
    simulate: bool,
    algorithm: Callable[..., Any],
    data: Any,
    multigraph: bool | None,
    also: Sequence[str],
    options: dict[str, Any],
) -> Solution:
    """`solve`, with a function that runs a program on all ranks."""
    if launcher_rank() is not None and not simulate:
        raise InputError("solve starts its own ranks; inside an MPI job, call the algorithm itself")
    hints = typing.get_type_hints(algorithm) if inspect.isroutine(algorithm) else {}
    if (kind := next(iter(hints.values()), None)) not in READERS:
        raise InputError(
            "solve needs a function, such as cgm.algorithms.connected_components, whose first "
            f"parameter is annotated as one of {', '.join(each.__name__ for each in READERS)}"
        )
    for_reader = {*Overrides.__annotations__, "weights", "tables", *KEYWORDS} & options.keys()
    for_reader -= inspect.signature(algorithm).parameters.keys()
    overrides = {key: options.pop(key) for key in for_reader}
    wanted = _listed(overrides.pop("tables", None) or ())
    needs_weights = kind is Graph and call_needs_weights(algorithm, options)
    if needs_weights and overrides.get("weights") is None:
        overrides["weights"] = True
    whole, nodes = WholeData.of(data, bool(multigraph), kind, overrides)
    if nodes is not None and options.get("terminals") is not None:
        options["terminals"] = [nodes.id_of(each, "the terminal") for each in options["terminals"]]
    arrays = [
        key
        for key in options
        if DistributedArray in (hints.get(key), *typing.get_args(hints.get(key)))
    ]

    def program(machine: Machine) -> _Outcome:
        given = whole.distribute(machine, kind, overrides)
        if needs_weights and isinstance(given, Graph):
            question_weights(given, "the graph")
        spread = {
            key: DistributedArray.from_global(machine, options[key])
            for key in arrays
            if options[key] is not None
        }
        vertices = getattr(given, "vertices", getattr(given, "nodes", None))
        result = algorithm(given, **options | spread)
        if multigraph is None and isinstance(given, Graph) and hasattr(result, "warn_of_repeats"):
            result.warn_of_repeats(given)
        parts = list(parts_of(result, vertices, _listed(also)))
        sizes, names, id_type = _sizes_of(given, whole.array, *options.values()), None, None
        if vertices is not None:
            parts.insert(0, Part("vertices", vertices.local, True))
            names, id_type = vertices.own_names if whole.names is None else None, vertices.id_type
        tables = table_parts(result, {} if vertices is None else {vertices: parts[0]}, wanted)
        return _Outcome(parts, names, id_type, sizes, tables, machine)

    outcomes: list[_Outcome] = on_ranks(program)
    first = outcomes[0]
    naming = Naming(
        first.id_type, [each.names for each in outcomes if each.names is not None], nodes
    )
    by_rank, tables = [each.parts for each in outcomes], [each.tables for each in outcomes]
    return joined(by_rank, naming, first.sizes, first.machine.ledger, tables)


class _Outcome(NamedTuple):
    """What a rank sends back: its `parts` of the result, and its block of the vertices' `names`."""

    parts: list[Part]
    names: Strings | None
    id_type: IdType | None
    sizes: set[int]
    tables: TableParts
    machine: Machine


def _listed(names: str | Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _sizes_of(*inputs: Any) -> set[int]:
    """The lengths of the things that a result's array might have a row for."""
    sizes = {len(each) for each in inputs if isinstance(each, list | tuple)}
    sizes |= {len(each) for each in inputs if isinstance(each, np.ndarray) and each.ndim}
    sizes |= {each.edge_count for each in inputs if isinstance(each, Graph)}
    for image in (each for each in inputs if isinstance(each, Image)):
        sizes |= {image.layout.size, math.prod(image.shape)}
    return sizes
