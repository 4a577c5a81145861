"""Reading a ledger into pandas."""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def ledger_path(path: str | os.PathLike[str] | None) -> Path:
    return Path(path if path is not None else os.environ.get("NEMSETTLE_LEDGER") or "ledger")


class Ledger:
    """A ledger, read-only. Each call sees what is committed by then, and no file stays open between calls."""

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        from ..store import ledger

        self._store = ledger.Ledger(ledger_path(path))
        self._store.required_folders()
        self._store.path = self._store.path.absolute()

    def __repr__(self) -> str:
        return repr(self._store)

    def dates(self) -> list[dt.date]:
        """The settled days, in order."""
        return self._store.dates()

    def query(
        self, sql: str, params: Sequence[Any] | Mapping[str, Any] | None = None, *, exact: bool = False
    ) -> "pd.DataFrame":
        """The rows of one SELECT. Prices and money come as floats, or with `exact` as `decimal.Decimal`."""
        from ..store.query import run

        if exact:
            return self._store.query(sql, params).to_pandas(date_as_object=False)
        with self._store.connect() as con:
            return run(con, sql, params, lambda rows: rows.df())

    def view(
        self, name: str, date: dt.date | str | None = None, *, revision: int | None = None, exact: bool = False
    ) -> "pd.DataFrame":
        """A view's rows: for every day, or for one, as of its latest or a given revision."""
        from ..store.contents import quoted

        if date is None:
            if revision is not None:
                raise InputError("A revision belongs to a day, so give a date too.")
            return self.query(f"from {quoted(name)}", exact=exact)
        day = _date(date)
        self._store.folder(day, revision)  # an empty frame would hide a wrong date
        if revision is None:
            return self.query(f"from {quoted(name)} where trading_date = ?", [day], exact=exact)
        rows = f"select * exclude (revision) from history.{quoted(name)} where trading_date = ? and revision = ?"
        return self.query(rows, [day, revision], exact=exact)


def open_ledger(path: str | os.PathLike[str] | None = None) -> Ledger:
    """The ledger in that folder: by default `$NEMSETTLE_LEDGER`, then `./ledger`."""
    return Ledger(path)


def _date(date: dt.date | str) -> dt.date:
    try:
        return date.date() if isinstance(date, dt.datetime) else dt.date.fromisoformat(str(date))
    except ValueError:
        raise InputError(f"{date!r} is not a date such as 2026-03-02") from None
