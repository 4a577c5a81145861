"""Cuts the day's matrices into one problem a period.

Every period gets the same rows and columns, so that one period's basis can start the next. A column that a period
lacks is fixed at zero, and a row that it lacks is empty and free.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array
from xarray import DataArray

from ..formulation.market import Market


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
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)


class Places:
    """Where each named family lies among a period's rows or columns: an array over its other dimensions, or -1."""

    def __init__(self, labels: Mapping[str, DataArray], active_labels: np.ndarray, periods: int) -> None:
        self.dims: dict[str, tuple[str, ...]] = {}
        self._places: dict[str, np.ndarray] = {}
        position = np.full(int(active_labels.max()) + 2, -1, dtype=np.int32)
        position[active_labels] = np.arange(len(active_labels))
        positions, self.size = [], 0
        for name, array in labels.items():
            ordered = array.transpose("period", ...)
            by_period = position[ordered.values.reshape(periods, -1)]
            used = (by_period >= 0).any(axis=0)
            self._places[name] = np.where(used, self.size + np.cumsum(used) - 1, -1).reshape(ordered.shape[1:])
            self.dims[name] = tuple(map(str, ordered.dims[1:]))
            self.size += int(used.sum())
            positions.append(by_period[:, used])
        self.in_day = np.hstack(positions)  # [period, place] -> position in the day's matrices, or -1

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __getitem__(self, name: str) -> np.ndarray:
        return self._places[name]

    def of(self, *names: str) -> np.ndarray:
        """Every place of those named families that the model has."""
        places = np.concatenate([np.empty(0, int), *(self[name].ravel() for name in names if name in self)])
        return places[places >= 0]

    def read(self, name: str, values: np.ndarray) -> np.ndarray:
        """A family's entries in `values`, whose last axis runs over places, with zero where there is none."""
        return np.where(self[name] >= 0, values[..., self[name]], 0.0)


class DayProblem:
    """The matrices of a whole day, from which each period's `Problem` is cut on demand."""

    def __init__(self, market: Market, periods: int) -> None:
        model, matrices = market.model, market.model.matrices
        self.slacks = market.slacks
        self.columns = Places({name: v.labels for name, v in model.variables.items()}, matrices.vlabels, periods)
        self.rows = Places({name: c.labels for name, c in model.constraints.items()}, matrices.clabels, periods)
        self.switches = self.columns.of(*model.binaries)
        place = np.empty(len(matrices.vlabels), dtype=np.int32)
        exists = self.columns.in_day >= 0
        place[self.columns.in_day[exists]] = np.nonzero(exists)[1]
        whole = matrices.A
        assert whole is not None
        # One more row and column, empty, is where position -1 lands.
        self._matrix = csr_array(
            (whole.data, place[whole.indices], np.append(whole.indptr, whole.indptr[-1])),
            shape=(whole.shape[0] + 1, self.columns.size),
        )
        self._column_values = [np.append(values, 0.0) for values in (matrices.c, matrices.lb, matrices.ub)]
        self._row_values = [
            np.append(np.where(matrices.sense == "<", -np.inf, matrices.b), -np.inf),
            np.append(np.where(matrices.sense == ">", np.inf, matrices.b), np.inf),
        ]

    def period(self, index: int) -> Problem:
        rows, columns = self.rows.in_day[index], self.columns.in_day[index]
        vectors = [values[columns] for values in self._column_values] + [values[rows] for values in self._row_values]
        return Problem(self._matrix[rows], *vectors)

    def rows_of(self, index: int, rows: np.ndarray) -> tuple[csr_array, np.ndarray]:
        """Some of a period's rows, with their upper bounds."""
        in_day = self.rows.in_day[index, rows]
        return self._matrix[in_day], self._row_values[1][in_day]

    def highest_costs(self) -> np.ndarray:
        """Each column's highest cost in any period. For a slack, that is its price."""
        return self._column_values[0][self.columns.in_day].max(axis=0)
