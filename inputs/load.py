"""A day's files in, a checked `Day` out."""

from pathlib import Path

import numpy as np

from ..core.day import Day
from ..core.errors import Fault, InputError
from ..core.tables import TABLES
from .checks.facts import Facts
from .checks.run import run_checks
from .given import Given
from .reading import read_tables
from .settings import read_rules, rule_faults
from .sources import day_files, find_sources, trading_date_of

__all__ = ["day_files", "load_day", "trading_date_of", "validate_day"]


def load_day(path: str | Path, *, expectations: bool = True) -> Day:
    """Reads a day's folder or workbook. Raises one InputError with every fault.

    Without `expectations` the same checks run directly in pandas, and Great Expectations is not imported.
    """
    path = Path(path)
    sources = find_sources(path)
    trading_date = trading_date_of(path)
    rules, places, setting_faults = read_rules(sources.rules)
    given, reading_faults, notes = read_tables(path, sources)
    if rules.loss_factor and len(given["lines"].frame):  # standing rules may serve days with lines and days without
        notes.append(f"{places['loss_factor',][0]}: `loss_factor` is ignored, as the day has lines")
        rules = rules.model_copy(update={"loss_factor": 0.0})
    faults, advice = run_checks(Facts(given, rules), expectations)
    _refuse(sources.faults + setting_faults + rule_faults(rules, places) + reading_faults + faults)
    tables = {name: table.frame.drop(columns="row") for name, table in given.items() if len(table.frame)}
    return Day.of(trading_date, tables, rules, (*sources.notes, *notes, *advice))


def validate_day(day: Day, *, expectations: bool = False) -> Day:
    """Checks a day made in memory, and returns it. Faults name the files and rows that `write_day` would write."""
    given = {name: Given.absent(table, f"{name}.csv") for name, table in TABLES.items()}
    for name, frame in day.tables.items():
        if len(frame):
            given[name] = Given(f"{name}.csv", frame.assign(row=np.arange(len(frame)) + 2))
    _refuse(rule_faults(day.rules, {}) + run_checks(Facts(given, day.rules), expectations)[0])
    return day


def _refuse(faults: list[Fault]) -> None:
    if faults:
        raise InputError(sorted(dict.fromkeys(faults), key=lambda fault: (fault.file, fault.row or 0)))
