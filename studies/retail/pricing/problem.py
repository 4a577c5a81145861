"""Problem 5 as the solvers see it: each free price is an x from 0 to 1, and money is scaled to about 1,000."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

# Revenue may pass the cap by this much, which is rounding: one part in 1e12.
CAP_TOLERANCE = 1e-9
PROVEN_GAP = 1e-6
# A profit near zero is measured against 1% of the scale instead of against itself.
SMALL_PROFIT = 10.0


@dataclass(frozen=True, eq=False)
class Revenue:
    """constant + linear . x + x' quadratic x, which must not pass `cap`. The diagonal of `quadratic` is negative."""

    constant: float
    linear: np.ndarray
    quadratic: np.ndarray
    cap: float

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """Of one point, or of each row."""
        return self.constant + ((self.linear + x @ self.quadratic) * x).sum(axis=-1)

    def gradient(self, x: np.ndarray) -> np.ndarray:
        return self.linear + 2 * x @ self.quadratic

    def allows(self, x: np.ndarray) -> bool:
        return bool(self(x) <= self.cap + CAP_TOLERANCE)

    @cached_property
    def factor(self) -> np.ndarray | None:
        """F with F'F = -2 quadratic. There is one only if revenue is strictly concave."""
        try:
            return np.linalg.cholesky(-2 * self.quadratic).T
        except np.linalg.LinAlgError:
            return None


@dataclass(frozen=True)
class Problem:
    """Maximise revenue(x) - (cost - saving . x): a higher price lowers demand, and so saves purchases."""

    revenue: Revenue
    cost: float
    saving: np.ndarray

    def profit(self, x: np.ndarray) -> float:
        return float(self.revenue(x) - self.cost + self.saving @ x)

    @property
    def cheapest(self) -> np.ndarray:
        """The corner at which purchases cost least."""
        return (self.saving > 0).astype(float)

    @property
    def plain_bound(self) -> float:
        """No profit is above the most revenue less the least cost. With a cap, this is the Lagrangian bound at 1."""
        revenue = self.revenue
        most = revenue.constant + revenue.linear.clip(0).sum() + revenue.quadratic.clip(0).sum()
        return float(min(revenue.cap, most) - self.cost + self.saving @ self.cheapest)


@dataclass(frozen=True)
class Answer:
    """An allowed x, and a proven upper bound on any allowed profit."""

    x: np.ndarray
    profit: float
    bound: float
    method: str

    @property
    def gap(self) -> float:
        return max(self.bound - self.profit, 0.0) / max(abs(self.profit), SMALL_PROFIT)

    @property
    def proven(self) -> bool:
        return self.gap <= PROVEN_GAP
