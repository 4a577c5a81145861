"""What the checks look at. It keeps one fault from being reported again as its consequences."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.rules import Rules
from ...core.tables import PERIODS_A_DAY, TABLES
from ..given import Given


@dataclass(frozen=True)
class Facts:
    given: Mapping[str, Given]
    rules: Rules

    def has(self, table: str) -> bool:
        return len(self.given[table].frame) > 0 or not self.given[table].is_whole

    def knows(self, table: str, *columns: str) -> bool:
        """Whether every row's value in these columns was read, so that a value's absence means something."""
        given = self.given[table]
        required = [column.name for column in TABLES[table].columns if column.required and column.name in columns]
        is_filled = not any(given.frame[name].hasnans for name in required)
        return given.is_whole and is_filled and not given.unread.keys() & columns

    def read(self, table: str, *columns: str) -> pd.DataFrame:
        """The rows in which these columns, blank or not, could be read."""
        given = self.given[table]
        unread = [given.unread[name] for name in columns if name in given.unread]
        return given.frame[~np.logical_or.reduce(unread)] if unread else given.frame

    def names(self, table: str, column: str) -> list[str]:
        return self.given[table].frame[column].dropna().unique().tolist()

    @cached_property
    def periods(self) -> pd.DataFrame:
        periods = self.read("periods").drop_duplicates("period")
        return periods[periods.period.isin(range(1, PERIODS_A_DAY + 1))]

    @cached_property
    def facilities(self) -> pd.DataFrame:
        """Those with a name of their own, indexed by it."""
        facilities = self.read("facilities").dropna(subset="facility")
        return facilities.drop_duplicates("facility", keep=False).set_index("facility")

    def with_facility(self, rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
        """The rows of known facilities, with these columns of `facilities`."""
        at = self.facilities.index.get_indexer(rows.facility)
        return rows[at >= 0].assign(**{name: self.facilities[name].array.take(at[at >= 0]) for name in columns})

    def in_every_period(self, rows: pd.DataFrame, owner: list[str]) -> pd.DataFrame:
        """With each row that has no period repeated for the periods in which its owner has no other."""
        dated = rows[rows.period.isin(self.periods.period)]
        if not rows.period.hasnans:
            return dated
        standing = self.periods[["period"]].merge(rows[rows.period.isna()].drop(columns="period"), how="cross")
        return pd.concat([dated, standing[~has_match(standing, dated, ["period", *owner])]], ignore_index=True)


def has_match(rows: pd.DataFrame, others: pd.DataFrame, key: list[str]) -> np.ndarray:
    """For each of `rows`, whether one of `others` has the same key."""
    found = rows[key].merge(others[key].drop_duplicates(), how="left", on=key, indicator=True)
    return (found["_merge"] == "both").to_numpy()
