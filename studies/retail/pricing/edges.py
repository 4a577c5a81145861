"""Prices under a cap too tight for the Lagrangian.

Revenue then equals the cap, so profit is linear in the prices. If revenue is concave, the optimum lies on an edge of
the box: every price but one is at a bound.
"""

import heapq
import itertools
from functools import cache, lru_cache

import numpy as np

from .crossings import Crossings
from .problem import CAP_TOLERANCE, Answer, Problem, Revenue

_MOST_PRICES_TO_ENUMERATE = 10
_PATIENCE = 12  # corners expanded without a better edge


def solve_on_edges(problem: Problem, allowed: np.ndarray) -> Answer:
    """The best edge that can be found, starting from a corner that the cap allows."""
    size, revenue = len(allowed), problem.revenue
    exhaustive = size <= _MOST_PRICES_TO_ENUMERATE
    crossings = _all_crossings(revenue) if exhaustive else Crossings.of(revenue, _best_corner(problem, allowed)[None])
    x = crossings.best_point(problem)
    if x is None or not revenue.allows(x) or problem.profit(x) < problem.profit(allowed):
        x = allowed
    elif exhaustive and revenue.factor is not None and revenue(problem.cheapest) >= revenue.cap:
        return Answer(x, problem.profit(x), problem.profit(x), "edges")
    return Answer(x, problem.profit(x), problem.plain_bound, "lagrangian")


def low_revenue_corner(revenue: Revenue) -> np.ndarray:
    """The lowest prices if the cap allows them; else as far down as changing one price at a time leads."""
    corner = np.zeros(len(revenue.linear))
    while len(corner) and not revenue.allows(corner):
        neighbours = np.abs(corner - np.eye(len(corner)))
        revenues = revenue(neighbours)
        if revenues.min() >= revenue(corner) - CAP_TOLERANCE:
            break
        corner = neighbours[revenues.argmin()]
    return corner


def _best_corner(problem: Problem, allowed: np.ndarray) -> np.ndarray:
    """A best-first search over corners that differ in one or two prices."""
    frontier: list[tuple[float, bytes]] = []
    expanded: set[bytes] = set()
    crossings = Crossings.of(problem.revenue, _greedy_corners(problem, allowed))
    best, best_profit, idle = allowed, -np.inf, 0
    while idle < _PATIENCE:
        for profit, corner in crossings.best_corners(problem, 2 * _PATIENCE):
            heapq.heappush(frontier, (-profit, corner.tobytes()))
        while frontier and frontier[0][1] in expanded:
            heapq.heappop(frontier)
        if not frontier:
            break
        loss, key = heapq.heappop(frontier)
        expanded.add(key)
        idle += 1
        if -loss > best_profit + CAP_TOLERANCE:
            best, best_profit, idle = np.frombuffer(key, bool), -loss, 0
        crossings = _crossings_near(problem.revenue, key)
    return best


def _greedy_corners(problem: Problem, allowed: np.ndarray) -> np.ndarray:
    """The way from the cheapest corner to the allowed one, changing first what sheds revenue at the least cost."""
    corner, corners = problem.cheapest, [problem.cheapest]
    while (remaining := np.flatnonzero(corner != allowed)).size:
        neighbours = np.abs(corner - np.eye(len(corner))[remaining])
        shed = problem.revenue(corner) - problem.revenue(neighbours)
        corner = neighbours[(shed / np.maximum(np.abs(problem.saving[remaining]), 1e-12)).argmax()]
        corners.append(corner)
    return np.array(corners)


# A search asks about the same corners again and again, at other market prices.
@lru_cache(maxsize=256)
def _crossings_near(revenue: Revenue, corner: bytes) -> Crossings:
    return Crossings.of(revenue, np.frombuffer(corner, bool) ^ _flips(len(corner)))


@lru_cache(maxsize=256)
def _all_crossings(revenue: Revenue) -> Crossings:
    return Crossings.of(revenue, np.array(list(itertools.product((False, True), repeat=len(revenue.linear)))))


@cache
def _flips(size: int) -> np.ndarray:
    """Every choice of one or two prices."""
    first, second = np.triu_indices(size)
    return np.eye(size, dtype=bool)[first] | np.eye(size, dtype=bool)[second]
