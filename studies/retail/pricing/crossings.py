"""The points at which edges of the price box meet the revenue cap. They do not depend on the market's prices."""

from dataclasses import dataclass

import numpy as np

from .problem import Problem, Revenue


@dataclass(frozen=True)
class Crossings:
    """Crossing k is `corners[corner[k]]`, with its price number `price[k]` changed by `move[k]`. `corner` is sorted."""

    corners: np.ndarray
    corner: np.ndarray
    price: np.ndarray
    move: np.ndarray

    @classmethod
    def of(cls, revenue: Revenue, corners: np.ndarray) -> "Crossings":
        """On every edge that leaves one of these corners."""
        x = corners.astype(float)
        inward, curvature = 1 - 2 * x, revenue.quadratic.diagonal()
        slope, room = revenue.gradient(x) * inward, (revenue.cap - revenue(x))[:, None]
        # curvature t^2 + slope t = room, in the form that loses no digits
        with np.errstate(invalid="ignore", divide="ignore"):
            half = -(slope + np.copysign(np.sqrt(slope**2 + 4 * curvature * room), slope)) / 2
            roots = np.hstack([half / curvature, -room / half])
        corner, root = np.nonzero((roots >= -1e-12) & (roots <= 1 + 1e-12))
        price = root % x.shape[1]
        move = roots[corner, root].clip(0, 1) * inward[corner, price]
        return cls(corners.astype(bool), corner.astype(np.int16), price.astype(np.int8), move)

    def profits(self, problem: Problem) -> np.ndarray:
        at_corners = problem.revenue.cap - problem.cost + self.corners @ problem.saving
        return at_corners[self.corner] + self.move * problem.saving[self.price]

    def best_point(self, problem: Problem) -> np.ndarray | None:
        if not len(self.move):
            return None
        best = self.profits(problem).argmax()
        x = self.corners[self.corner[best]].astype(float)
        x[self.price[best]] += self.move[best]
        return x

    def best_corners(self, problem: Problem, count: int) -> list[tuple[float, np.ndarray]]:
        """The corners whose best crossing earns most, each with that profit."""
        firsts = np.flatnonzero(np.diff(self.corner, prepend=-1))
        profits = np.maximum.reduceat(self.profits(problem), firsts)
        chosen = np.argsort(-profits, kind="stable")[:count]
        return list(zip(profits[chosen].tolist(), self.corners[self.corner[firsts[chosen]]], strict=True))
