"""A linopy model, and the few idioms in which its constraints are written."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Model, Variable
from linopy.csr import CSRLinearExpression, Grid
from scipy.sparse import csr_array

Amount = xr.DataArray | float


class Market:
    """Every variable and constraint has `period` as its first dimension, and exists only where its mask is true."""

    def __init__(self, day: xr.Dataset) -> None:
        self.model = Model(sparse=True)
        self.slacks: dict[str, str] = {}  # variable -> the kind of violation that it measures
        self._day = day
        self._costs: list[tuple[np.ndarray, np.ndarray]] = []  # prices, and the labels of their variables
        self._terms: dict[str, LinearExpression] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._terms

    def __getitem__(self, name: str) -> LinearExpression:
        """A variable or a named sum, counting as zero where it does not exist."""
        return self._terms[name]

    def __setitem__(self, name: str, term: LinearExpression) -> None:
        self._terms[name] = term

    def variable(
        self, name: str, where: xr.DataArray, lower: Amount = 0.0, upper: Amount = np.inf, price: Amount | None = None
    ) -> LinearExpression:
        mask = self._by_period(where)
        lowest, highest = (mask.copy(deep=False, data=_known(bound, mask)) for bound in (lower, upper))
        variable = self.model.add_variables(lowest, highest, name=name, mask=mask)
        assert variable.labels.dims == mask.dims
        if price is not None:
            self._costs.append((_known(price, mask)[mask.values], variable.labels.values[mask.values]))
        return self._keep(name, variable)

    def switch(self, name: str, where: xr.DataArray) -> LinearExpression:
        mask = self._by_period(where)
        return self._keep(
            name, self.model.add_variables(xr.zeros_like(mask, int), 1, name=name, mask=mask, binary=True)
        )

    def slack(
        self, name: str, where: xr.DataArray, price: Amount, upper: Amount = np.inf, kind: str | None = None
    ) -> LinearExpression:
        """D.21: a priced violation, reported under `kind`, or else under its name."""
        self.slacks[name] = kind or name
        return self.variable(name, where, upper=upper, price=price)

    def facility_slack(self, name: str, where: xr.DataArray) -> LinearExpression:
        """D.21.5."""
        return self.slack(name, where, self._day.rules.penalty.facility)

    def require(self, name: str, constraint: Any, where: xr.DataArray | None = None) -> None:
        self.model.add_constraints(constraint, name=name, mask=where)

    def set_objective(self) -> None:
        """D.14.1, D.21.8."""
        prices, labels = (np.concatenate(each) for each in zip(*self._costs, strict=True))
        terms = xr.Dataset({"coeffs": ("_term", prices), "vars": ("_term", labels), "const": 0.0})
        self.model.add_objective(LinearExpression(terms, self.model))

    def _keep(self, name: str, variable: Variable) -> LinearExpression:
        """`variable.to_linexpr().fillna(0)`, in linopy's sparse form, where a sum costs a fraction of the time.

        Its public way into that form, by grouping, takes a seventh of a build. So linopy's version is bounded.
        """
        labels = variable.labels
        exists = labels.values.ravel() >= 0
        terms = np.ones(exists.sum()), labels.values.ravel()[exists], np.append(0, exists.cumsum())
        matrix = csr_array(terms, (len(exists), variable.range[1]))
        grid = Grid.from_dataset(labels, map(str, labels.dims))
        sparse = CSRLinearExpression(matrix, np.zeros(len(exists)), grid, self.model)
        self[name] = LinearExpression._from_csr(sparse, self.model)
        return self[name]

    def _by_period(self, mask: xr.DataArray) -> xr.DataArray:
        """linopy orders a variable's dimensions as its coordinates are ordered, so they are put in the mask's order."""
        mask = mask if "period" in mask.dims else self._day.period.notnull() & mask
        values = mask.variable.transpose("period", ...)
        return xr.DataArray(values, coords={dim: mask.coords.variables[dim] for dim in values.dims})


def _known(amount: Amount, like: xr.DataArray) -> np.ndarray:
    """Data are NaN where a variable is masked out, and linopy refuses NaN even there."""
    if not isinstance(amount, xr.DataArray):
        return np.full(like.shape, float(amount))
    values = amount.variable.set_dims(dict(like.sizes)).values
    return np.where(np.isnan(values), 0.0, values)


def for_each(term: LinearExpression, axis: xr.DataArray) -> LinearExpression:
    """`term` repeated along one more dimension. linopy would do that unasked, but leave the sparse form to do it."""
    sparse, labels = _sparse(term), axis.to_index()
    grid = Grid.from_coords([*sparse.grid.coords, labels])
    return LinearExpression._from_csr(sparse.taken(np.arange(sparse.n_cells).repeat(len(labels)), grid), term.model)


def pick(term: LinearExpression, dim: str, positions: xr.DataArray) -> LinearExpression:
    """`term` at the given positions along `dim`, laid out along the positions' own dimension."""
    sparse, labels = _sparse(term), positions.indexes[positions.dims[0]]
    rows = np.arange(sparse.n_cells).reshape(sparse.shape).take(positions.values, sparse.grid.dims.index(dim))
    grid = Grid.from_coords(labels if each.name == dim else each for each in sparse.grid.coords)
    return LinearExpression._from_csr(sparse.taken(rows.ravel(), grid), term.model)


def _sparse(term: LinearExpression) -> CSRLinearExpression:
    return term._csr or CSRLinearExpression.from_dense(term.data, term.model)


def total_by(term: LinearExpression, positions: xr.DataArray, axis: xr.DataArray) -> LinearExpression:
    """`term` summed onto `axis` at the given positions, with zero where nothing lands."""
    labels = pd.Series(axis.values[positions.values], index=positions.indexes[positions.dims[0]], name=axis.name)
    return term.groupby(labels).sum().reindex({axis.name: axis.indexes[axis.name]}).fillna(0)
