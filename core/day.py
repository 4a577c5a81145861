"""A trading day's inputs, in a form that row and column order cannot reach."""

import datetime as dt
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from pandas.api.extensions import ExtensionArray

from .frames import as_arrow, as_csv
from .midnight import Midnight
from .resolve import resolve, starts_from
from .rules import Rules
from .schema import DTYPES, Table
from .tables import TABLES
from .validation import Validation

_NOTHING = pd.DataFrame()


@dataclass(frozen=True)
class Day:
    """`tables` holds every declared table and column, typed and sorted; a table that was not given is empty.

    `sources` names the files behind each given table, and behind `rules`. A `shadow` day takes the operator's prices in
    place of a solve. With `holidays` unset, due dates follow the installed calendar.
    """

    trading_date: dt.date
    tables: Mapping[str, pd.DataFrame]
    rules: Rules
    notes: tuple[str, ...] = ()
    validations: tuple[Validation, ...] = ()
    sources: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    midnight: Midnight = ()
    holidays: tuple[dt.date, ...] | None = None
    shadow: bool = False

    @classmethod
    def of(
        cls,
        trading_date: dt.date,
        tables: Mapping[str, pd.DataFrame],
        rules: Rules,
        notes: tuple[str, ...] = (),
        **more: Any,
    ) -> "Day":
        """Puts tables in canonical form. It validates nothing."""
        unknown = set(tables) - set(TABLES)
        if unknown:
            raise ValueError(f"no such table: {', '.join(sorted(unknown))}")
        whole = {name: _canonical(table, tables.get(name, _NOTHING)) for name, table in TABLES.items()}
        return cls(trading_date, whole, rules, notes, **more)

    def with_tables(self, tables: Mapping[str, pd.DataFrame]) -> "Day":
        """Those tables in place of its own."""
        changed = {name: _canonical(TABLES[name], frame) for name, frame in tables.items()}
        return replace(self, tables={**self.tables, **changed})

    def but(self, **changes: Any) -> "Day":
        """The same tables and rules, with other fields changed. What was worked out from them is kept."""
        if all(getattr(self, name) == value for name, value in changes.items()):
            return self
        other = replace(self, **changes)
        kept = ("digests", "_before_midnight", *(["resolved"] if other.midnight == self.midnight else []))
        vars(other).update({name: value for name, value in vars(self).items() if name in kept})
        return other

    @cached_property
    def resolved(self) -> dict[str, pd.DataFrame]:
        """The tables as clearing and settlement use them: see `resolve` and `starts_from`."""
        return self._before_midnight | {"starts": starts_from(self.midnight, self.tables)}

    @cached_property
    def _before_midnight(self) -> dict[str, pd.DataFrame]:
        return resolve(self.tables)

    @cached_property
    def digests(self) -> dict[str, str]:
        """A checksum of the contents of each given table, and of the rules."""
        texts = {name: as_csv(frame) for name, frame in self.tables.items() if len(frame)}
        texts["rules"] = self.rules.model_dump_json().encode()
        return {name: hashlib.sha256(text).hexdigest() for name, text in texts.items()}


@cache
def empty_frame(table: Table) -> pd.DataFrame:
    """Shared, so copy it before any change."""
    return pd.DataFrame({column.name: pd.array([], DTYPES[column.kind]) for column in table.columns})


def _canonical(table: Table, frame: pd.DataFrame) -> pd.DataFrame:
    types = {column.name: DTYPES[column.kind] for column in table.columns}
    unknown = set(frame.columns) - set(types)
    if unknown:
        raise ValueError(f"no such column in {table.name}: {', '.join(sorted(unknown))}")
    if not len(frame):
        return empty_frame(table).copy(deep=False)
    blank = pd.Series(float("nan"), index=frame.index)
    typed = pd.DataFrame({name: _cells(frame.get(name, blank), dtype) for name, dtype in types.items()})
    order = pc.sort_indices(as_arrow(typed), [(name, "ascending") for name in types]).to_numpy()
    return typed if (order[1:] > order[:-1]).all() else typed.take(order).reset_index(drop=True)


def _cells(given: pd.Series, dtype: str) -> np.ndarray | ExtensionArray:
    cells = given if given.dtype == dtype else given.astype(dtype)
    return cells.to_numpy() + 0.0 if dtype == "float64" else cells.array  # adding zero turns -0.0 into 0.0
