"""A day as one problem a period.

Every period gets the same rows and columns, so that one period's basis can start the next. A column that a period
lacks is fixed at zero, and a row that it lacks is empty and free.
"""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array


@dataclass(frozen=True)
class Problem:
    """Minimise `cost @ x` for `lower <= x <= upper` and `row_lower <= matrix @ x <= row_upper`."""

    matrix: csr_array
    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    row_lower: np.ndarray
    row_upper: np.ndarray

    def fixing(self, columns: np.ndarray, values: np.ndarray) -> "Problem":
        return self.bounding(columns, values, values)

    def bounding(self, columns: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> "Problem":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns], upper[columns] = lowest, highest
        return replace(self, lower=lower, upper=upper)


class Family(NamedTuple):
    """The variables or constraints of one name: where, along their dimensions, a period has one."""

    dims: tuple[str, ...]
    exists: np.ndarray


class Repeats(NamedTuple):
    """A vector as runs of equal values. Held whole, costs and bounds would take as much memory as the matrices."""

    values: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, vector: np.ndarray) -> "Repeats":
        starts = np.flatnonzero(vector != np.append(np.nan, vector[:-1]))
        return cls(vector[starts], np.diff(starts, append=len(vector)).astype(np.int32))

    def whole(self) -> np.ndarray:
        return np.repeat(self.values, self.counts)


class PeriodMatrices(NamedTuple):
    """A period's market, or its lines: only the columns and rows that it has, family by family in order of name."""

    matrix: csr_array
    cost: Repeats
    lower: Repeats
    upper: Repeats
    row_lower: Repeats
    row_upper: Repeats
    columns: Mapping[str, Family]
    rows: Mapping[str, Family]
    slacks: Mapping[str, str]
    binaries: tuple[str, ...]


class Places:
    """Where each named family lies among a period's rows or columns: an array over its other dimensions, or -1."""

    def __init__(self, periods: Sequence[Sequence[Mapping[str, Family]]]) -> None:
        """Each period has the families of each of its parts."""
        self.dims: dict[str, tuple[str, ...]] = {}
        self._places: dict[str, np.ndarray] = {}
        known = {name: family for period in periods for part in period for name, family in part.items()}
        pieces, counts, self.size = [], [], 0
        for name, (dims, example) in sorted(known.items()):
            nowhere = Family(dims, np.zeros_like(example))
            exists = np.array([[np.ravel(part.get(name, nowhere).exists) for part in period] for period in periods])
            used = exists.any(axis=(0, 1))
            self._places[name] = np.where(used, self.size + np.cumsum(used) - 1, -1).reshape(example.shape)
            self.dims[name] = dims
            self.size += int(used.sum())
            pieces.append(exists if used.all() else exists[..., used])
            counts.append(np.count_nonzero(pieces[-1].any(axis=1), axis=1))
        self.in_part = np.concatenate(pieces, axis=2)  # [period, part, place]
        self.exists: np.ndarray = np.logical_or.reduce(self.in_part, axis=1)  # [period, place]
        self._counts = np.array(counts).T.tolist()  # [period, family]

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __getitem__(self, name: str) -> np.ndarray:
        return self._places[name]

    def of(self, *names: str) -> np.ndarray:
        """Every place of those named families that the model has."""
        places = np.concatenate([np.empty(0, int), *(self[name].ravel() for name in names if name in self)])
        return places[places >= 0]

    def weights(self, index: int) -> np.ndarray:
        """A number from 1 to 2 for each place in a period, to decide between choices that are otherwise equal.

        They rise in order of name within a family, no sum of them equals another, and no other period affects them.
        """
        families = [_weights(name, count) for name, count in zip(self._places, self._counts[index], strict=True)]
        return _spread(np.concatenate(families), self.exists[index], 1.0)

    def read(self, name: str, values: np.ndarray) -> np.ndarray:
        """A family's entries in `values`, whose last axis runs over places, with zero where there is none."""
        return np.where(self[name] >= 0, values[..., self[name]], 0.0)


class DayProblem:
    """The matrices of a day, from which each period's `Problem` is laid out on demand."""

    def __init__(self, periods: Sequence[Sequence[PeriodMatrices]]) -> None:
        """Each period has its market first, and then its lines if the day has any."""
        self._periods, parts = periods, [part for period in periods for part in period]
        self.slacks = {name: kind for part in parts for name, kind in part.slacks.items()}
        self.columns = Places([[part.columns for part in period] for period in periods])
        self.rows = Places([[part.rows for part in period] for period in periods])
        binaries = {name for part in parts for name in part.binaries}
        # Whether units run is decided before what they hold.
        self.switches = self.columns.of(*sorted(binaries, key=lambda name: (name != "is_on", name)))

    def period(self, index: int) -> Problem:
        first, *others = (self._matrix(index, number) for number in range(len(self._periods[index])))
        by_column = (self._added(index, name, self.columns) for name in ("cost", "lower", "upper"))
        by_row = (
            np.where(self.rows.exists[index], self._added(index, name, self.rows), free)
            for name, free in (("row_lower", -np.inf), ("row_upper", np.inf))
        )
        return Problem(sum(others, first), *by_column, *by_row)

    def market_rows(self, index: int, rows: np.ndarray) -> tuple[csr_array, np.ndarray]:
        """Rows in which the lines have no terms, with their upper bounds."""
        upper = _spread(self._periods[index][0].row_upper.whole(), self.rows.in_part[index, 0], np.inf)
        return self._matrix(index, 0)[rows], upper[rows]

    def highest_costs(self) -> np.ndarray:
        """Each column's highest cost in any period. For a slack, that is its price."""
        highest = np.full(self.columns.size, -np.inf)
        for index, exists in enumerate(self.columns.exists):
            np.maximum(highest, self._added(index, "cost", self.columns), out=highest, where=exists)
        return highest

    def _matrix(self, index: int, part: int) -> csr_array:
        own = self._periods[index][part].matrix
        columns, rows = self.columns.in_part[index, part], self.rows.in_part[index, part]
        indptr = own.indptr[np.append(0, np.cumsum(rows))]
        indices = np.flatnonzero(columns).astype(np.int32).take(own.indices)
        return csr_array((own.data.copy(), indices, indptr), (len(rows), len(columns)))

    def _added(self, index: int, vector: str, places: Places) -> np.ndarray:
        total = np.zeros(places.size)
        for part, exists in zip(self._periods[index], places.in_part[index], strict=True):
            total[exists] += getattr(part, vector).whole()
        return total


@lru_cache(maxsize=512)
def _weights(family: str, count: int) -> np.ndarray:
    # A bit generator's raw stream is the same in every release of NumPy.
    uneven = np.random.PCG64(zlib.crc32(family.encode())).random_raw(count) / 2.0**65
    return 1 + (np.arange(count) + uneven) / max(count, 1)


def _spread(values: np.ndarray, exists: np.ndarray, elsewhere: float) -> np.ndarray:
    spread = np.full(len(exists), elsewhere)
    spread[exists] = values
    return spread
