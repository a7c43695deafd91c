"""A coarse-grained multicomputer (CGM/BSP) runtime on MPI. See `cgm.algorithms` too."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import _former_homes  # noqa: F401
from .errors import (
    CgmError,
    DivergenceError,
    InputError,
    InputWarning,
    OutputError,
    RankError,
    VerificationError,
)

__version__ = "0.1.0"

if TYPE_CHECKING:
    from . import toolkit as toolkit
    from .containers.array import DistributedArray
    from .containers.binary_forest import BinaryForest, Expression
    from .containers.forest import Forest
    from .containers.graph import Graph
    from .containers.ids.relabelling import relabel, unique
    from .containers.ids.vertices import VertexArray, Vertices
    from .containers.image import Image
    from .containers.lists import LinkedLists
    from .containers.matrix import AdjacencyMatrix
    from .containers.range_minimum import RangeMinimum
    from .io.images.reading import read_image
    from .io.images.writing import write_image
    from .io.reading import (
        read_expression,
        read_forest,
        read_graph,
        read_lists,
        read_matrix,
        read_pairs,
        read_weights,
    )
    from .io.writing import write_table
    from .primitives.collectives import all_gather, broadcast, reduce
    from .primitives.routing import rebalance, route
    from .primitives.scans import scan
    from .primitives.sorting import sort
    from .runtime.ledger import Ledger
    from .runtime.machine import Machine
    from .solving.pool import Pool
    from .solving.solution import Solution
    from .solving.solve import solve
    from .starting.running import run

__all__ = [
    "AdjacencyMatrix",
    "BinaryForest",
    "CgmError",
    "DistributedArray",
    "DivergenceError",
    "Expression",
    "Forest",
    "Graph",
    "Image",
    "InputError",
    "InputWarning",
    "Ledger",
    "LinkedLists",
    "Machine",
    "OutputError",
    "Pool",
    "RangeMinimum",
    "RankError",
    "Solution",
    "VerificationError",
    "VertexArray",
    "Vertices",
    "all_gather",
    "broadcast",
    "read_expression",
    "read_forest",
    "read_graph",
    "read_image",
    "read_lists",
    "read_matrix",
    "read_pairs",
    "read_weights",
    "rebalance",
    "reduce",
    "relabel",
    "route",
    "run",
    "scan",
    "solve",
    "sort",
    "unique",
    "write_image",
    "write_table",
]

# Imported on first use, so that `cgm -n 4` reaches mpiexec without loading NumPy.
_HOMES = {
    ".containers.array": ["DistributedArray"],
    ".containers.binary_forest": ["BinaryForest", "Expression"],
    ".containers.forest": ["Forest"],
    ".containers.graph": ["Graph"],
    ".containers.image": ["Image"],
    ".io.images.reading": ["read_image"],
    ".io.images.writing": ["write_image"],
    ".io.reading": [
        "read_expression",
        "read_forest",
        "read_graph",
        "read_lists",
        "read_matrix",
        "read_pairs",
        "read_weights",
    ],
    ".io.writing": ["write_table"],
    ".runtime.ledger": ["Ledger"],
    ".containers.lists": ["LinkedLists"],
    ".runtime.machine": ["Machine"],
    ".containers.matrix": ["AdjacencyMatrix"],
    ".primitives.collectives": ["all_gather", "broadcast", "reduce"],
    ".containers.range_minimum": ["RangeMinimum"],
    ".containers.ids.relabelling": ["relabel", "unique"],
    ".primitives.routing": ["rebalance", "route"],
    ".primitives.scans": ["scan"],
    ".primitives.sorting": ["sort"],
    ".solving.pool": ["Pool"],
    ".starting.running": ["run"],
    ".solving.solution": ["Solution"],
    ".solving.solve": ["solve"],
    ".containers.ids.vertices": ["VertexArray", "Vertices"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "toolkit":
            return import_module(".toolkit", __name__)
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(home, __name__), name)
        raise AttributeError(f"module 'cgm' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
