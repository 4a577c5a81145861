"""Recomputes every limit from a day's inputs and its stored schedule. It shares no code with the model.

The queries are in `limits/`, and their order follows from the tables that they read:

- `rows.sql` and each of `families/` give a row for each comparison: `period, run, name, rule, off_by, tolerance`.
  A row is a breach unless `off_by <= tolerance`, so a null is one too.
- Each of `overruns/` gives the slack that a limit needs: `period, run, kind, name, product, penalty_price, mw, terms`.
  `families/slacks.sql` holds these to the slacks that were reported. Those of `overruns/facility/` give
  `period, run, facility, terms`, a `product` if there is one, and a column of MW for each kind of slack.
- `facts/` are the joins that several of them share.
"""

from dataclasses import dataclass
from functools import cache

import pyarrow as pa

from ..core.day import Day
from ..core.errors import CheckError
from ..core.frames import as_arrow
from ..core.solved import SOLVED_TABLES, Solved, completed
from ..core.tables import TABLES
from . import runner
from .database import Lease, lease
from .graph import Graph, table_of

_STEPS = ("limits/facts", "limits/overruns", "limits/overruns/facility")
_ROWS = "limits/rows"
_SHOWN = 10


@dataclass(frozen=True)
class Breach:
    """A rule that does not hold. `off_by` is in the rule's own unit, and None where a figure is missing."""

    family: str
    period: int | None
    run: str | None
    name: str
    rule: str
    off_by: float | None

    def __str__(self) -> str:
        where = f"period {self.period} ({self.run}), " if self.period is not None else ""
        how = "a figure is missing" if self.off_by is None else f"out by {self.off_by:.6g}"
        return f'{where}{self.name}: "{self.rule}" fails, {how}'


def check_schedule(day: Day, solved: Solved) -> None:
    """Raises CheckError unless the schedule keeps every limit, but for exactly the slacks that it reports."""
    breaches = find_breaches(day, solved)
    if breaches:
        shown = [f"  {breach}" for breach in breaches[:_SHOWN]]
        more = [f"  and {len(breaches) - _SHOWN:,} more"] if len(breaches) > _SHOWN else []
        raise CheckError(
            "\n".join([f"The schedule of {day.trading_date} failed its independent check:", *shown, *more])
        )


def find_breaches(day: Day, solved: Solved) -> list[Breach]:
    """Every breach, in both runs. Where rows are missing or repeated, only those are reported."""
    with _holding(day, solved) as database:
        if misshapen := _breaches(database, _ROWS):
            return misshapen
        for step in _steps():
            database.run(step)
        return [breach for family in _families() for breach in _breaches(database, family)]


def plan(day: Day) -> None:
    """Plans the check of such a day, before it has a schedule."""
    with _holding(day, {}) as database:
        database.plan()


def _holding(day: Day, solved: Solved) -> Lease:
    return lease(_given(day, solved), _steps(), {query: _failing(query) for query in (_ROWS, *_families())})


def _steps() -> list[str]:
    return [query for query in _order() if query in _graph().steps.values()]


def _families() -> list[str]:
    return sorted(set(_order()) - set(_steps()))


def queries() -> list[str]:
    """Every query of the check, in running order."""
    return [_ROWS, *sorted(_order(), key=lambda query: query not in _graph().steps.values())]


@cache
def _graph() -> Graph:
    return Graph.of(_STEPS, {*TABLES, *SOLVED_TABLES, "rules", "reserve_classes", "relaxed_periods"})


@cache
def _order() -> tuple[str, ...]:
    return tuple(_graph().order(runner.names("limits/families")))


@cache
def _inputs() -> set[str]:
    return _graph().inputs_of(queries())


def _given(day: Day, solved: Solved) -> dict[str, pa.Table]:
    periods = day.tables["periods"].period.tolist()
    relaxed = pa.table({"period": periods, "lines_relaxed": list(map(day.rules.relaxes_lines_in, periods))})
    given = {**day.resolved, **completed(solved), **runner.rule_tables(day.rules), "relaxed_periods": relaxed}
    return {name: as_arrow(given[name]) for name in sorted(_inputs())}


def _failing(query: str) -> str:
    return (
        f"select period, run, name, rule, cast(off_by as double) as off_by from (\n{runner.text(query)})"
        " where not coalesce(off_by <= tolerance, false) order by all"
    )


def _breaches(database: Lease, query: str) -> list[Breach]:
    return [Breach(table_of(query), *row) for row in database.run(query).fetchall()]
