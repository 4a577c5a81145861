"""A day's prices and money, a step at a time. The arithmetic is in the queries, and their order follows from them.

A shadow day has no solve. A file in `shadow/` takes the place of the step, view or check of its name, and whatever
still rests on a solve is left out.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

import duckdb
import pyarrow as pa

from ..core.day import Day
from ..core.errors import CheckError, Fault, InputError
from ..core.frames import as_arrow
from ..core.midnight import Level, Midnight
from ..core.solved import SOLVED_TABLES, Solved, completed
from ..core.spans import in_periods
from ..core.tables import TABLES
from . import cap, database, runner
from .cap import CapState
from .due_dates import due_dates
from .graph import Graph, table_of
from .views import VIEWS

_STEPS = ("prices", "demand_response", "money", "contracts", "notes")
_CONTEXT = ("rules", "reserve_classes", "trading_day", "earlier_periods", "cap_start", "midnight", "expectations")
_MIDNIGHT = pa.schema(
    {
        "facility": pa.string(),
        "start_mw": pa.float64(),
        "start_soc": pa.float64(),
        "curtailed": pa.bool_(),
        "tripped": pa.bool_(),
        "returning": pa.bool_(),
    }
)


@dataclass(frozen=True)
class Settlement:
    """`views` holds every view of `VIEWS`, sorted. `carried` is for the next day, and None after a shadow day."""

    views: dict[str, pa.Table]
    carried: CapState | None
    notes: tuple[str, ...]

    @property
    def provisional(self) -> bool:
        return bool(self.views["trading_days"]["provisional"][0].as_py())


@dataclass(frozen=True)
class Queries:
    """The queries of one kind of day. `steps`, `checks` and `views` are keyed by their files' names."""

    graph: Graph
    steps: dict[str, str]
    checks: dict[str, str]
    views: dict[str, str]

    def behind(self, tables: Iterable[str]) -> list[str]:
        """The steps that make those tables, in running order."""
        return self.graph.order(self.steps[table] for table in tables if table in self.steps)


@cache
def queries(shadow: bool = False) -> Queries:
    def files(folder: str) -> dict[str, str]:
        return {table_of(query): query for query in runner.names(folder)}

    cleared = Graph.of(_STEPS, {*TABLES, *SOLVED_TABLES, *_CONTEXT})
    if not shadow:
        return Queries(cleared, dict(cleared.steps), files("checks"), files("outputs"))
    graph = Graph({**cleared.steps, **files("shadow")}, cleared.given)
    parts = (graph.steps, files("checks") | files("shadow/checks"), files("outputs") | files("shadow/outputs"))
    steps, checks, views = (
        {name: query for name, query in part.items() if not graph.inputs_of([query]) & set(SOLVED_TABLES)}
        for part in parts
    )
    read = graph.order([steps["notes"], steps["end_levels"], *checks.values(), *views.values()])
    return Queries(graph, {name: query for name, query in steps.items() if query in read}, checks, views)


class Calculation:
    """One day's database. `carried` is the cap's state after the latest earlier day, however long ago that was.

    Use it from one thread at a time, and close it: the next day then reuses its plans.
    """

    def __init__(self, day: Day, solved: Solved, carried: CapState | None = None) -> None:
        self.day, self.queries = day, queries(day.shadow)
        self._made: set[str] = set()
        given = {
            **day.resolved,
            **solved,
            **_context(day),
            **runner.rule_tables(day.rules),
            **cap.history(day, carried),
        }
        wanted, steps, selects = _contents(day.shadow)
        self._lease: database.Lease | None = database.lease(
            {name: as_arrow(given[name]) for name in wanted}, steps, selects
        )

    @property
    def con(self) -> runner.Connection:
        return self._open().con

    def plan(self) -> None:
        self._open().plan()

    def make(self, *tables: str) -> None:
        """Fills those steps, and all that they read, as tables named after their files. By default, every step."""
        with self._exactly():
            for query in _behind(self.day.shadow, tables):
                if query not in self._made:
                    self._open().run(query)
                    self._made.add(query)

    def tables(self) -> dict[str, pa.Table]:
        """Every step, and every table that the steps read."""
        self.make()
        names = (*_contents(self.day.shadow)[0], *self.queries.steps)
        return {name: self.con.table(name).to_arrow_table() for name in names}

    def one(self, sql: str) -> tuple[Any, ...]:
        (row,) = self.con.execute(sql).fetchall()
        return row

    def check(self) -> None:
        """Each check opens by saying what must hold, and returns the rows for which it does not."""
        if "unborne_costs" in self.queries.steps:
            self._refuse_unborne_costs()
        failures = []
        with self._exactly():
            for query in self.queries.checks.values():
                if self._open().run(query).fetchall():
                    rows = self._open().fetch(query)
                    rule = runner.text(query).splitlines()[0].removeprefix("-- ")
                    example = ", ".join(f"{name} {value}" for name, value in rows.slice(0, 1).to_pylist()[0].items())
                    failures.append(f"{query} failed: {rule} Rows that break this: {rows.num_rows}, such as {example}.")
        if failures:
            raise CheckError("\n".join(failures))

    def carried(self) -> CapState | None:
        """The cap's state for the next day, once prices are made."""
        return None if self.day.shadow else cap.final_state(self.con, self.day)

    def levels(self) -> Midnight:
        """Where a shadow day's period 48 leaves each load."""
        if not len(self.day.tables["bids"]) and not len(self.day.tables["activations"]):
            return ()
        self.make("end_levels")
        rows = self.con.execute("from end_levels order by facility").fetchall()
        return tuple(Level(name, None if mw is None else float(mw), None, *flags) for name, mw, *flags in rows)

    def settlement(self) -> Settlement:
        return Settlement({name: self.view(name) for name in VIEWS}, self.carried(), self._notes())

    def view(self, name: str) -> pa.Table:
        if name not in self.queries.views:
            return _empty(name)
        with self._exactly():
            rows = self._open().fetch(self.queries.views[name])
        dates = pa.repeat(pa.scalar(self.day.trading_date, pa.date32()), len(rows))
        return pa.Table.from_arrays([dates, *rows.columns], schema=VIEWS[name].schema)

    def close(self) -> None:
        leased, self._lease = self._lease, None
        if leased:
            leased.release()

    def _open(self) -> database.Lease:
        if self._lease is None:
            raise ValueError("the calculation is closed")
        return self._lease

    @contextmanager
    def _exactly(self) -> Iterator[None]:
        try:
            yield
        except (duckdb.ConversionException, duckdb.OutOfRangeException) as error:
            cause = str(error).splitlines()[0].partition(". ")[0]  # the rest is advice on writing SQL
            message = f"{self.day.trading_date}: a figure or a setting is too large to settle exactly ({cause})"
            raise CheckError(message) from error

    def _refuse_unborne_costs(self) -> None:
        faults = []
        for period, charge, cost in self.con.execute("from unborne_costs").fetchall():
            load = "contestable withdrawals" if charge == "curtailment_uplift" else "withdrawals"
            cause = f"period {period} has no {load} above zero, so nobody can bear its {charge} of ${cost:,}"
            faults.append(Fault("withdrawals", cause, column="contestable_mwh"))
        if faults:
            raise InputError(faults)

    def _notes(self) -> tuple[str, ...]:
        periods = defaultdict(list)
        for period, note in self.con.execute("select period, note from notes order by all").fetchall():
            periods[note].append(period)
        return tuple(f"In {in_periods(numbers)}, {note}." for note, numbers in periods.items())


def plan(day: Day) -> None:
    """Plans the queries of such a day, before it has a schedule."""
    with closing(Calculation(day, completed({}))) as empty:
        empty.plan()


@cache
def _behind(shadow: bool, tables: tuple[str, ...]) -> list[str]:
    return queries(shadow).behind(tables or queries(shadow).steps)


@cache
def _contents(shadow: bool) -> tuple[list[str], list[str], dict[str, str]]:
    """The inputs that a kind of day reads, its steps in running order, and the SQL of its checks and views."""
    found = queries(shadow)
    selects = {query: runner.text(query) for query in found.checks.values()}
    selects |= {query: _typed(name, runner.text(query), shadow) for name, query in found.views.items()}
    return sorted(found.graph.inputs_of([*found.steps.values(), *selects])), _behind(shadow, ()), selects


def _typed(view: str, rows: str, shadow: bool) -> str:
    """DuckDB casts each column to its declared type, which takes a decimal to the nearest double."""
    fields = list(VIEWS[view].schema)[1:]
    if shadow:  # a column that its query leaves out is null
        nulls = ", ".join(f'null as "{each.name}"' for each in fields)
        rows = f"from (\n{rows}) union all by name select {nulls} where false"
    columns = ", ".join(f'cast("{each.name}" as {_sql_type(each.type)}) as "{each.name}"' for each in fields)
    return f"select {columns} from (\n{rows})"


@cache
def _empty(view: str) -> pa.Table:
    return VIEWS[view].schema.empty_table()


def _context(day: Day) -> dict[str, pa.Table]:
    """What the day took from outside its files, and what validation made of them."""
    meters_due, payment_due = due_dates(day)
    dates = {"trading_date": day.trading_date, "meters_due": meters_due, "payment_due": payment_due}
    return {
        "trading_day": pa.Table.from_pylist([dates]),
        "midnight": pa.Table.from_pylist([level._asdict() for level in day.midnight], _MIDNIGHT),
        "expectations": pa.Table.from_pylist(list(map(asdict, day.validations)), VIEWS["validations"].schema.remove(0)),
    }


def _sql_type(kind: pa.DataType) -> str:
    if pa.types.is_decimal(kind):
        return f"decimal({kind.precision}, {kind.scale})"
    return "date" if pa.types.is_date(kind) else str(kind)
