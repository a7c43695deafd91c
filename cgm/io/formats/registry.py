"""The table of formats: how each is recognised and read, and what applies to it."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...dtypes import Array
from ...errors import InputError
from ...runtime.machine import Machine
from ..context import Context
from ..files import compression
from ..files.opening import Input, Source
from ..request import Meaning, Request
from ..rows import Rows
from . import native, npy, npz
from .columnar import arrow, json_lines, parquet, xlsx
from .declared import no_weights
from .delimited import read_table
from .dimacs import read_dimacs
from .graph6 import read_graph6, resembles_graph6, side_by_side
from .konect import read_konect
from .matrix_market import read_matrix_market
from .metis import read_metis
from .networks import adjacency, gml, graphml, lgl, pajek, sif
from .networks.network import Network, read_network
from .trees import nexus
from .trees.ncbi import read_taxonomy
from .trees.newick import read_newick, resembles_newick
from .trees.swc import read_swc

# Reads consecutive files of one format, and returns their rows in one or more parts.
Reader = Callable[[Context, Iterable[Input]], list[Rows]]

_COMMON_OPTIONS = ("format", "encoding", "ids")
_TEXT_OPTIONS = ("columns", "delimiter", "quote", "header", "skip_rows", "comments")


@dataclass(frozen=True)
class Format:
    """A file is known by a `signature`; failing that by its suffix; then by what it `resembles`."""

    name: str
    read: Reader
    signature: bytes | None = None  # a pattern for the first bytes
    suffixes: str = ""
    resembles: Callable[[bytes], bool] | None = None
    alias: str | None = None
    options: Collection[str] = ()  # the overrides that apply, beyond the common ones
    is_table: bool = False  # whether any of its columns can be read
    own_weights: bool = False  # else whether its edges may have weights
    mixes: bool = False  # whether its ids mean the same in other files, as parts of one input
    combine: Callable[[Machine, Array], Rows] | None = None  # else a way to join several of its own
    by_path: bool = False  # whether its reader opens the files itself, and takes many at once
    nested: bool = False  # whether its start cannot be read alone

    @property
    def delimited(self) -> bool:
        return set(_TEXT_OPTIONS) <= set(self.options)

    @property
    def by_line(self) -> bool:
        """Whether it is text with a row per line, whose parts single ranks can read."""
        return self.delimited or self.name == "jsonl"

    def require_applicable(self, path: str, request: Request) -> None:
        """An override that this format would ignore must not pass in silence."""
        given = [key for key, value in request.overrides.items() if value is not None]
        ignored = [key for key in given if key not in (*_COMMON_OPTIONS, *self.options)]
        ignored = [key for key in ignored if key != "missing" or not self.mixes]
        ignored = [
            key for key in ignored if key != "two_sided" or request.two_sided > self.is_table
        ]
        if "threshold" in ignored:
            raise InputError(
                f"{path} is read as {self.name}, and --threshold applies to a dense matrix"
            )
        ignored = [f"--{key.replace('_', '-')}" for key in ignored]
        of_edges = request.weights is not None and request.meaning is not Meaning.LINK
        if of_edges and not (self.is_table or self.own_weights):
            raise no_weights(path, f"it is read as {self.name}")
        if (request.further or request.weighted) and not (self.is_table or of_edges):
            ignored.append("a column of weights")
        if ignored:
            raise InputError(
                f"{path} is read as {self.name}, to which {ignored[0]} does not apply; "
                "--format edges reads it as a plain table"
            )


def _each(read: Callable[[Context, Input], Rows]) -> Reader:
    return lambda context, files: [read(context, file) for file in files]


def _network(parse: Callable[[Source, Request], Network]) -> Reader:
    return _each(partial(read_network, parse))


_columnar = partial(Format, options=["columns"], is_table=True, mixes=True)
_delimited = partial(Format, options=_TEXT_OPTIONS, is_table=True, mixes=True)
_weighted = partial(Format, own_weights=True)
_TABLE = (
    _delimited("edges", _each(read_table), alias="snap"),
    _delimited("csv", _each(read_table), suffixes=".csv"),
    _delimited("tsv", _each(read_table), suffixes=".tsv .tab"),
    _weighted("konect", _each(read_konect), rb"%\s*(bip|sym|asym)[ \t]+[a-z]"),
    _weighted(
        "mtx",
        _each(read_matrix_market),
        rb"(?i)\s*%+\s*MatrixMarket",
        ".mtx",
        alias="matrix-market",
        options=["threshold"],
    ),
    _weighted("metis", _each(read_metis), suffixes=".graph .mgraph .metis .chaco"),
    _weighted(
        "dimacs",
        _each(read_dimacs),
        rb"(?>\s*c\b[^\r\n]*)*+\s*p[ \t]+[a-z]+([ \t]+\d+){2,}([ \t]+[-+.\d]+)*[ \t]*(\r|\n|\Z)",
        alias="pace",
    ),
    Format(
        "graph6",
        _each(read_graph6),
        rb">>(graph|sparse|digraph)6<<",
        ".g6 .graph6 .s6 .d6",
        resembles_graph6,
        alias="g6",
        combine=side_by_side,
    ),
    _weighted("pajek", _network(pajek.parse_pajek), pajek.SIGNATURE, ".paj .pajek"),
    _weighted(
        "graphml", _network(graphml.parse_graphml), graphml.SIGNATURE, ".graphml", nested=True
    ),
    _weighted("gml", _network(gml.parse_gml), gml.SIGNATURE, ".gml", nested=True),
    Format("sif", _network(sif.parse_sif), suffixes=".sif"),
    _weighted("lgl", _network(lgl.parse_lgl), suffixes=".lgl"),
    _weighted(
        "adjlist",
        _network(adjacency.parse_adjacency),
        suffixes=".adjlist .multiline_adjlist",
        resembles=adjacency.resembles_adjacency,
        options=["delimiter"],
    ),
    _weighted(
        "newick",
        read_newick,
        suffixes=".newick .nwk .nw .nh .nhx .tre .treefile .dnd",
        resembles=resembles_newick,
        nested=True,
    ),
    _weighted("nexus", nexus.read_nexus, nexus.SIGNATURE, nested=True),
    Format("swc", _each(read_swc), suffixes=".swc"),
    Format("ncbi", _each(read_taxonomy), rb"\d+\t\|\t\d+\t\|", alias="dmp", mixes=True),
    Format(
        "npy",
        _each(npy.read_npy),
        re.escape(npy.MAGIC),
        ".npy",
        options=["columns", "threshold"],
        is_table=True,
        mixes=True,
    ),
    _weighted("npz", _each(npz.read_npz), npz.SIGNATURE),
    _columnar("parquet", parquet.read_parquet, parquet.SIGNATURE, ".parquet .pq", by_path=True),
    _columnar(
        "arrow",
        arrow.read_arrow,
        arrow.SIGNATURE,
        ".arrow .arrows .feather",
        alias="feather",
        by_path=True,
    ),
    _columnar(
        "jsonl",
        _each(json_lines.read_json_lines),
        json_lines.SIGNATURE,
        ".jsonl .ndjson",
        alias="ndjson",
    ),
    _columnar(
        "xlsx",
        _each(xlsx.read_xlsx),
        xlsx.SIGNATURE,
        options=["columns", "header", "skip_rows", "comments"],
    ),
    _weighted(
        "cgm", _each(native.read_native), re.escape(native.MAGIC), native.SUFFIX, nested=True
    ),
)
FORMATS = {entry.name: entry for entry in _TABLE}

PICTURES = {rb"\x89PNG": "png", rb"II[*+]\0|MM\0[*+]": "tiff"}
# Most of these would pass for lists of names.
_FOREIGN = {
    rb"PK\x03\x04": "a zip archive or a spreadsheet",
    rb"(?s).{257}ustar": "a tar archive",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook (save it as .xlsx)",
    rb"FEA1\0": "Feather's first version",
    rb"(?i)\s*(<\?xml|<!doctype|<html|<gexf)": "XML or HTML",
    rb"(?>\s|/\*[^\n]*\*/|//[^\n]*)*+(strict +)?(di)?graph[^\n]*\{": "a DOT file",
    rb"LEDA\.GRAPH\s": "a LEDA file",
    rb'\s*(\{\s*"|\[\s*[\[{])': "JSON that is not JSON Lines (an object per line)",
    rb"version https://git-lfs": "a Git LFS pointer",
}


def detect_format(source: Source, given: str | None) -> Format:
    if given is not None:
        for entry in _TABLE:
            if given in (entry.name, entry.alias):
                return entry
        raise InputError(f"unknown format '{given}'; the formats are {', '.join(FORMATS)}")
    head = source.head[source.first_byte :]
    for entry in _TABLE:
        if entry.signature and re.match(entry.signature, head):
            return entry
    _refuse_foreign(source.path, head)
    suffix = Path(compression.SUFFIX.sub("", source.path.lower())).suffix
    named = (entry for entry in _TABLE if suffix in entry.suffixes.split())
    alike = (entry for entry in _TABLE if entry.resembles and entry.resembles(head))
    return next(named, None) or next(alike, FORMATS["edges"])


def _refuse_foreign(path: str, head: bytes) -> None:
    if re.match(b"|".join(PICTURES), head):
        raise InputError(f"{path} is an image; `cgm label` finds its regions")
    for start, name in _FOREIGN.items():
        if re.match(start, head):
            raise InputError(
                f"{path} looks like {name}, which cgm does not read; "
                "if it is a plain edge list, pass --format edges"
            )
