"""Local ascent: finds good prices where revenue is not concave, and removes the tolerance from SCIP's answers."""

import numpy as np
from scipy import optimize

from .problem import Problem, Revenue


def ascend(problem: Problem, start: np.ndarray) -> np.ndarray:
    """A local optimum near `start`. The caller checks that the cap allows it."""
    revenue = problem.revenue
    cap = {"type": "ineq", "fun": lambda x: revenue.cap - revenue(x), "jac": lambda x: -revenue.gradient(x)}
    found = optimize.minimize(
        lambda x: -problem.profit(x),
        start,
        jac=lambda x: -revenue.gradient(x) - problem.saving,
        method="SLSQP",
        bounds=[(0, 1)] * len(start),
        constraints=[cap] if np.isfinite(revenue.cap) else [],
        options={"ftol": 1e-11, "maxiter": 200},
    )
    return under_cap(revenue, found.x)


def under_cap(revenue: Revenue, x: np.ndarray) -> np.ndarray:
    """Puts prices that are all but at a bound on it, then takes Newton steps to undo a slight excess of revenue."""
    x = np.where(np.abs(x - 0.5) > 0.5 - 1e-9, x > 0.5, x)
    for _ in range(5):
        if revenue.allows(x):
            break
        gradient = revenue.gradient(x)
        inside = gradient * ((x > 0) & (x < 1))
        direction = inside if inside.any() else gradient * ((gradient > 0) == (x == 1))
        if not direction.any():
            break
        x = (x - direction * (revenue(x) - revenue.cap) / (direction @ direction)).clip(0, 1)
    return x
