"""Prices under a cap too tight for the Lagrangian.

Revenue then equals the cap, so profit is linear in the prices. If revenue is concave, the optimum lies on an edge of
the box: every price but one is at a bound.
"""

import heapq
import itertools
from functools import cache

import numpy as np

from .problem import CAP_TOLERANCE, Answer, Problem, Revenue

_MOST_PRICES_TO_ENUMERATE = 10
_PATIENCE = 12  # corners expanded without a better edge


def solve_on_edges(problem: Problem, allowed: np.ndarray) -> Answer:
    """The best edge that can be found, starting from a corner that the cap allows."""
    size, revenue = len(allowed), problem.revenue
    exhaustive = size <= _MOST_PRICES_TO_ENUMERATE
    corners = _all_corners(size) if exhaustive else _best_corner(problem, allowed)[None]
    profits, points = _best_on_cap(problem, corners)
    x = points[profits.argmax()]
    if not revenue.allows(x) or problem.profit(x) < problem.profit(allowed):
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
    corners, best, best_profit, idle = _greedy_corners(problem, allowed), allowed, -np.inf, 0
    while idle < _PATIENCE:
        profits = _best_on_cap(problem, corners)[0]
        for index in np.argsort(-profits, kind="stable")[: 2 * _PATIENCE]:
            heapq.heappush(frontier, (-profits[index], corners[index].tobytes()))
        while frontier and frontier[0][1] in expanded:
            heapq.heappop(frontier)
        if not frontier:
            break
        loss, key = heapq.heappop(frontier)
        expanded.add(key)
        corner, idle = np.frombuffer(key), idle + 1
        if -loss > best_profit + CAP_TOLERANCE:
            best, best_profit, idle = corner, -loss, 0
        corners = np.abs(corner - _flips(len(corner)))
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


def _best_on_cap(problem: Problem, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each corner, the best point at which one of its edges meets the cap, and its profit (-inf with none)."""
    revenue, inward = problem.revenue, 1 - 2 * corners
    curvature = revenue.quadratic.diagonal()
    slope = revenue.gradient(corners) * inward
    room = (revenue.cap - revenue(corners))[:, None]
    # curvature t^2 + slope t = room, in the form that loses no digits
    with np.errstate(invalid="ignore", divide="ignore"):
        half = -(slope + np.copysign(np.sqrt(slope**2 + 4 * curvature * room), slope)) / 2
        moves = np.hstack([half / curvature, -room / half])
        gains = np.where((moves >= -1e-12) & (moves <= 1 + 1e-12), moves * np.tile(problem.saving * inward, 2), -np.inf)
    rows, chosen = np.arange(len(corners)), gains.argmax(axis=1)
    points, price = corners.copy(), chosen % corners.shape[1]
    points[rows, price] += inward[rows, price] * np.nan_to_num(moves[rows, chosen]).clip(0, 1)
    return revenue.cap - problem.cost + corners @ problem.saving + gains[rows, chosen], points


@cache
def _all_corners(size: int) -> np.ndarray:
    return np.array(list(itertools.product((0.0, 1.0), repeat=size)))


@cache
def _flips(size: int) -> np.ndarray:
    """Every choice of one or two prices."""
    first, second = np.triu_indices(size)
    return np.maximum(np.eye(size)[first], np.eye(size)[second])
