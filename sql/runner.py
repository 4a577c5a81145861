"""Runs the queries of this folder on an in-memory DuckDB database."""

from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from ..core.frames import as_arrow
from ..core.rules import Rules

Connection = duckdb.DuckDBPyConnection

_FOLDER = Path(__file__).parent

# One thread is the fastest on a day's few rows, and adds floating-point numbers in one order only.
_CONFIG: dict[str, Any] = {
    "threads": 1,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "enable_external_access": False,
    "python_enable_replacements": False,
}


@cache
def text(name: str) -> str:
    """The SQL of a file, named as in `prices/usep`."""
    return (_FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def names(folder: str) -> list[str]:
    """Every query in a folder, as `text` names them."""
    return sorted(f"{folder}/{path.stem}" for path in (_FOLDER / folder).glob("*.sql"))


def connect() -> Connection:
    """An empty database that holds the macros, and reaches neither files nor the network."""
    con = duckdb.connect(config=_CONFIG)
    con.execute(text("macros"))
    return con


def put(con: Connection, name: str, rows: pa.Table | pd.DataFrame) -> None:
    """Stores rows as a table, in place of any of that name."""
    con.register("incoming", as_arrow(rows))
    con.execute(f'create or replace table "{name}" as from incoming')
    con.unregister("incoming")


def step(con: Connection, name: str) -> None:
    """Stores the rows of the query `prices/usep` as the table `usep`."""
    con.execute(f'create or replace table "{name.rpartition("/")[2]}" as\n{text(name)}')


def fetch(con: Connection, name: str) -> pa.Table:
    """The rows of a query."""
    return con.sql(text(name)).to_arrow_table()


def load_rules(con: Connection, rules: Rules) -> None:
    for name, rows in rule_tables(rules).items():
        put(con, name, rows)


def rule_tables(rules: Rules) -> dict[str, pa.Table]:
    """`rules`, one row with `[penalty] line` as `penalty_line`, and `reserve_classes`, keyed by `product`."""
    settings = {name: value for name, value in rules if isinstance(value, int | float | str | None)}
    penalties = {f"penalty_{name}": price for name, price in rules.penalty}
    return {
        "rules": _typed([settings | dict(rules.fees) | penalties | {"effective_bid_floor": rules.effective_bid_floor}]),
        "reserve_classes": _typed([{"product": name, **dict(keys)} for name, keys in rules.reserve.items()]),
    }


def _typed(rows: list[dict[str, Any]]) -> pa.Table:
    """Every setting that a query reads, and that may be left unset, is a number."""
    table = pa.Table.from_pylist(rows)
    return table.cast(pa.schema(f.with_type(pa.float64()) if f.type == pa.null() else f for f in table.schema))
