"""The day's axes, and how a table's column is laid out on them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core.day import Day

Arrays = dict[str, xr.Variable]


class DayArrays(xr.Dataset):
    """Looks each name up once, which takes xarray longer than most sums. So never change one in place."""

    __slots__ = ("_found",)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            return super().__getattr__(name)
        if not hasattr(self, "_found"):
            self._found: dict[str, Any] = dict(self.attrs)
        if name not in self._found:
            self._found[name] = super().__getattr__(name)
        return self._found[name]


@dataclass
class Axes:
    """The labels along each dimension."""

    indexes: dict[str, pd.Index]

    def add(self, dim: str, labels: object) -> None:
        index = pd.Index(labels, name=dim)
        self.indexes[dim] = index.astype("int64" if pd.api.types.is_integer_dtype(index) else object)

    def positions(self, dim: str, labels: pd.Series) -> np.ndarray:
        if not len(labels):
            return np.empty(0, int)
        codes, distinct = pd.factorize(labels, use_na_sentinel=False)
        return self.indexes[dim].get_indexer(distinct.astype(object))[codes]

    def grids(self, frame: pd.DataFrame, dims: tuple[str, ...], columns: list[str]) -> Arrays:
        """Each column on a grid whose dimensions are columns of `frame`. Rows off the grid are left out."""
        shape = [len(self.indexes[dim]) for dim in dims]
        if not len(frame):
            return {column: xr.Variable(dims, np.full(shape, np.nan)) for column in columns}
        at = np.array([self.positions(dim, frame[dim]) for dim in dims])
        on_grid = (at >= 0).all(axis=0)
        arrays = {}
        for column in columns:
            values = np.full(shape, np.nan)
            values[tuple(at[:, on_grid])] = frame[column].to_numpy(float, na_value=np.nan)[on_grid]
            arrays[column] = xr.Variable(dims, values)
        return arrays

    def grid(self, frame: pd.DataFrame, dims: tuple[str, ...], column: str) -> xr.Variable:
        return self.grids(frame, dims, [column])[column]


def axes_of(day: Day, facilities: pd.DataFrame) -> Axes:
    axes = Axes({})
    axes.add("period", day.resolved["periods"].period)
    axes.add("facility", facilities.facility)
    axes.add("node", day.resolved["nodes"].node.unique())
    axes.add("reserve_class", list(day.rules.reserve))
    axes.add("product", ["energy", *day.rules.reserve, "regulation"])
    return axes
