"""What every public algorithm checks before it starts.

Programs may change containers and results, and kernels do not check bounds. So each rank checks
its own part of the arguments, and a failure reaches the others with their first round.
"""

import copy
import functools
import inspect
import typing
from collections.abc import Callable, Collection, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, is_dataclass
from types import UnionType
from typing import Any, ClassVar, ParamSpec, TypeVar

from cgm import DistributedArray, InputError, Machine, VerificationError
from cgm.toolkit import Layout, move

P = ParamSpec("P")
T = TypeVar("T")

# Within an algorithm the arguments of another are our own, and need no check.
_inside = ContextVar("inside", default=False)
_CALL_TOGETHER = "a container has changed in a way that the ranks must check together"


@dataclass(frozen=True)
class Sealed:
    """A result from which other functions go on, trusting the arrays that `_SEALED` names.

    Checking those would cost as much as finding them. So they get checksums as they are handed to
    the program, which is free to change them, but cannot pass them on afterwards.
    """

    _SEALED: ClassVar[tuple[str, ...]] = ()

    _seals: dict[str, Any] = field(default_factory=dict, kw_only=True, repr=False, compare=False)


def takes_container(algorithm: Callable[P, T]) -> Callable[P, T]:
    """Refuse arguments that are not of their annotated cgm class, or were changed unsoundly."""
    return guarded(algorithm, judges=False)


def guarded(function: Callable[P, T], judges: bool) -> Callable[P, T]:
    """If it `judges`, the function's last positional parameter is an answer to be verified."""
    signature, name = inspect.signature(function), function.__qualname__.removesuffix(".__init__")
    parameters = signature.parameters.values()
    kinds = {each.name: found for each in parameters if (found := _classes(each.annotation))}
    positional = [each.name for each in parameters if each.kind is not each.KEYWORD_ONLY]
    answer = positional[-1] if judges else None
    clusters_records = "min_weight" in signature.parameters

    @functools.wraps(function)
    def checked(*args: P.args, **options: P.kwargs) -> T:
        if _inside.get():
            return function(*args, **options)
        call = signature.bind(*args, **options)
        given = {key: value for key, value in call.arguments.items() if key in kinds}
        machine = next(filter(None, map(_machine_of, given.values())), None)

        def attempt(together: bool) -> T:
            try:
                for key, value in given.items():
                    _require_kind(name, key, value, kinds[key], machine)
                    if getattr(value, "previous", None) and not clusters_records:
                        raise InputError(f"{name} cannot extend previous clusters")
                    check = _checked_answer if key == answer else _checked
                    call.arguments[key] = check(value, f"`{key}`", together)
            except Exception:
                if machine is None:
                    raise
                with machine.phase("check"):
                    raise
            return function(*call.args, **call.kwargs)

        token = _inside.set(True)
        try:
            return _sealed(_alone_or_together(attempt))
        finally:
            _inside.reset(token)

    return checked


def _alone_or_together(attempt: Callable[[bool], T]) -> T:
    """A rank that needs the others calls them by failing, so unchanged input costs no round."""
    try:
        return attempt(False)
    except InputError as error:
        if str(error) != _CALL_TOGETHER:
            raise
    return attempt(True)


def _classes(annotation: Any) -> tuple[type, ...]:
    """Those that the annotation allows, if one of them is cgm's."""
    kinds = typing.get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
    plain = all(inspect.isclass(kind) for kind in kinds)
    return kinds if plain and any(kind.__module__.startswith("cgm.") for kind in kinds) else ()


def _public_fields(result: Any) -> Iterator[tuple[str, Any]]:
    """The names and annotations of a result's fields; none of anything else."""
    if is_dataclass(result) and not isinstance(result, type):
        yield from ((each.name, each.type) for each in fields(result) if each.name[0] != "_")


def _machine_of(value: Any) -> Machine | None:
    if isinstance(machine := getattr(value, "machine", None), Machine):
        return machine
    found = (_machine_of(getattr(value, name)) for name, _ in _public_fields(value))
    return next(filter(None, found), None)


def _require_kind(
    name: str, key: str, value: Any, kinds: tuple[type, ...], machine: Machine | None
) -> None:
    if not isinstance(value, kinds):
        kind = next(kind for kind in kinds if kind.__module__.startswith("cgm."))
        home, hint = "cgm", "; cgm.solve(algorithm, data) takes a path or whole data"
        if kind.__module__.startswith("cgm.algorithms."):
            home, hint = "cgm.algorithms", f", as `{key}`"
        elif kind is DistributedArray:
            hint = f", as `{key}`; DistributedArray.from_global makes one of whole data"
        raise InputError(
            f"{name} needs a {home}.{kind.__name__}, not this {type(value).__name__}{hint}"
        )
    if _machine_of(value) not in (None, machine):
        raise InputError(f"{name} needs all arguments on one Machine, and `{key}` is on another")


def _checked(value: Any, what: str, together: bool) -> Any:
    """A container as kernels take it. A result's arrays are left to `realigned`."""
    if isinstance(value, Sealed) and not value._seals:
        raise InputError(f"{what} must be a result of cgm's, not one that was put together by hand")
    if isinstance(value, DistributedArray):
        return value._checked(what)
    if not hasattr(value, "_checked"):
        return value
    if together and hasattr(value, "_check_together"):
        with value.machine.phase("check"):
            value._check_together()
    if (checked := value._checked()) is None:
        raise InputError(_CALL_TOGETHER)
    return checked


def _checked_answer(answer: Any, what: str, together: bool) -> Any:
    """The same for all parts of an answer. Whether it was changed is for the verifier to find."""
    if not is_dataclass(answer):
        try:
            return _checked(answer, what, together)
        except InputError as error:
            if str(error) == _CALL_TOGETHER:
                raise
            rejection = VerificationError(f"verification failed: {error}")
            vars(rejection).update(vars(error))  # which says whether all ranks have heard
            raise rejection from None
    machine, answer = _machine_of(answer), copy.copy(answer)
    for name, annotation in _public_fields(answer):
        if kinds := _classes(annotation):
            kinds = (DistributedArray,) if issubclass(kinds[0], DistributedArray) else kinds
            _require_kind("a verifier", name, getattr(answer, name), kinds, machine)
            vars(answer)[name] = _checked_answer(getattr(answer, name), f"`{name}`", together)
    return answer


def _sealed(result: T) -> T:
    if isinstance(result, Sealed):
        result._seals.update({name: getattr(result, name)._checksum() for name in result._SEALED})
    return result


def realigned(result: T, layout: Layout, *fields: str) -> T:
    """`moved_to`, for arrays that will be trusted: if they are sealed, they must be unchanged."""
    try:
        result = moved_to(result, layout, *fields)
        seals = result._seals if isinstance(result, Sealed) else {}
        for name in fields:
            if name in seals and getattr(result, name)._checksum() != seals[name]:
                raise InputError(
                    f"`{name}` of this {type(result).__name__} was changed, so it cannot be "
                    "used further; change a copy of the array instead"
                )
    except InputError:
        with layout.machine.phase("check"):
            raise
    return result


def moved_to(result: T, layout: Layout, *fields: str) -> T:
    """The result with these arrays under `layout`: a round for each that its user has moved."""
    result = copy.copy(result)
    for name in fields:
        array = getattr(result, name)
        if getattr(array, "machine", None) is not layout.machine:
            raise InputError(f"`{name}` must be distributed over the Machine of the other arrays")
        if isinstance(array, DistributedArray):
            if len(array) != layout.size:
                raise InputError(f"`{name}` must have {layout.size} rows, not {len(array)}")
            vars(result)[name] = array = array._checked(f"`{name}`")
            array.layout, (array.local,) = layout, move(array.layout, layout, array.local)
    return result


def require_method(name: str, known: Collection[str], noun: str = "method") -> None:
    if not isinstance(name, str) or name not in known:
        raise InputError(f"unknown {noun} {name!r}; there are {', '.join(known)}")
