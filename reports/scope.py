"""The ledger's views, narrowed to some days, so that a report's queries need not repeat the filter."""

import datetime as dt
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import duckdb
import pyarrow as pa

from ..core.errors import InputError
from ..sql import runner
from ..store.contents import quoted
from ..store.ledger import Ledger
from ..store.query import explaining_errors
from .tables import Row

LedgerLike = Ledger | str | os.PathLike[str]


class Scope:
    """Runs queries on one snapshot. `previous_postings` holds the postings of the revisions before those in scope."""

    def __init__(self, ledger: Ledger, con: duckdb.DuckDBPyConnection, first: dt.date, last: dt.date) -> None:
        self.ledger, self._con, self.first, self.last = ledger, con, first, last

    def rows(self, query: str, *parameters: Any) -> list[Row]:
        """The rows of a query in `sql/`, named as in `reports/periods`. It calls the parameters $1, $2..."""
        return self._fetch(runner.text(query), list(parameters))

    def table(self, query: str, *parameters: Any) -> pa.Table:
        """The same as Arrow, for many rows."""
        return self._con.sql(runner.text(query), params=list(parameters)).to_arrow_table()

    def keep(self, query: str, *parameters: Any) -> None:
        """Keeps the rows of `reports/issue_lines` as the table `issue_lines`, for later queries of this scope."""
        name = quoted(query.rpartition("/")[2])
        self._con.execute(f"create or replace table {name} as\n{runner.text(query)}", list(parameters))

    def view(self, name: str, **equal_to: Any) -> list[Row]:
        """The rows of a view, in the order of its columns."""
        where = "".join(f" and {quoted(column)} = ?" for column in equal_to)
        return self._fetch(f"from {quoted(name)} where true{where} order by all", list(equal_to.values()))

    @cached_property
    def missing_dates(self) -> list[dt.date]:
        held = {row["trading_date"] for row in self.view("trading_days")}
        asked = (self.first + dt.timedelta(offset) for offset in range((self.last - self.first).days + 1))
        return [date for date in asked if date not in held]

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The rules, where the scope is one day, with `[penalty] line` as `penalty.line`."""
        rows = self.view("input_rules")
        return {row["setting"]: _setting(row["value"]) for row in rows}

    def _fetch(self, sql: str, parameters: list[Any]) -> list[Row]:
        rows: list[Row] = self._con.sql(sql, params=parameters).to_arrow_table().to_pylist()
        return rows


def _setting(value: str) -> Any:
    try:
        return json.loads(value)
    except ValueError:
        return value


@contextmanager
def open_scope(
    ledger: LedgerLike, first: dt.date, last: dt.date, *, revision: int | None = None, period: int | None = None
) -> Iterator[Scope]:
    """Each day's latest revision, or the given `revision` of one day."""
    ledger = ledger if isinstance(ledger, Ledger) else Ledger(ledger)
    _require_days(ledger, first, last, revision)
    with ledger.connect() as con, explaining_errors():
        _narrow(con, f"trading_date between date '{first}' and date '{last}'", revision, period)
        yield Scope(ledger, con, first, last)


def _require_days(ledger: Ledger, first: dt.date, last: dt.date, revision: int | None) -> None:
    if last < first:
        raise InputError(f"The range ends on {last}, before it starts on {first}.")
    if first == last:
        ledger.folder(first, revision)
        return
    if revision is not None:
        raise InputError("A revision belongs to one day, so it cannot be given with a range.")
    dates = [key.trading_date for key in ledger.required_folders()]
    if not any(first <= date <= last for date in dates):
        holds = f"Its days run from {min(dates)} to {max(dates)}."
        raise InputError(f"The ledger at {ledger.path} holds no day from {first} to {last}. {holds}")


def _narrow(con: duckdb.DuckDBPyConnection, days: str, revision: int | None, period: int | None) -> None:
    """Shadows each view with one of the same name, in the connection's own memory."""
    views = con.execute(
        "select table_name, bool_or(column_name = 'period') from duckdb_columns()"
        " where database_name = 'ledger' and schema_name = 'history' group by all"
    ).fetchall()
    chosen = "is_latest" if revision is None else f"revision = {revision:d}"
    statements = ["use memory", f"create view revisions as from ledger.main.revisions where {days} and {chosen}"]
    for name, has_period in views:
        rows = f"from ledger.main.{quoted(name)} where {days}"
        if revision is not None:
            rows = f"select * exclude (revision) from ledger.history.{quoted(name)} where {days} and {chosen}"
        if period is not None and has_period:
            rows += f" and (period is null or period = {period:d})"
        statements.append(f"create view {quoted(name)} with (defer_binding) as {rows}")  # most go unread
    statements.append(
        "create view previous_postings as from ledger.history.postings as earlier semi join revisions"
        " on earlier.trading_date = revisions.trading_date and earlier.revision = revisions.revision - 1"
    )
    statements.append(f"create view usep_comparison as {runner.text('ledger/usep_comparison')}")
    con.execute(";".join([*statements, runner.text("macros")]))
