"""From the cells of an input's rows to vertices: first numbers or names, then their numbering."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..containers.array import DistributedArray
from ..containers.forest import Forest
from ..containers.graph import Graph, balanced_graph, spread_pairs, spread_weighted
from ..containers.ids.dictionary import UNKNOWN
from ..containers.ids.id_types import NAME, UNSIGNED, IdType
from ..containers.ids.strings import Strings
from ..containers.ids.vertices import Vertices
from ..containers.pointers import mark_ends
from ..dtypes import Array
from ..errors import InputError
from ..primitives.collectives import reduce
from ..primitives.local.arrays import distinct, take
from ..primitives.requests import fetch
from ..runtime.machine import Machine
from .context import Context
from .id_types import as_unsigned, settle_type, without_bits
from .planning.missing_words import integers_among, missing_option, missing_words
from .request import Meaning
from .rows import Rows
from .tables._row_scanner import integers_in
from .tables.missing import without_missing
from .tables.spellings import ROUNDED, has_rounded, question_spellings


def numbers_or_names(context: Context, rows: Rows, path: str) -> Rows:
    """Ids are numbers only if every one of them, on every rank, spells an integer or is missing."""
    machine, request, dictionary = context.machine, context.request, context.names
    wanted, is_said = request.overrides.get("ids"), request.overrides.get("missing") is not None
    words = [] if request.meaning is Meaning.NODE else ["", *(missing_words(request) or ())]
    if rows.id_type.is_wide:
        return _wide(context, rows, path)
    if wanted == "names" or is_said:
        rows = without_bits(context, rows)
    is_unsigned, has_text = rows.id_type == UNSIGNED, rows.id_type == NAME
    if rows.is_key is None and wanted != "names" and not integers_among(words):
        return _unsigned(machine, rows) if is_unsigned else rows
    values, is_key = rows.values.astype(np.int64, copy=False), rows.keys
    rows = replace(rows, values=values, is_key=is_key)
    found = dictionary.keys_of(Strings.of(words)).tolist()
    keys = {word: key for word, key in zip(words, found, strict=True) if key != UNKNOWN}
    kept, slots = dictionary.own_names(), dictionary.own_slots(np.array(found, np.int64))
    others = np.delete(np.arange(len(kept)), slots) if len(slots) else slice(None)
    spelled = kept.take(others) if isinstance(others, np.ndarray) else kept
    numbers = integers_in(spelled.data, spelled.offsets)
    has_names, is_rounded = machine.share(numbers is None, not wanted and has_rounded(spelled)).max(
        axis=0
    )
    if is_rounded and request.meaning is not Meaning.MEMBER:
        context.doubt(path, ROUNDED.format("ids"))
    numeric = not has_names
    if not (numeric or wanted == "names" or has_text):
        numbers = as_unsigned(context, rows, spelled, path)
        numeric = is_unsigned = numbers is not None
    if wanted == "numbers" and not numeric:
        raise InputError(f"{path}: the ids are text, and not all of them are integers")
    if not numeric and not is_said:
        keys = _missing_among_names(context, rows, keys, path)
    ids = values[:, :2]
    absent, unsaid = _cells_with(rows, keys.values()), 0
    if request.second_optional and "" in keys:
        unsaid = int(_cells_with(rows, [keys[""]])[:, 1].sum())
    as_numbers = wanted == "numbers" or (numeric and wanted is None and not has_text)
    if as_numbers:
        assert numbers is not None
        by_slot = np.zeros(len(kept), np.int64)
        by_slot[others] = numbers
        layout, positions = dictionary.positions(ids[is_key])
        ids[is_key] = fetch(layout, by_slot, positions)
        if wanted is None and not is_unsigned:
            question_spellings(context, path, spelled, numbers, ids, ~is_key, absent)
        rows = replace(rows, is_key=None)
    if marks := integers_among(words):
        absent |= np.isin(ids, marks) & ((as_numbers and not is_unsigned) | ~is_key)
    if keys or marks:
        rows = without_missing(context, rows, absent, path, None if is_said else unsaid)
    if not as_numbers:
        return _named(context, rows)
    return _unsigned(machine, rows) if is_unsigned else rows


def _unsigned(machine: Machine, rows: Rows) -> Rows:
    return rows.numbered(*Vertices.unsigned_in(machine, rows.values[:, :2]))


def _wide(context: Context, rows: Rows, path: str) -> Rows:
    """UUIDs, bytes and ids of several columns, among which no word is missing unless it is said."""
    request = context.request
    if request.overrides.get("ids") == "numbers":
        raise InputError(f"{path}: the ids are {rows.id_type.in_words()}, and not integers")
    rows, said = replace(rows, is_key=rows.keys), request.overrides.get("missing") is not None
    words = Strings.of(["", *((said and missing_words(request)) or ())])
    if keys := [key for key in context.names.keys_of(words).tolist() if key != UNKNOWN]:
        rows = without_missing(context, rows, _cells_with(rows, keys), path)
    named = _named(context, rows, rows.id_type)
    assert named.vertices is not None
    settle_type(context, named.vertices, path)
    return named


def _cells_with(rows: Rows, keys: Iterable[int]) -> Array:
    assert rows.is_key is not None
    found = np.zeros_like(rows.is_key)
    for key in keys:
        found |= rows.values[:, :2] == key
    return found & rows.is_key


def _missing_among_names(
    context: Context, rows: Rows, keys: dict[str, int], path: str
) -> dict[str, int]:
    """NA may be Namibia, so it stays a name, unless it is a parent that has no row of its own."""
    words = [word for word in keys if word]
    if not words:
        return keys
    own = np.array([_cells_with(rows, [keys[word]]).sum(axis=0) for word in words])
    counts = dict(zip(words, reduce(context.machine, own[None]).tolist(), strict=True))
    roots = context.request.second_optional and rows.id_type != NAME
    names = [word for word, (first, second) in counts.items() if first or (second and not roots)]
    if names:
        context.doubt(
            path,
            f"took {', '.join(names)} as a name in {sum(sum(counts[word]) for word in names)} "
            f"cells; pass {missing_option(names)} if it means no id, "
            "or else --missing none",
        )
    return {word: key for word, key in keys.items() if word not in names}


def _named(context: Context, rows: Rows, id_type: IdType = NAME) -> Rows:
    ids, is_key, dictionary = rows.values[:, :2], rows.keys, context.names
    if context.request.second_optional:
        is_root = mark_ends(dictionary.machine, ids)
        is_key[is_root, 1] = is_key[is_root, 0]
    plain, places = distinct(ids[~is_key])
    ids[~is_key] = take(dictionary.add(Strings.of_numbers(plain), distinct=True), places)
    return rows.numbered(*Vertices.named_in(dictionary, ids, id_type))


def numbered(machine: Machine, rows: Rows) -> tuple[Vertices, Array]:
    """The vertices, and the rows as pairs of their numbers. A parent array gives its edges."""
    if rows.vertices is not None:
        return rows.vertices, rows.values
    if rows.values.ndim == 2:
        return Vertices.appearing_in(machine, spread_pairs(machine, rows.values, "edges")[0])
    forest = Forest.from_parents(DistributedArray.from_local(machine, rows.values))
    return forest.vertices, forest.edges


def graph_of(machine: Machine, rows: Rows) -> Graph:
    if rows.weights is None:
        return balanced_graph(*numbered(machine, rows))
    pairs, weights = spread_weighted(machine, rows.values, rows.weights)
    graph = balanced_graph(*numbered(machine, replace(rows, values=pairs)))
    graph.weights = DistributedArray(graph.edge_layout, weights)
    return graph
