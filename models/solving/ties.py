"""Tie-breaking (D.20A): equally priced blocks of one product are accepted pro rata, where that costs nothing.

The rule does it with a tiny penalty, which would leak into prices. Here it is a second step, among the schedules that
are exactly optimal: the largest accepted share in each tie is made as small as it can be, then the next largest.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array, hstack, vstack

from .highs import Infeasible, Simplex, Solution
from .problem import Problem

_NO_COST = 1e-7
_SAME_SHARE = 1e-9


@dataclass(frozen=True)
class Blocks:
    """A period's blocks. `product` tells offers of each product, loads' bids and exports apart."""

    columns: np.ndarray
    product: np.ndarray
    switch: np.ndarray  # the column of the switch that must be on for the block to be accepted, or -1


def break_ties(problem: Problem, solution: Solution, blocks: Blocks, simplex: Simplex) -> np.ndarray:
    """An equally good schedule, shared pro rata. `solution` solves `problem` with its switches fixed."""
    ties = _Ties(problem, blocks)
    x = ties.share(solution, simplex)
    for switch in ties.switches_in_the_way(x):
        if problem.upper[switch] > 0:
            solution, x = _try_switching_on(switch, solution, x, ties, simplex)
    return x


def _try_switching_on(
    switch: int, solution: Solution, x: np.ndarray, ties: "_Ties", simplex: Simplex
) -> tuple[Solution, np.ndarray]:
    try:
        trial = simplex.solve(solution.problem.fixing(np.array([switch]), np.ones(1)), solution.basis)
    except Infeasible:  # such as a low load that the unit's offer does not reach
        return solution, x
    if trial.cost > solution.cost + 1e-6:
        return solution, x
    shared = ties.share(trial, simplex)
    return (trial, shared) if ties.unevenness(shared) < ties.unevenness(x) - 1e-6 else (solution, x)


class _Ties:
    def __init__(self, problem: Problem, blocks: Blocks) -> None:
        offered = problem.upper[blocks.columns] > 0
        self._columns, self._switch = blocks.columns[offered], blocks.switch[offered]
        self._size, price = problem.upper[self._columns], problem.cost[self._columns]
        self._tie = np.unique(blocks.product[offered] + 1j * price, return_inverse=True)[1]
        # More of a free block than is needed costs nothing either, so it is trimmed even when it stands alone.
        self._is_free = price == 0

    def unevenness(self, x: np.ndarray) -> float:
        return float((x[self._columns] ** 2 / self._size).sum())

    def switches_in_the_way(self, x: np.ndarray) -> np.ndarray:
        left_out = (self._switch >= 0) & (x[self._switch] < 0.5) & (self._excess_share(x) < -_SAME_SHARE)
        return np.unique(self._switch[left_out])

    def share(self, solution: Solution, simplex: Simplex) -> np.ndarray:
        reduced_costs = solution.reduced_costs()
        movable = np.abs(reduced_costs[self._columns]) <= _NO_COST
        uneven = np.abs(self._excess_share(solution.x, movable)) > _SAME_SHARE
        surplus = self._is_free & (solution.x[self._columns] > 0)
        if not (movable & (uneven | surplus)).any():
            return solution.x
        tied = movable & (self._is_free | (np.bincount(self._tie, movable)[self._tie] > 1))
        face = _optimal_face(solution, reduced_costs)
        return _level(face, solution.x, self._columns[tied], self._tie[tied], Simplex(simplex.clock))

    def _excess_share(self, x: np.ndarray, among: np.ndarray | bool = True) -> np.ndarray:
        """Each block's accepted share, less that of its whole tie."""
        accepted = x[self._columns]
        whole = np.bincount(self._tie, accepted * among) / np.bincount(self._tie, self._size * among).clip(1e-300)
        return accepted / self._size - whole[self._tie]


def _optimal_face(solution: Solution, reduced_costs: np.ndarray) -> Problem:
    """Every optimal schedule, as a change to this one: whatever has a price stays where it is."""
    problem, x = solution.problem, solution.x
    level = problem.matrix @ x
    free, slack = np.abs(reduced_costs) <= _NO_COST, np.abs(solution.duals) <= _NO_COST
    return replace(
        problem,
        lower=np.where(free, np.minimum(problem.lower - x, 0), 0),
        upper=np.where(free, np.maximum(problem.upper - x, 0), 0),
        row_lower=np.where(
            slack & (problem.row_lower < problem.row_upper), np.minimum(problem.row_lower - level, 0), 0
        ),
        row_upper=np.where(
            slack & (problem.row_lower < problem.row_upper), np.maximum(problem.row_upper - level, 0), 0
        ),
    )


def _level(face: Problem, x: np.ndarray, columns: np.ndarray, tie: np.ndarray, simplex: Simplex) -> np.ndarray:
    """Lowers a ceiling on each tie's accepted shares. The blocks that stop it are held there; the rest go on."""
    moves = face.lower < face.upper
    size = x[columns] + face.upper[columns]
    at = np.cumsum(moves)[columns] - 1
    tie = np.unique(tie, return_inverse=True)[1]
    count, ties, width = len(columns), int(tie.max()) + 1, int(moves.sum())
    # A ceiling is in MW of its tie's largest block, which keeps the rows' tolerances in MW.
    largest = np.zeros(ties)
    np.maximum.at(largest, tie, size)
    entries = np.concatenate([np.ones(count), -size / largest[tie]])
    ceilings = coo_array((entries, (np.tile(np.arange(count), 2), np.append(at, width + tie))), (count, width + ties))
    matrix = vstack([hstack([face.matrix[:, moves], csr_array((len(face.row_lower), ties))]), ceilings], format="csr")
    lower, upper = np.append(face.lower[moves], np.zeros(ties)), np.append(face.upper[moves], np.full(ties, np.inf))
    cost, row_lower = np.append(np.zeros(width), np.ones(ties)), np.append(face.row_lower, np.full(count, -np.inf))

    falling = np.ones(count, dtype=bool)
    while falling.any():
        row_upper = np.append(face.row_upper, np.where(falling, -x[columns], np.inf))
        found = simplex.solve(Problem(matrix, cost, lower, upper, row_lower, row_upper))
        stops = np.abs(found.duals[-count:]) > 1e-9
        held = falling & (stops | (found.x[width + tie] <= 1e-9)) if (falling & stops).any() else falling
        upper = upper.copy()
        upper[at[held]] = np.maximum(found.x[at[held]], lower[at[held]])
        falling &= ~held
    shared = x.copy()
    shared[moves] += found.x[:width]
    return shared
