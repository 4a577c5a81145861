"""Where revenue is concave and the cap's multiplier is below 1, the Lagrangian gives the optimum and its proof."""

import numpy as np
from scipy import linalg, optimize

from .problem import CAP_TOLERANCE, Answer, Problem

_LARGEST_MULTIPLIER = 1 - 1e-9


def solve_by_multiplier(problem: Problem) -> Answer | None:
    """None where the bound is not tight."""
    revenue = problem.revenue
    if revenue.factor is None or not revenue.allows(problem.cheapest):
        return None

    def excess(multiplier: float) -> float:
        return float(revenue(_maximiser(problem, multiplier)) - revenue.cap)

    multiplier = 0.0
    x = _maximiser(problem, multiplier)
    if not revenue.allows(x):
        if excess(_LARGEST_MULTIPLIER) > -CAP_TOLERANCE:
            return None
        multiplier = optimize.brentq(excess, 0, _LARGEST_MULTIPLIER, xtol=1e-15, disp=False)
        x = _maximiser(problem, multiplier)
    return Answer(x, problem.profit(x), _bound(problem, multiplier, x), "lagrangian") if revenue.allows(x) else None


def _maximiser(problem: Problem, multiplier: float) -> np.ndarray:
    """Maximises profit - multiplier x revenue within the bounds, which is a bounded least squares problem."""
    factor = problem.revenue.factor
    target = linalg.solve_triangular(factor, problem.revenue.linear + problem.saving / (1 - multiplier), trans="T")
    return optimize.lsq_linear(factor, target, (0, 1), method="bvls", tol=1e-14, max_iter=500).x.clip(0, 1)


def _bound(problem: Problem, multiplier: float, x: np.ndarray) -> float:
    """The Lagrangian is concave, so it lies under its tangent at x, however well x was found."""
    revenue = problem.revenue
    slope = (1 - multiplier) * revenue.gradient(x) + problem.saving
    unused = multiplier * (revenue.cap - revenue(x)) if multiplier else 0.0
    return float(problem.profit(x) + unused + slope @ ((slope > 0) - x))
