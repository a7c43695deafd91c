"""The plan for a table whose columns have types: Parquet, Arrow, JSON Lines, or a frame."""

from collections.abc import Iterable

from ...containers.ids.id_types import NAME, SIGNED, UNSIGNED, UNTYPED, IdType
from ...errors import InputError
from ..plan import Plan, Roles
from ..request import Request
from .roles import choose_roles
from .sample import Sample


def plan_typed(sample: Sample, request: Request, format: str) -> Plan:
    doubts: list[str] = []
    roles = choose_roles(sample, request, doubts)
    id_type = IdType.of_parts(_part_types(sample, request, roles))
    header = sample.header or ()
    return Plan(
        sample.path, format, header=header, roles=roles, declared_type=str(id_type), doubts=doubts
    )


def _part_types(sample: Sample, request: Request, roles: Roles) -> list[IdType]:
    """Where signed meets unsigned, the values will tell. So they do where two sides differ."""
    found = [NAME] * request.two_sided
    for columns in zip(*roles.ids, strict=True):
        declared = [
            (f"{path}, column {sample.shown(at)}", type_of(at))
            for path, type_of in sample.types
            for at in columns
        ]
        kinds = {kind for _, kind in declared}
        if request.two_sided and len(kinds) > 1:
            found.append(NAME if kinds & {NAME} else UNTYPED)
            continue
        common = common_type((place, kind) for place, kind in declared if kind)
        found.append(UNTYPED if common == UNSIGNED and kinds & {None, SIGNED} else common)
    return found


def common_type(columns: Iterable[tuple[str, IdType]]) -> IdType:
    """That of columns or files, each with a place for messages. Strings may spell any id."""
    found, first_place, has_names = UNTYPED, "", False
    for place, own in columns:
        if own == NAME:
            has_names = True
        elif (common := found.common(own)) is None:
            raise InputError(
                f"{place} holds {own.in_words()}, but {first_place} holds {found.in_words()}; "
                "all ids must be of one type"
            )
        else:
            found, first_place = common, first_place if found != UNTYPED else place
    return NAME if has_names and not found.is_wide else found
