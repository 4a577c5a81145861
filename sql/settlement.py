"""From a solved day to its published prices and money. The arithmetic is all in the queries; this is their order."""

from collections import defaultdict
from dataclasses import dataclass

import duckdb
import pyarrow as pa

from ..core.day import Day
from ..core.errors import CheckError, Fault, InputError
from ..core.solved import Solved
from ..core.spans import in_periods
from . import cap, runner
from .cap import CapState
from .due_dates import business_days_after
from .runner import Connection
from .views import VIEWS

__all__ = ["VIEWS", "CapState", "Settlement", "settle_day"]

_BEFORE_THE_CAP = ("prices/reference_prices", "prices/rusep", "prices/run_totals")
_AFTER_THE_CAP = (
    "prices/price_limits",
    "prices/spot_prices",
    "prices/usep",
    "prices/cusep",
    "prices/connected_prices",
    "prices/market_energy_prices",
    "prices/class_prices",
    "prices/group_prices",
    "prices/provider_prices",
    "demand_response/load_schedules",
    "demand_response/lcq",
    "demand_response/consumer_surplus",
    "demand_response/lcp",
    "demand_response/meter_compliance",
    "demand_response/minute_limits",
    "demand_response/minute_compliance",
    "demand_response/outcomes",
    "money/facility_energy",
    "money/buyers",
    "money/trades",
    "money/runway",
    "money/shared_costs",
    "money/cost_bearers",
    "money/shares",
    "money/cost_rates",
    "money/uplift_rates",
    "demand_response/penalties",
    "money/entries",
    "money/estimated_heur",
    "money/period_status",
)
_CLEARING_ONLY = ("offers", "bids", "lines", "starts", "zones", "security_terms")


@dataclass(frozen=True)
class Settlement:
    """`views` holds every view of `VIEWS`, sorted. `carried` is for the next day."""

    views: dict[str, pa.Table]
    carried: CapState
    notes: tuple[str, ...]

    @property
    def provisional(self) -> bool:
        return bool(self.views["trading_days"]["provisional"][0].as_py())


def settle_day(day: Day, solved: Solved, carried: CapState | None = None) -> Settlement:
    """`carried` is the state left by the latest earlier day, however long ago that was."""
    with runner.connect() as con:
        try:
            state = calculate(con, day, solved, carried)
            _refuse_unborne_costs(con)
            run_checks(con)
            return Settlement({name: _view(con, name, day) for name in VIEWS}, state, _notes(con))
        except (duckdb.ConversionException, duckdb.OutOfRangeException) as error:
            cause = str(error).splitlines()[0].partition(". ")[0]  # the rest is advice on writing SQL
            message = f"{day.trading_date}: a figure or a setting is too large to settle exactly ({cause})"
            raise CheckError(message) from error


def calculate(con: Connection, day: Day, solved: Solved, carried: CapState | None) -> CapState:
    """Stores the rows of each step as a table named after its query."""
    runner.load(con, day, solved, skip=_CLEARING_ONLY)
    dates = {
        "trading_date": day.trading_date,
        "meters_due": business_days_after(day.trading_date, day.rules.meters_due_business_days),
        "payment_due": business_days_after(day.trading_date, day.rules.payment_due_business_days),
    }
    runner.put(con, "trading_day", pa.Table.from_pylist([dates]))
    for name in _BEFORE_THE_CAP:
        runner.step(con, name)
    state = cap.advance(con, day, carried)
    for name in _AFTER_THE_CAP:
        runner.step(con, name)
    return state


def run_checks(con: Connection) -> None:
    """Each query in `checks/` opens by saying what must hold, and returns the rows for which it does not."""
    failures = []
    for name in runner.names("checks"):
        rows = runner.fetch(con, name)
        if rows.num_rows:
            rule = runner.text(name).splitlines()[0].removeprefix("-- ")
            example = ", ".join(f"{column} {value}" for column, value in rows.slice(0, 1).to_pylist()[0].items())
            failures.append(f"{name} failed: {rule} Rows that break this: {rows.num_rows}, such as {example}.")
    if failures:
        raise CheckError("\n".join(failures))


def _refuse_unborne_costs(con: Connection) -> None:
    faults = []
    for period, charge, cost in con.execute(runner.text("money/unborne_costs")).fetchall():
        load = "contestable withdrawals" if charge == "curtailment_uplift" else "withdrawals"
        cause = f"period {period} has no {load} above zero, so nobody can bear its {charge} of ${cost:,}"
        faults.append(Fault("withdrawals", cause, column="contestable_mwh"))
    if faults:
        raise InputError(faults)


def _view(con: Connection, name: str, day: Day) -> pa.Table:
    """DuckDB casts each column to its declared type, which takes a decimal to the nearest double."""
    schema = VIEWS[name].schema
    columns = ", ".join(
        f'cast("{field.name}" as {_sql_type(field.type)}) as "{field.name}"' for field in list(schema)[1:]
    )
    query = f"select date '{day.trading_date}' as trading_date, {columns} from (\n{runner.text(f'outputs/{name}')})"
    return con.sql(query).to_arrow_table().cast(schema)


def _sql_type(kind: pa.DataType) -> str:
    if pa.types.is_decimal(kind):
        return f"decimal({kind.precision}, {kind.scale})"
    return "date" if pa.types.is_date(kind) else str(kind)


def _notes(con: Connection) -> tuple[str, ...]:
    periods = defaultdict(list)
    for period, note in con.execute(runner.text("notes")).fetchall():
        periods[note].append(period)
    return tuple(f"In {in_periods(numbers)}, {note}." for note, numbers in periods.items())
