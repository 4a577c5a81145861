"""Spares a library the imports that it makes as it loads, for features that we do not use."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from . import process


class _StandIn(ModuleType):
    """Imports the real module when anything of it is first asked for."""

    def __getattr__(self, name: str) -> Any:
        self.withdraw()
        return getattr(importlib.import_module(self.__name__), name)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


@contextmanager
def deferring(*modules: str) -> Iterator[None]:
    """Whatever imports those modules meanwhile gets a stand-in. Later imports get the real ones."""
    stand_ins = [_StandIn(name) for name in modules]
    for each in stand_ins:
        sys.modules.setdefault(each.__name__, each)
    try:
        yield
    finally:
        for each in stand_ins:
            each.withdraw()


@contextmanager
def hiding(*modules: str) -> Iterator[None]:
    """A library that loads meanwhile does without those optional modules for good. Only in a process of our own."""
    hidden = [name for name in modules if process.is_ours and name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in hidden:
            del sys.modules[name]
