"""DuckDB connections whose queries are planned once, and then serve one day after another.

Planning a day's queries costs more than running them. So one database holds an empty table for each input and step,
and each connection to it keeps a prepared statement for each query. A day is a transaction that is never committed: no
other connection sees its rows, and rolling it back leaves nothing behind.
"""

import threading
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Self

import duckdb
import pyarrow as pa

from . import runner
from .graph import table_of

_DAYS_A_CONNECTION = 100  # it keeps a little memory for each statement that it has run

_lock = threading.Lock()


class Database:
    """`steps` are in running order, and `selects` has the SQL of each query that only returns rows."""

    def __init__(
        self, inputs: tuple[tuple[str, pa.Schema], ...], steps: tuple[str, ...], selects: tuple[tuple[str, str], ...]
    ) -> None:
        self.con = _unoptimised(runner.connect())
        self.idle: list[Lease] = []
        self.inputs = dict(inputs)
        for name, schema in inputs:
            runner.put(self.con, name, schema.empty_table())
        for query in steps:
            self.con.execute(f'create table "{table_of(query)}" as\n{runner.text(query)}\nwith no data')
        self.sql = dict(selects) | {query: f'insert into "{table_of(query)}"\n{runner.text(query)}' for query in steps}
        self.queries = list(self.sql)
        self.sql |= {f"load {name}": f'insert into "{name}" from "incoming {name}"' for name in self.inputs}


# A process meets few layouts: a cleared day's, a shadow day's, and one for each setting whose type can vary.
_database = lru_cache(maxsize=8)(Database)


class _Incoming:
    """An input's rows, behind a name that stays, so that loading them is also planned once."""

    def __init__(self, schema: pa.Schema) -> None:
        self.schema = schema
        self.rows: pa.Table | None = None

    def __arrow_c_schema__(self) -> object:
        return self.schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        assert self.rows is not None
        return self.rows.__arrow_c_stream__()


class Lease:
    """A connection that holds one day. Use it from one thread at a time."""

    def __init__(self, database: Database) -> None:
        self._database, self.con = database, _unoptimised(database.con.cursor())
        self._prepared: set[str] = set()
        self._days = 0
        self._incoming = {name: _Incoming(schema) for name, schema in database.inputs.items()}
        for name, incoming in self._incoming.items():
            self.con.register(f"incoming {name}", incoming)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.release()

    def load(self, name: str, rows: pa.Table) -> None:
        self._incoming[name].rows = rows
        try:
            self.run(f"load {name}").fetchall()
        finally:
            self._incoming[name].rows = None

    def run(self, query: str) -> duckdb.DuckDBPyConnection:
        """Fills a step's table, or starts a select whose rows the connection then gives."""
        return self.con.execute(self._statement(query))

    def fetch(self, select: str) -> pa.Table:
        return self.con.sql(self._statement(select)).to_arrow_table()

    def plan(self) -> None:
        """Plans every query now, in place of each as it is first run."""
        for query in self._database.queries:
            self._statement(query)

    def release(self) -> None:
        """Forgets the day, and keeps the connection for the next."""
        with suppress(duckdb.Error):  # one that cannot roll back is not kept
            self.con.rollback()
            self._days += 1
            if self._days < _DAYS_A_CONNECTION:
                self._database.idle.append(self)
            else:
                self.con.close()

    def _statement(self, query: str) -> str:
        if query not in self._prepared:
            self.con.execute(f'prepare "{query}" as\n{self._database.sql[query]}')
            self._prepared.add(query)
        return f'execute "{query}"'


def lease(inputs: Mapping[str, pa.Table], steps: Iterable[str], selects: Mapping[str, str]) -> Lease:
    """A connection that holds those inputs, and that nobody else uses until it is released."""
    with _lock:
        schemas = tuple((name, rows.schema) for name, rows in inputs.items())
        database = _database(schemas, tuple(steps), tuple(selects.items()))
        leased = database.idle.pop() if database.idle else Lease(database)
    leased.con.begin()
    for name, rows in inputs.items():
        if len(rows):
            leased.load(name, rows)
    return leased


def _unoptimised(con: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    """The optimiser fits a plan to the rows that it sees, so DuckDB would plan again for every day.

    Without it each join runs as it is written, so give every join its keys.
    """
    con.execute("pragma disable_optimizer")
    return con
