"""Lays checks' values end to end, a batch for each table, and has Great Expectations run the table's suite on it."""

import gc
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from types import ModuleType
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.deferral import deferring, hiding
from ...core.errors import CheckError, NemsettleError
from ...core.telemetry import switch_off
from .check import Check, OneOf, Present, Within

_ONE_AT_A_TIME = threading.Lock()  # the library keeps its current context and batch in globals


class _Stretch(NamedTuple):
    """Rows of a batch that belong to one check."""

    check: int
    role: str
    values: np.ndarray
    low: np.ndarray | float = np.nan
    high: np.ndarray | float = np.nan


def failing_rows(checks: Sequence[Check]) -> list[np.ndarray]:
    """For each check, the positions of the rows that fail it. The checks may be those of many days."""
    suites: dict[str, list[_Stretch]] = {}
    for number, check in enumerate(checks):
        suites.setdefault(check.table, []).extend(_stretches(number, check))
    failures = [np.zeros(0, int)] * len(checks)
    for table, stretches in suites.items():
        starts = np.cumsum([0, *(len(stretch.values) for stretch in stretches)])
        with _ONE_AT_A_TIME, _reporting_crashes(table), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            library = load_library()
            roles = [library.Role[stretch.role] for stretch in stretches]
            failing = library.run_suite(table, _batch(stretches, roles, starts), set(roles))
        cuts = np.searchsorted(failing, starts)
        for at in np.flatnonzero(np.diff(cuts)):
            failures[stretches[at].check] = failing[cuts[at] : cuts[at + 1]] - starts[at]
    return failures


@cache
def load_library() -> ModuleType:
    """The import makes a million objects that all stay, so collecting garbage meanwhile is time lost."""
    switch_off()
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        with deferring("scipy.stats", "altair", "requests"), hiding("sqlalchemy"):  # nearly half of the import
            from . import library
    finally:
        if not gc.get_freeze_count():  # makes them all old without a pass over them
            gc.freeze()
            gc.unfreeze()
        if was_collecting:
            gc.enable()
    return library


@contextmanager
def _reporting_crashes(table: str) -> Iterator[None]:
    try:
        yield
    except NemsettleError:
        raise
    except Exception as error:
        raise CheckError(f"Great Expectations crashed on `{table}`: {type(error).__name__}: {error}") from error


def _stretches(number: int, check: Check) -> list[_Stretch]:
    rows, test = check.rows, check.test
    values = rows[test.column] if isinstance(test.column, str) else test.column
    if isinstance(test, Within):
        low, high = (rows[bound] if isinstance(bound, str) else bound for bound in (test.low, test.high))
        return [_Stretch(number, "WITHIN", values, low - test.slack, high + test.slack)]
    if isinstance(test, Present):
        return [_Stretch(number, "PRESENT", _codes(values) if values.dtype == object else values)]
    if isinstance(test, OneOf):
        codes = _codes(np.append(values, np.array(list(test.values), values.dtype)))
        return [_Stretch(number, "LISTED", codes[: len(rows)]), _Stretch(number, "LIST", codes[len(rows) :])]
    return [_Stretch(number, "UNIQUE", _codes(values))]


def _codes(values: np.ndarray) -> np.ndarray:
    """A number for each different value, so that names and numbers share one column."""
    codes = pd.factorize(values)[0]
    return np.where(codes < 0, np.nan, codes)


def _batch(stretches: list[_Stretch], roles: list[int], starts: np.ndarray) -> pd.DataFrame:
    sizes, numbers = np.diff(starts), np.empty((3, starts[-1]))
    for stretch, start, end in zip(stretches, starts.tolist(), starts[1:].tolist(), strict=False):
        numbers[0, start:end], numbers[1, start:end], numbers[2, start:end] = stretch.values, stretch.low, stretch.high
    checks = np.repeat(np.array([stretch.check for stretch in stretches], np.int32), sizes)
    columns = {"check": checks, "test": np.repeat(np.array(roles, np.int8), sizes)}
    return pd.DataFrame(columns | dict(zip(("value", "low", "high"), numbers, strict=True)), copy=False)
