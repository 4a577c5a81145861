"""Picks one answer from those of least cost, so that neither the solver nor the order of the case decides it."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import SolveError
from .program import Optimum, Program, price_tolerance, solve

_NOTHING_MW = 1e-7
# Above any slope of the pro rata terms, which is at most 2.
_RELUCTANCE_TO_INTERRUPT = 4.0


@dataclass(frozen=True)
class Dispatch:
    output_mw: np.ndarray
    price: np.ndarray
    interrupted_mw: np.ndarray
    spot_mw: np.ndarray
    trade_mw: np.ndarray  # generator by retailer
    retailer_cost: np.ndarray
    total_cost: float


def dispatch(program: Program) -> Dispatch | None:
    """None if the program's bounds cannot all be met."""
    optimum = solve(program)
    if optimum is None:
        return None
    x = _share_sales(program, _share_ties(program, optimum))
    output, spot, trade, interrupted = (program.columns[name] for name in ("output", "spot", "trade", "interrupted"))
    price = program.linear[output] + program.quadratic[output] * x[output]
    retailer_cost = price @ x[trade] + program.linear[interrupted] * x[interrupted]
    total_cost = float(program.linear @ x + program.quadratic @ x**2)
    return Dispatch(x[output], price, x[interrupted], x[spot], x[trade], retailer_cost, total_cost)


def _share_ties(program: Program, optimum: Optimum) -> np.ndarray:
    """At equal cost, buy before interrupting; retailers share by contract size, and flat bids by capacity."""
    sharers = np.concatenate([program.columns["output"], program.columns["interrupted"]])
    settled = (program.quadratic > 0) | (np.abs(optimum.reduced_cost) > price_tolerance(program, optimum.x))
    if settled[sharers].all():
        return optimum.x
    size_mw = program.upper[sharers]
    unlimited_mw = max(program.totals.sum(), size_mw[np.isfinite(size_mw)].max(initial=0))
    linear, quadratic = np.zeros((2, len(optimum.x)))
    linear[program.columns["interrupted"]] = _RELUCTANCE_TO_INTERRUPT
    quadratic[sharers] = 1 / np.maximum(np.minimum(size_mw, unlimited_mw), _NOTHING_MW)
    return _choose(replace(program, linear=linear, quadratic=quadratic), optimum.x, settled)


def _share_sales(program: Program, x: np.ndarray) -> np.ndarray:
    """Each buyer takes the same share of every generator's output, or the nearest to that within the sales limits."""
    sales = np.column_stack([program.columns["spot"], program.columns["trade"]])
    sold_mw = x[sales]
    pro_rata = x.copy()
    pro_rata[sales] = np.outer(sold_mw.sum(axis=1), sold_mw.sum(axis=0)) / max(sold_mw.sum(), _NOTHING_MW)
    if (pro_rata <= program.upper).all():
        return pro_rata
    free = sales[pro_rata[sales] > _NOTHING_MW]
    settled = np.ones(len(x), dtype=bool)
    settled[free] = False
    quadratic = np.zeros(len(x))
    quadratic[free] = 1 / pro_rata[free]
    return _choose(replace(program, linear=np.zeros(len(x)), quadratic=quadratic), x, settled)


def _choose(program: Program, x: np.ndarray, settled: np.ndarray) -> np.ndarray:
    """Solves again for the variables that are not settled."""
    free = np.flatnonzero(~settled)
    rows = program.rows[:, free]
    parts = (program.linear, program.quadratic, program.lower, program.upper)
    linear, quadratic, lower, upper = (part[free] for part in parts)
    optimum = solve(Program(linear, quadratic, lower, upper, rows, rows @ x[free], {}))
    if optimum is None:
        raise SolveError("HiGHS found the least cost, but no way to share it pro rata")
    chosen = x.copy()
    chosen[free] = optimum.x
    return chosen
