"""A user's function as the subject of a sweep, named as `FILE.py:FUNCTION`."""

import functools
import inspect
import os
import sys
import traceback
import zlib
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import cgm
from cgm.io.files.opening import reading

from . import families
from .subjects import Method, Subject

_FAMILIES: dict[type, dict[str, families.Build]] = {
    cgm.Graph: families.WEIGHTED_GRAPHS,
    cgm.Forest: families.FORESTS,
    cgm.LinkedLists: families.LISTS,
    cgm.Expression: families.EXPRESSIONS,
    cgm.Image: families.IMAGES,
    cgm.AdjacencyMatrix: families.MATRICES,
}


def is_own(name: str) -> bool:
    return ":" in name or name.endswith(".py")


def own_subject(name: str) -> tuple[str, Subject]:
    """The name under which its runs are kept, and the subject."""
    path, _, function = name.rpartition(":")
    if not path or not function.isidentifier() or not name.isprintable():
        raise cgm.InputError(f"name a function of your own as FILE.py:FUNCTION, not {name!r}")
    path = os.path.normpath(path)
    # Spreadsheets would take "=" or "-" for the start of a formula, and legends hide "_".
    path = path if path[0].isalnum() or path[0] in "./" else f"./{path}"
    with reading(path):
        source = Path(path).read_bytes()
    name, module = f"{path}:{function}", _module(path, source)
    if not callable(found := getattr(module, function, None)):
        known = [key for key, value in vars(module).items() if _is_defined_in(module, value)]
        hint = f"; it has {', '.join(known)}" * bool(known)
        raise cgm.InputError(f"{path} has no function {function!r}{hint}")
    # The checksum keeps a resumed sweep from passing off old counts as those of a changed file.
    method = f"source-{zlib.crc32(source):08x}"
    run = functools.partial(_call, path, source, function)
    inputs = _FAMILIES[_container_of(found, name, module)]
    return name, Subject(inputs, {method: Method(run)}, verify=lambda given, result: None)


def has_same_inputs(own: Subject, other: Subject) -> bool:
    """Apart from the weights, which an own function gets whether it uses them or not."""
    unweighted = (own.families, other.families) == (families.WEIGHTED_GRAPHS, families.GRAPHS)
    return unweighted or own.families == other.families


def _call(path: str, source: bytes, function: str, given: object) -> object:
    """Real ranks run the source themselves, so that nothing in it has to be pickled."""
    return getattr(_module(path, source), function)(given)


@functools.cache
def _module(path: str, source: bytes) -> ModuleType:
    """Like a script, it may import its neighbours. Its name is not `__main__`, nor any other's."""
    module = ModuleType(f"own_{zlib.crc32(os.fsencode(path) + source):08x}")
    module.__file__ = str(Path(path).resolve())
    sys.modules[module.__name__] = module
    sys.path.append(str(Path(module.__file__).parent))  # last, so that none shadows a library
    try:
        exec(compile(source, path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == path]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        cause = error.msg if isinstance(error, SyntaxError) and not lines else error
        where = f"{path}, line {line}" if line else path
        raise cgm.InputError(f"{where}: {type(error).__name__}: {cause}") from None
    return module


def _is_defined_in(module: ModuleType, value: object) -> bool:
    return inspect.isfunction(value) and value.__module__ == module.__name__


def _container_of(function: Callable[..., Any], name: str, module: ModuleType) -> type:
    try:
        signature = inspect.signature(function)
        signature.bind("input")
    except (TypeError, ValueError) as error:
        raise cgm.InputError(f"{name} must be callable with its input alone: {error}") from None
    first = next(iter(signature.parameters.values()))
    kind = first.annotation
    if isinstance(kind, str):
        # Only this one: the others may name what is imported for type checkers alone.
        try:
            kind = eval(kind, getattr(inspect.unwrap(function), "__globals__", vars(module)))
        except Exception as error:
            raise cgm.InputError(f"{name}: cannot read the annotation {kind!r}: {error}") from None
    if not isinstance(kind, type) or kind not in _FAMILIES:
        choices = ", ".join(f"cgm.{each.__name__}" for each in _FAMILIES)
        raise cgm.InputError(
            f"{name}: annotate its first parameter, {first.name}, as one of {choices}"
        )
    return kind
