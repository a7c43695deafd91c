"""Lets pickled solutions and ledgers open, which name the modules that their classes were in."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_NOW = {
    "cgm.ledger": "cgm.runtime.ledger",
    "cgm.solution": "cgm.solving.solution",
    "cgm.starting.given_ids": "cgm.solving.given_ids",
    "cgm.starting.distributing": "cgm.solving.distributing",
    "cgm.starting.solution": "cgm.solving.solution",
}


class _Finder:
    """Asked last, so only about modules that do not exist."""

    def find_spec(self: Any, name: str, *places: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _NOW else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_NOW[module.__name__])


finder: Any = _Finder()
sys.meta_path.append(finder)
