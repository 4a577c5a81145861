"""Prices as the cost of the next MW (D.24.1-4).

A dual is that cost only if its basis stays feasible when the row's bound rises a little. At a degenerate optimum it
may not, and which dual the solver returns is then an accident. So each dual is tested, and the rest are found by
pivoting in the cone of directions in which the optimum can move. No step size is involved.
"""

from dataclasses import replace

import numpy as np

from .highs import Simplex, Solution
from .problem import Problem

_AT_BOUND = 1e-7
_NO_MOVE = 1e-7


def next_mw_prices(solution: Solution, rows: np.ndarray, simplex: Simplex) -> np.ndarray:
    """For each of `rows` alone, how fast cost grows as its bound rises. `simplex` has just found `solution`."""
    cone = _directions(solution)
    prices = solution.duals[rows]
    pending = np.flatnonzero(_blocked(cone, rows, simplex))
    together = True
    while len(pending):
        # Raising them all at once usually settles most. Raising one alone settles at least that one.
        raised = pending if together else pending[:1]
        step = np.zeros(len(cone.row_lower))
        step[rows[raised]] = 1.0
        moved = simplex.solve(replace(cone, row_lower=cone.row_lower + step, row_upper=cone.row_upper + step))
        prices[pending] = moved.duals[rows[pending]]
        blocked = _blocked(cone, rows[pending], simplex)
        blocked[0] &= len(raised) > 1
        together = not blocked.all()
        pending = pending[blocked]
    return prices


def _directions(solution: Solution) -> Problem:
    """The problem in changes to the solution: only the bounds that it touches remain, at zero."""
    problem, x = solution.problem, solution.x
    # A row that has a price, or no room, is at its bound, however large coefficients have blurred its level.
    level = (problem.matrix @ x).clip(problem.row_lower, problem.row_upper)
    for bound, sign in ((problem.row_lower, 1), (problem.row_upper, -1)):
        level = np.where((sign * solution.duals > _AT_BOUND) & np.isfinite(bound), bound, level)
    return replace(
        problem,
        lower=np.where(x - problem.lower <= _AT_BOUND, 0.0, -np.inf),
        upper=np.where(problem.upper - x <= _AT_BOUND, 0.0, np.inf),
        row_lower=np.where(level - problem.row_lower <= _AT_BOUND, 0.0, -np.inf),
        row_upper=np.where(problem.row_upper - level <= _AT_BOUND, 0.0, np.inf),
    )


def _blocked(cone: Problem, rows: np.ndarray, simplex: Simplex) -> np.ndarray:
    """For each row, whether raising it would push a basic variable through a bound that it touches."""
    basic = simplex.basic_variables()
    is_column, column, row = basic >= 0, np.maximum(basic, 0), np.maximum(-1 - basic, 0)
    # HiGHS's variable for a row is minus the row's level.
    cannot_fall = np.where(is_column, cone.lower[column], cone.row_upper[row]) == 0
    cannot_rise = np.where(is_column, cone.upper[column], cone.row_lower[row]) == 0
    # One solve with unrelated weights shows which variables any of the rows can move.
    probe = np.zeros(len(basic))
    probe[rows] = np.random.default_rng(0).uniform(1, 2, len(rows))
    can_move = np.abs(simplex.basis_solve(probe)) > _NO_MOVE / 1000
    blocked = np.zeros(len(rows), dtype=bool)
    for position in np.flatnonzero((cannot_fall | cannot_rise) & can_move):
        move = simplex.basis_inverse_row(int(position))[rows]
        blocked |= (cannot_fall[position] & (move < -_NO_MOVE)) | (cannot_rise[position] & (move > _NO_MOVE))
    return blocked
