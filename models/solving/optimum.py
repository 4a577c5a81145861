"""Finds a period's best switch positions, and proves them best.

The switches touch the network only through facilities' injections. So a small MIP with no network chooses them, and
sees the network as cuts: lower bounds on its cost, taken from the duals of the full linear program (Benders).
"""

from typing import Literal

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from ...core.errors import SolveError
from .highs import OPTIMALITY_GAP, SMALL_MIP, Simplex, Solution, solve_mip
from .problem import DayProblem, Problem
from .switches import switch_positions

Method = Literal["decomposed", "whole"]

_NETWORK_ROWS = (
    *("node_balance", "node_angle", "line_forward", "line_reverse"),
    *("weight_sum", "point_flow", "point_loss", "security"),
)
_MOST_ROUNDS = 12
# Scaling duals up scales their noise too.
_STEEPEST = 1000.0


def find_optimum(day: DayProblem, problem: Problem, simplex: Simplex, method: Method) -> tuple[Solution, float]:
    """The linear program with the best switch positions fixed, and its proven distance from the optimum in $/h."""
    if not len(day.switches):
        return simplex.solve(problem), 0.0
    found = _decompose(day, problem, simplex) if method == "decomposed" else None
    best, bound = found or _solve_whole(day, problem, simplex)
    positions, _ = switch_positions(problem, day.switches, best.x)
    if not np.array_equal(positions, best.problem.lower[day.switches]):
        usual = simplex.solve(problem.fixing(day.switches, positions), best.basis)
        # A position that suits within the tolerance can still cost a cent at a slack's price.
        best = usual if _meet(usual, bound) else best
    gap = best.cost - bound
    if abs(gap) > OPTIMALITY_GAP:
        raise SolveError(f"{simplex.clock.what}: the best schedule is ${gap:.2f} from its proven bound")
    return best, max(gap, 0.0)


def _solve_whole(day: DayProblem, problem: Problem, simplex: Simplex) -> tuple[Solution, float]:
    x, bound = solve_mip(problem, day.switches, simplex.clock)
    return simplex.solve(problem.fixing(day.switches, x[day.switches].round())), bound


def _decompose(day: DayProblem, problem: Problem, simplex: Simplex) -> tuple[Solution, float] | None:
    """None if the bounds do not meet."""
    latest = simplex.solve(problem)
    positions, suits = switch_positions(problem, day.switches, latest.x)
    if suits.all() and _meet(fixed := simplex.solve(problem.fixing(day.switches, positions)), latest.cost):
        return fixed, latest.cost
    master = _Master(day, problem)
    best: Solution | None = None
    tried: set[bytes] = set()
    for _ in range(_MOST_ROUNDS):
        master.add_cuts(latest)
        positions, bound = master.solve(simplex)
        repeats = positions.tobytes() in tried
        if not repeats and (best is None or not _meet(best, bound)):
            tried.add(positions.tobytes())
            latest = simplex.solve(problem.fixing(day.switches, positions))
            best = latest if best is None or latest.cost < best.cost else best
        assert best is not None
        if _meet(best, bound):
            return best, bound
        if repeats:
            break
    return None


def _meet(best: Solution, bound: float) -> bool:
    return abs(best.cost - bound) <= OPTIMALITY_GAP / 2


class _Master:
    """The period without its network. The last column is the network's cost, which is never negative."""

    def __init__(self, day: DayProblem, problem: Problem) -> None:
        self._problem = problem
        self._in_network = np.zeros(day.rows.size, dtype=bool)
        self._in_network[day.rows.of(*_NETWORK_ROWS)] = True
        self._rows = np.flatnonzero(~self._in_network)
        market = problem.matrix[self._rows]
        self._is_market = np.bincount(market.indices, minlength=day.columns.size) > 0
        self._is_market[day.switches] = True
        self._switches = np.cumsum(self._is_market)[day.switches] - 1
        self._matrix = hstack([market[:, self._is_market], csr_array((len(self._rows), 1))], format="csr")
        self._cuts: list[np.ndarray] = []
        self._cut_limits: list[float] = []

    def add_cuts(self, solution: Solution) -> None:
        """Any multiple of the duals bounds the network's cost too, for as long as it prices no slack too highly.

        The steepest such multiple makes a cut that acts as the system's energy balance, losses included.
        """
        value = self._problem.matrix.T @ (solution.duals * self._in_network)
        slope, injected = value[self._is_market], solution.x[self._is_market]
        is_slack = ~self._is_market & (self._problem.cost > 0)
        price, worth, used = self._problem.cost[is_slack], value[is_slack], solution.x[is_slack]
        self._add_cut(slope, (slope * injected).sum() + (price * used).sum())
        steepest = 1 / (worth / price).max(initial=1 / _STEEPEST)
        if steepest > 1.001:
            self._add_cut(steepest * slope, steepest * ((slope * injected).sum() + (worth * used).sum()))

    def _add_cut(self, slope: np.ndarray, limit: float) -> None:
        scale = np.abs(slope).max(initial=1.0)
        self._cuts.append(np.append(slope, 1.0) / scale)
        self._cut_limits.append(limit / scale)

    def solve(self, simplex: Simplex) -> tuple[np.ndarray, float]:
        """The best switch positions under the cuts so far, and a lower bound on the period's cost."""
        whole, kept = self._problem, self._is_market
        master = Problem(
            vstack([self._matrix, csr_array(np.array(self._cuts))], format="csr"),
            np.append(whole.cost[kept], 1.0),
            np.append(whole.lower[kept], 0.0),
            np.append(whole.upper[kept], np.inf),
            np.append(whole.row_lower[self._rows], self._cut_limits),
            np.append(whole.row_upper[self._rows], np.full(len(self._cuts), np.inf)),
        )
        x, bound = solve_mip(master, self._switches, simplex.clock, SMALL_MIP)
        return x[self._switches].round() + 0.0, bound
