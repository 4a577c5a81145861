"""Runs a user's SQL so that it can change nothing."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import duckdb

from ..core.errors import InputError, LedgerError
from .database import attach, is_damage

Parameters = Sequence[Any] | Mapping[str, Any] | None
Relation = duckdb.DuckDBPyRelation
_Rows = TypeVar("_Rows")

_LISTEN_S = 0.2

# Read-only is not enough: a SELECT can hold a COPY, and DuckDB always lets that reach an attached database's own path.
_NO_FILES = """
set temp_directory = '';
set enable_external_access = false;
set disabled_filesystems = 'LocalFileSystem';
set lock_configuration = true;
"""
_READING = ("SELECT", "EXPLAIN", "PRAGMA", "MULTI")  # a PIVOT parses as MULTI
_READ_ONLY = "A query only reads the ledger: it cannot change anything, and cannot read or write other files."


def open_read_only(path: Path) -> duckdb.DuckDBPyConnection:
    con = attach(path, "read_only")
    con.execute(_NO_FILES)
    return con


def run(con: duckdb.DuckDBPyConnection, sql: str, params: Parameters, fetch: Callable[[Relation], _Rows]) -> _Rows:
    """On a thread of its own, because DuckDB does not always hear Ctrl-C while it works."""
    with explaining_errors(), ThreadPoolExecutor(1, thread_name_prefix="query") as pool:
        rows = pool.submit(lambda: fetch(_select(con, sql, params)))
        try:
            while not wait([rows], _LISTEN_S).done:
                pass
        finally:
            while not rows.done():
                con.interrupt()
                wait([rows], _LISTEN_S)
        return rows.result()


def _select(con: duckdb.DuckDBPyConnection, sql: str, params: Parameters) -> Relation:
    statements = con.extract_statements(sql)
    if len(statements) != 1:
        raise InputError(f"Give one SQL statement, not {len(statements)}.")
    if statements[0].type.name not in _READING:
        raise InputError(_READ_ONLY)
    rows = con.sql(_without_semicolons(sql), params=params)
    if rows is None:
        raise InputError(_READ_ONLY)
    return rows


def _without_semicolons(sql: str) -> str:
    """A relation nests the statement in another, where a semicolon with a comment after it is a syntax error."""
    encoded = bytearray(sql.encode())
    for at, _ in duckdb.tokenize(sql):
        if encoded[at : at + 1] == b";":
            encoded[at] = ord(" ")
    return encoded.decode()


@contextmanager
def explaining_errors() -> Iterator[None]:
    """Tells a fault in the SQL from a fault in the ledger."""
    try:
        yield
    except duckdb.PermissionException as error:
        raise InputError(_READ_ONLY) from error
    except duckdb.InterruptException as error:
        raise KeyboardInterrupt from error
    except duckdb.OutOfMemoryException as error:
        raise LedgerError(f"The query needs more memory than there is: {error}") from error
    except duckdb.Error as error:
        if is_damage(error):
            raise LedgerError(
                f"ledger.duckdb cannot be read. `nemsettle verify --rebuild` mends it. {error}"
            ) from error
        raise InputError(str(error)) from error
