"""The vocabulary of checks. Each test has two forms that agree: a Great Expectations expectation, and pandas."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd

from ...core.errors import Fault
from ..given import summarised
from ..spelling import shown

Expectation = tuple[str, dict[str, Any]]  # the class's name in `great_expectations.expectations`, and its arguments


class Test(Protocol):
    def fails(self, rows: pd.DataFrame) -> pd.Series: ...

    def expectation(self) -> Expectation: ...


@dataclass(frozen=True)
class Present:
    column: str

    def fails(self, rows: pd.DataFrame) -> pd.Series:
        return rows[self.column].isna()

    def expectation(self) -> Expectation:
        return "ExpectColumnValuesToNotBeNull", {"column": self.column}


@dataclass(frozen=True)
class Blank:
    column: str

    def fails(self, rows: pd.DataFrame) -> pd.Series:
        return rows[self.column].notna()

    def expectation(self) -> Expectation:
        return "ExpectColumnValuesToBeNull", {"column": self.column}


@dataclass(frozen=True)
class Within:
    """This test and those below pass a blank."""

    column: str
    low: float | None = None
    high: float | None = None
    above_low: bool = False

    def fails(self, rows: pd.DataFrame) -> pd.Series:
        values = rows[self.column].astype(float)
        low, high = -float("inf") if self.low is None else self.low, float("inf") if self.high is None else self.high
        return (values <= low if self.above_low else values < low) | (values > high)

    def expectation(self) -> Expectation:
        bounds = {"min_value": self.low, "max_value": self.high, "strict_min": self.above_low}
        return "ExpectColumnValuesToBeBetween", {"column": self.column, **bounds}


@dataclass(frozen=True)
class OneOf:
    column: str
    values: Collection[Any]

    def fails(self, rows: pd.DataFrame) -> pd.Series:
        return rows[self.column].notna() & ~rows[self.column].isin(list(self.values))

    def expectation(self) -> Expectation:
        if not self.values:
            return Blank(self.column).expectation()
        return "ExpectColumnValuesToBeInSet", {"column": self.column, "value_set": list(self.values)}


@dataclass(frozen=True)
class Unique:
    column: str

    def fails(self, rows: pd.DataFrame) -> pd.Series:
        return rows[self.column].notna() & rows[self.column].duplicated(keep=False)

    def expectation(self) -> Expectation:
        return "ExpectColumnValuesToBeUnique", {"column": self.column}


@dataclass(frozen=True)
class Check:
    """`rows` are the table's own, or derived from them; their `row` column, if any, says where to report.

    `cause` is a function of a failing row, or a template that names its columns.
    """

    table: str
    column: str | None
    rows: pd.DataFrame
    test: Test
    cause: str | Callable[[dict[str, Any]], str]

    def faults(self, failing: list[int], file: str) -> list[Fault]:
        """A row that stands for every period is reported once."""
        rows = self.rows.iloc[failing]
        if "row" in rows:
            rows = rows.drop_duplicates("row").sort_values("row")

        def describe(at: int) -> Fault:
            values = rows.iloc[[at]].to_dict("records")[0]
            if isinstance(self.cause, str):
                cause = self.cause.format_map({name: shown(value) for name, value in values.items()})
            else:
                cause = self.cause(values)
            return Fault(file, cause, int(values["row"]) if "row" in values else None, self.column)

        return summarised(range(len(rows)), describe)


_SUMMING_NOISE = 1e-6


def at_most(table: str, column: str | None, rows: pd.DataFrame, value: str, limit: str, cause: str) -> Check:
    """One column against another, allowing for the rounding of a sum of floats. A blank in either passes."""
    excess = (rows[value] - rows[limit]).astype(float)
    return Check(table, column, rows.assign(excess=excess), Within("excess", high=_SUMMING_NOISE), cause)
