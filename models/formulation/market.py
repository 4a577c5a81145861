"""A linopy model, and the few idioms in which its constraints are written."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Model, Variable, merge

Amount = xr.DataArray | float


class Market:
    """Every variable and constraint has `period` as its first dimension, and exists only where its mask is true."""

    def __init__(self, day: xr.Dataset) -> None:
        self.model = Model(sparse=True)
        self.slacks: dict[str, str] = {}  # variable -> the kind of violation that it measures
        self._day = day
        self._costs: list[LinearExpression] = []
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
        variable = self.model.add_variables(
            _known(lower), _known(upper), coords=[mask.indexes[dim] for dim in mask.dims], name=name, mask=mask
        )
        if price is not None:
            self._costs.append(_cost(variable, price))
        return self._keep(name, variable)

    def switch(self, name: str, where: xr.DataArray) -> LinearExpression:
        mask = self._by_period(where)
        coords = [mask.indexes[dim] for dim in mask.dims]
        return self._keep(name, self.model.add_variables(coords=coords, name=name, mask=mask, binary=True))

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
        self.model.add_objective(merge(self._costs, cls=LinearExpression))

    def _keep(self, name: str, variable: Variable) -> LinearExpression:
        """`variable.to_linexpr().fillna(0)`, in linopy's sparse form, where a sum costs a fraction of the time.

        Grouping is the public way into that form, so each period is made a group of its own.
        """
        labels = variable.labels.variable
        by_term = (*labels.dims, "_term")
        terms = {
            "coeffs": (by_term, (labels.values >= 0).astype(float)[..., None]),
            "vars": (by_term, labels.values[..., None]),
            "const": (labels.dims, np.zeros(labels.shape)),
        }
        dense = LinearExpression(xr.Dataset(terms, coords=variable.labels.coords), self.model)
        self[name] = dense.groupby(self._day.indexes["period"].to_series()).sum()
        return self[name]

    def _by_period(self, mask: xr.DataArray) -> xr.DataArray:
        return (self._day.period.notnull() & mask).transpose("period", ...)


def _known(amount: Amount) -> Amount:
    """Data are NaN where a variable is masked out, and linopy refuses NaN even there."""
    return amount.fillna(0) if isinstance(amount, xr.DataArray) else amount


def _cost(variable: Variable, price: Amount) -> LinearExpression:
    labels = variable.labels
    exists = labels.values >= 0
    prices = xr.DataArray(price).variable.set_dims(dict(labels.sizes)).values
    terms = xr.Dataset({"coeffs": ("_term", prices[exists]), "vars": ("_term", labels.values[exists]), "const": 0.0})
    return LinearExpression(terms, variable.model)


def pick(term: LinearExpression, dim: str, positions: xr.DataArray) -> LinearExpression:
    """`term` at the given positions along `dim`, laid out along the positions' own dimension."""
    (along,) = positions.dims
    return term.isel({dim: positions.values}).rename({dim: along}).assign_coords({along: positions.indexes[along]})


def total_by(term: LinearExpression, positions: xr.DataArray, axis: xr.DataArray) -> LinearExpression:
    """`term` summed onto `axis` at the given positions, with zero where nothing lands."""
    labels = pd.Series(axis.values[positions.values], index=positions.indexes[positions.dims[0]], name=axis.name)
    return term.groupby(labels).sum().reindex({axis.name: axis.indexes[axis.name]}).fillna(0)
