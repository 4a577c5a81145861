"""A day's readings as they can be held against another schedule, for a what-if."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from ..core.day import Day
from ..core.spans import in_periods
from ..core.tables import TABLES, UNSCHEDULED_KINDS

Row = Mapping[str, Any]  # of a period whose schedule changes: `period`, and the load served, `before_mw` and `after_mw`


def readings_that_hold(day: Day, rescheduled: Sequence[int]) -> dict[str, pd.DataFrame]:
    """A facility that is never scheduled has nothing but its meter, so it keeps that."""
    tables = {name: frame for name, frame in day.tables.items() if not TABLES[name].clears}
    facilities = day.tables["facilities"]
    unscheduled = facilities.facility[facilities.kind.isin(UNSCHEDULED_KINDS)]
    for name in ("meters", "minute_readings", "waivers"):
        rows = tables[name]
        tables[name] = rows[~rows.period.isin(rescheduled) | rows.facility.isin(unscheduled)]
    return tables


def scales(period: Row) -> bool:
    """With no load served on one side there is no proportion, and no withdrawals would leave nobody to bear a cost."""
    return bool(period["before_mw"] and period["after_mw"])


def scaled(withdrawals: pd.DataFrame, rescheduled: Sequence[Row]) -> pd.DataFrame:
    """Each buyer's withdrawals move in proportion to the load that is served."""
    ratios = {row["period"]: row["after_mw"] / row["before_mw"] for row in rescheduled if scales(row)}
    ratio = pd.Series([ratios.get(period, 1.0) for period in withdrawals.period], withdrawals.index, dtype=float)
    return withdrawals.assign(
        **{name: withdrawals[name] * ratio for name in ("contestable_mwh", "non_contestable_mwh")}
    )


def notes_on(day: Day, rescheduled: Sequence[Row]) -> Iterator[str]:
    if not rescheduled:
        yield "The energy schedule does not change."
        return
    periods = [row["period"] for row in rescheduled]
    yield f"The energy schedule changes in {in_periods(periods)}."
    if len(day.tables["meters"]) or len(day.tables["minute_readings"]):
        yield (
            "Readings do not apply to another schedule, so there both sides use scheduled energy and take every load"
            " to comply. The money before therefore differs from the ledger's."
        )
    if len(day.tables["withdrawals"]) and any(row["before_mw"] != row["after_mw"] for row in rescheduled):
        yield "Each buyer's withdrawals move in proportion to the load that is served."
        if dark := [row["period"] for row in rescheduled if not scales(row)]:
            yield f"In {in_periods(dark)} one side serves no load, so withdrawals stay as they were given."
    if (day.tables["starts"].period > min(periods)).any():
        yield "Later periods keep the start levels that were given for the day, whatever the new schedule before them."
