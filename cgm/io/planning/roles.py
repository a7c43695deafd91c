"""Which columns of a table hold the ids, the weights and what else is wanted."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...errors import InputError
from ..plan import Plan, Roles
from ..request import Column, Meaning, Request
from . import header_words as words
from .column_names import find_column, find_weights, parts_of
from .column_pairs import candidate_columns, rate_pairs
from .profiles import Content, Profile
from .sample import Sample
from .suspicions import question_cells, question_choice, refuse_matrix


def choose_roles(
    sample: Sample, request: Request, doubts: list[str], earlier: Plan | None = None
) -> Roles:
    """As asked for; or as in an `earlier` part with this header; or else guessed."""
    roles = _asked(sample, request)
    if not roles.ids:
        roles = replace(roles, ids=words.numbered_parts(sample.header or ()))
    if not roles.ids and request.meaning is Meaning.VALUE:
        named = [i for i, name in enumerate(sample.header or ()) if not words.is_index(name)]
        if len(named) > 2:
            doubts.append(f"read the columns {sample.shown(*named[:2])}; --columns chooses others")
        first, second = named[:2] if named[1:] else (0, 1)
        roles = Roles([[first]], weights=second)
    elif not roles.ids:
        refuse_matrix(sample)
        is_alike = earlier and earlier.header and list(earlier.header) == list(sample.header or ())
        known = earlier.roles.pair if earlier and is_alike else []
        first, second = known or _guess_pair(sample, request, roles.columns, doubts)
        roles = replace(roles, ids=[[first], [second]])
        doubts += question_choice(sample, first, second)
    doubts += question_cells(sample, request, roles)
    if len(set(roles.columns)) < len(roles.columns) or _overlap(roles.ids):
        raise InputError(f"{sample.path}: the same column is asked for twice")
    return roles


def columns_to_sample(sample: Sample, request: Request) -> list[int]:
    """Those whose cells can have a say, for a sample without rows. A wide table has many others."""
    asked, header = _asked(sample, request), sample.header or ()
    if asked.ids:
        return asked.columns
    candidates = candidate_columns(header, sample.width) | set(words.dataset_columns(header))
    return sorted({*asked.columns, *candidates, *sample.index, *sample.partitions})


def by_position(request: Request) -> Request:
    """For an empty part, as Spark writes them: it has no header, and any columns will do."""
    places: dict[Column, int] = {}

    def placed(columns: Sequence[Column]) -> list[int]:
        return [places.setdefault(column, len(places) + 1) for column in columns]

    wanted = request.overrides.get("columns")
    if wanted is None or isinstance(wanted, str):
        wanted = ["\0first", "\0second"]
    ids = [placed(parts_of(each, None)) for each in wanted]
    columns: Any = [parts[0] if len(parts) == 1 else parts for parts in ids]
    weights = None if request.weights is None else placed([request.weights])[0]
    overrides = request.overrides | {"columns": columns}
    return replace(request, overrides=overrides, weights=weights, further=placed(request.further))


def _asked(sample: Sample, request: Request) -> Roles:
    wanted, weights = request.overrides.get("columns"), None
    count = 1 if request.meaning is Meaning.RECORD else 2
    if wanted is not None and (isinstance(wanted, str) or len(wanted) != count):
        raise InputError(f"two columns are needed, as in --columns 2,3; not {wanted!r}")
    if wanted and request.meaning is Meaning.VALUE:
        wanted, weights = wanted[:1], find_column(sample, wanted[1])
    ids = [
        [find_column(sample, part) for part in parts_of(column, sample.header)]
        for column in wanted or ()
    ]
    if ids and (len(ids[0]) != len(ids[-1]) or not ids[0]):
        raise InputError(f"{sample.path}: both ids need the same number of columns, as in A+B,C+D")
    if request.weights is not None:
        weights = find_weights(sample, request.weights)
    return Roles(ids, [find_column(sample, column) for column in request.further], weights)


def _overlap(ids: Sequence[Sequence[int]]) -> bool:
    """Two ids may share a column in the same place, as a dataset's name; but not all."""
    places = {(at, column) for parts in ids for at, column in enumerate(parts)}
    in_two_places = len(places) > len({column for _, column in places})
    return in_two_places or (len(ids) == 2 and ids[0] == ids[1])


def _guess_pair(
    sample: Sample, request: Request, taken: list[int], doubts: list[str]
) -> Sequence[int]:
    header = sample.header or ()
    if sample.header is not None and len(header) < 2:
        raise InputError(
            f"{sample.path} has only the column {', '.join(header)}, and two are needed"
        )
    if taken and not (header or sample.rows) and sample.width >= 2 + len(taken):
        return [i for i in range(2 + len(taken)) if i not in taken][:2]
    order, names, rows = list(range(sample.width)), sample.header, sample.rows
    if sample.index or sample.partitions:
        order = _order_of_columns(sample, taken, doubts)
        names, rows = [header[i] for i in order], [[row[i] for i in order] for row in rows]
    # Of two columns only the order is open, and cells say nothing about that.
    is_open = max(len(names or ()), *map(len, rows), 0) > 2
    excluded = {*taken, *words.dataset_columns(header)}
    verdict = rate_pairs(
        names,
        rows if is_open else (),
        forest=request.second_optional,
        taken=[at for at, column in enumerate(order) if column in excluded],
    )
    pair, rival = ([order[i] for i in found or ()] for found in (verdict.pair, verdict.rival))
    if rival:
        by_name = sample.index and {*rival} & {*sample.index}
        flag = "--columns " + ",".join(header[i] if by_name else str(i + 1) for i in rival)
        doubts.append(
            f"read the columns {sample.shown(*pair)}; {flag} reads {sample.shown(*rival)}"
        )
    return pair


def _order_of_columns(sample: Sample, taken: list[int], doubts: list[str]) -> list[int]:
    """The columns that may hold the ids, as a text would have them.

    An index and partitions stand last in a sample. They come first where they hold ids.
    """
    header, index = sample.header or (), list(sample.index)
    outer = [*index, *sample.partitions]
    own = [i for i in range(sample.width) if i not in outer]

    def profile(column: int) -> Profile:
        return Profile(sample.rows, column)

    def names(columns: Sequence[int]) -> list[str]:
        return [header[i] for i in columns]

    if _points_at(names(own), names(index)):
        return index + own
    for columns in own, index + own, outer + own:
        if words.known_pair(names(columns)):
            return columns
    data = [i for i in own if i not in taken and any(sample.cells(i)) and profile(i).may_be_ids]
    if len(index) > 1 and all(profile(i).may_be_ids for i in index[:2]):
        # Record linkage keeps its pairs in a MultiIndex, beside scores of 0 and 1.
        data = [i for i in data if not set(profile(i).cells) <= {0, 1, None}]
        named = [name for name in names(index) if not words.is_index(name)]
        if len(data) == 2 and not words.twin_pairs(named):  # as groupby and concat leave one
            flag = shlex.quote(",".join(names(index[:2])))
            doubts.append(f"read its columns and not its index; --columns {flag} reads that")
            return data
        return index[:2] + (data if data[1:] else [])
    if len(data) == len(outer) == 1 and profile(outer[0]).content is not Content.DATES:
        return outer + data
    varied = [i for i in sample.partitions if profile(i).variety > 1]
    return own + index + (list(sample.partitions) if varied or not own[1:] else [])


def _points_at(names: list[str], levels: list[str]) -> bool:
    """As manager_id does after set_index("id")."""
    has_key = any(words.is_id(name) and not words.is_reference(name) for name in names)
    is_keyed = len(levels) == 1 and words.is_id(levels[0])
    return is_keyed and any(map(words.is_reference, names)) and not has_key
