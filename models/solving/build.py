"""Has linopy build the days' matrices, and cuts them into periods.

No constraint joins two periods, so any periods of one shape can share a linopy model. Small days are built several
at a time, since linopy's cost is then mostly fixed. The lines are built once for each state that they are in, and the
periods share those matrices. A large model is built in pieces, which bounds the memory.
"""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import csr_array

from ..formulation import build_lines, build_market, parts_of
from ..formulation.market import Market
from .linopy_options import linopy_options
from .problem import DayProblem, Family, PeriodMatrices, Repeats

# Columns in one linopy model, which needs about 250 bytes for each while it is built.
_MOST_COLUMNS = 1_000_000

Period = tuple[int, int]  # a day's position among the days, and a period's in that day


def build_problems(days: Sequence[xr.Dataset]) -> list[DayProblem]:
    """A day's matrices are the same to the bit, whichever days are built with it."""
    problems: dict[int, DayProblem] = {}
    for numbers in _alike(days):
        markets, lines = zip(*(parts_of(days[number]) for number in numbers), strict=True)
        periods = [(day, index) for day, each in enumerate(markets) for index in range(each.sizes["period"])]
        columns = markets[0].block_mw[0].size + 3 * markets[0].sizes["node"]
        parts = [_matrices(build_market, markets, periods, columns)]
        if lines[0].sizes["branch"]:
            parts.append(_line_matrices(lines, periods))
        built = zip(*parts, strict=True)
        for number in numbers:
            problems[number] = DayProblem([next(built) for _ in range(days[number].sizes["period"])])
    return [problems[number] for number in range(len(days))]


def _line_matrices(days: Sequence[xr.Dataset], periods: list[Period]) -> list[PeriodMatrices]:
    arrays = [
        [each.transpose("period", ...).values for each in day.data_vars.variables.values() if "period" in each.dims]
        for day in days
    ]
    first: dict[bytes, Period] = {}
    same_as = [
        first.setdefault(hashlib.sha256(b"".join(each[index].tobytes() for each in arrays[day])).digest(), (day, index))
        for day, index in periods
    ]
    columns = days[0].point_flow_mw[0].size + 6 * days[0].sizes["branch"] + days[0].sizes["node"]
    built = dict(zip(first.values(), _matrices(build_lines, days, list(first.values()), columns), strict=True))
    return [built[period] for period in same_as]


def _matrices(
    build: Callable[[xr.Dataset], Market], days: Sequence[xr.Dataset], periods: list[Period], columns: int
) -> list[PeriodMatrices]:
    """`columns` is about how many one period has."""
    pieces = np.array_split(np.array(periods), math.ceil(len(periods) / max(_MOST_COLUMNS // columns, 1)))
    return [matrices for piece in pieces for matrices in _build(build, _end_to_end(days, piece))]


def _alike(days: Sequence[xr.Dataset]) -> list[list[int]]:
    """Groups the days that differ only along `period`."""
    groups: list[list[int]] = []
    for number, day in enumerate(days):
        group = next((group for group in groups if _same_shape(days[group[0]], day)), None)
        if group is None:
            groups.append([number])
        else:
            group.append(number)
    return groups


def _same_shape(one: xr.Dataset, other: xr.Dataset) -> bool:
    return one.rules == other.rules and all(
        values.equals(other.variables[name]) for name, values in one.variables.items() if "period" not in values.dims
    )


def _end_to_end(days: Sequence[xr.Dataset], periods: np.ndarray) -> xr.Dataset:
    """Those periods, renumbered."""
    first, parts = days[0], [(days[day], periods[periods[:, 0] == day, 1]) for day in np.unique(periods[:, 0])]
    arrays = {
        name: xr.Variable.concat([day.variables[name].isel(period=at) for day, at in parts], "period")
        if "period" in values.dims
        else values
        for name, values in first.data_vars.variables.items()
    }
    coords = dict(first.indexes) | {"period": pd.Index(np.arange(len(periods)), name="period")}
    return type(first)(arrays, coords=coords, attrs=first.attrs)


def _build(build: Callable[[xr.Dataset], Market], piece: xr.Dataset) -> list[PeriodMatrices]:
    with linopy_options():
        market = build(piece)
        model, matrices = market.model, market.model.matrices
        columns = _Labels({name: each.labels for name, each in model.variables.items()}, matrices.vlabels)
        rows = _Labels({name: each.labels for name, each in model.constraints.items()}, matrices.clabels)
        whole = csr_array(matrices.A)
        by_column = (matrices.c, matrices.lb, matrices.ub)
        by_row = [np.where(matrices.sense == sense, end, matrices.b) for sense, end in (("<", -np.inf), (">", np.inf))]
        binaries = tuple(model.binaries)
    # linopy's model refers to itself, so its arrays would linger through later pieces.
    model.variables.data.clear()
    model.constraints.data.clear()
    place = np.empty(whole.shape[1], dtype=np.int32)
    periods = []
    for index in range(piece.sizes["period"]):
        (column_families, at), (row_families, row_at) = columns.in_period(index), rows.in_period(index)
        place[at] = np.arange(len(at))
        part = whole[row_at]
        matrix = csr_array((part.data, place[part.indices], part.indptr.astype(np.int32)), (len(row_at), len(at)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        cost, lower, upper = (Repeats.of(values[at]) for values in by_column)
        row_lower, row_upper = (Repeats.of(values[row_at]) for values in by_row)
        layout = column_families, row_families, market.slacks, binaries
        periods.append(PeriodMatrices(matrix, cost, lower, upper, row_lower, row_upper, *layout))
    return periods


class _Labels:
    """Where linopy put each family of variables, or of constraints."""

    def __init__(self, labels: Mapping[str, xr.DataArray], active: np.ndarray) -> None:
        self._position = np.full(max(int(array.values.max(initial=0)) for array in labels.values()) + 2, -1, np.int32)
        self._position[active] = np.arange(len(active))
        ordered = {name: labels[name].variable.transpose("period", ...) for name in sorted(labels)}
        self._families = {name: (tuple(map(str, each.dims[1:])), each.values) for name, each in ordered.items()}

    def in_period(self, index: int) -> tuple[dict[str, Family], np.ndarray]:
        """What exists in the period, and its positions in linopy's matrices."""
        positions = {name: self._position[labels[index]] for name, (_, labels) in self._families.items()}
        families = {name: Family(self._families[name][0], np.asarray(at >= 0)) for name, at in positions.items()}
        every = np.concatenate([np.ravel(at) for at in positions.values()])
        return families, every[every >= 0]
