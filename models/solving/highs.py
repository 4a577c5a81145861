"""The only calls to HiGHS. Every status is checked, so nothing short of a proven optimum gets past."""

import threading
import time
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from ...core.errors import SolveError
from .problem import Problem

Basis = highspy.HighsBasis
BASIC, NONBASIC = int(highspy.HighsBasisStatus.kBasic), int(highspy.HighsBasisStatus.kNonbasic)

# Net benefit is proven this close to the optimum, in $/h. A relative gap would allow thousands of dollars.
OPTIMALITY_GAP = 0.01

_COMMON = {"output_flag": False, "threads": 1}
# Devex weights: exact ones cost more to set up than a warm start's few pivots.
_LINEAR = {"solver": "simplex", "simplex_dual_edge_weight_strategy": 1}
_MIXED = {"mip_rel_gap": 0.0, "mip_abs_gap": OPTIMALITY_GAP / 4, "mip_feasibility_tolerance": 1e-8}
# On a small problem these all cost more than they save.
SMALL_MIP = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}


class Infeasible(SolveError):
    """Only a trial of switch positions may meet this and go on."""


class Clock:
    """The time left for one solve of one period."""

    def __init__(self, what: str, limit_s: float, cancelled: threading.Event) -> None:
        self.what, self._limit_s, self._cancelled = what, limit_s, cancelled
        self.restart()

    def restart(self) -> None:
        self._ends = time.monotonic() + self._limit_s

    def left_s(self) -> float:
        left_s = self._ends - time.monotonic()
        if self._cancelled.is_set():
            raise SolveError(f"{self.what} was cancelled")
        if left_s <= 0:
            raise self.expired()
        return left_s

    def expired(self) -> SolveError:
        return SolveError(
            f"{self.what}: no optimum was proven within {self._limit_s:g} s (`solve_time_limit_s` in rules.toml)"
        )


@dataclass(frozen=True)
class Solution:
    """An optimal vertex. A dual is what one more of its row's bound would cost."""

    problem: Problem
    x: np.ndarray
    duals: np.ndarray
    basis: Basis

    @property
    def cost(self) -> float:
        return float((self.problem.cost * self.x).sum())

    def reduced_costs(self) -> np.ndarray:
        return self.problem.cost - self.problem.matrix.T @ self.duals


class Simplex:
    """Solves one linear program after another, each from the last one's basis."""

    def __init__(self, clock: Clock, basis: Basis | None = None) -> None:
        self.clock, self.basis = clock, basis
        self._highs: Any = _new_highs(_LINEAR)  # highspy's type stubs lack the calls on the basis
        self._loaded: Problem | None = None

    def solve(self, problem: Problem, basis: Basis | None = None) -> Solution:
        self._load(problem, basis)
        self.basis = None
        _run(self._highs, self.clock)
        found = self._highs.getSolution()
        self.basis = self._highs.getBasis()
        return Solution(problem, _array(found.col_value), _array(found.row_dual), self.basis)

    def basic_variables(self) -> np.ndarray:
        """The column that is basic in each position of the basis; row r stands as -1 - r."""
        return _checked(self._highs.getBasicVariables(), self.clock)

    def basis_solve(self, rhs: np.ndarray) -> np.ndarray:
        return _checked(self._highs.getBasisSolve(rhs), self.clock)

    def basis_inverse_row(self, position: int) -> np.ndarray:
        return _checked(self._highs.getBasisInverseRow(position), self.clock)

    def _load(self, problem: Problem, basis: Basis | None) -> None:
        last, self._loaded = self._loaded, problem
        if last is None or last.matrix is not problem.matrix:
            _pass(self._highs, problem, np.zeros(len(problem.cost), dtype=np.int32), self.clock)
            basis = basis or self.basis
        else:
            self._change(last, problem)
            basis = None if basis is self.basis else basis
        if basis is not None:
            self._highs.setBasis(basis)

    def _change(self, last: Problem, problem: Problem) -> None:
        """Passing only the differences keeps the basis's factors."""
        at = _differing((last.lower, problem.lower), (last.upper, problem.upper))
        self._highs.changeColsBounds(len(at), at, problem.lower[at], problem.upper[at])
        at = _differing((last.row_lower, problem.row_lower), (last.row_upper, problem.row_upper))
        self._highs.changeRowsBounds(len(at), at, problem.row_lower[at], problem.row_upper[at])
        at = _differing((last.cost, problem.cost))
        self._highs.changeColsCost(len(at), at, problem.cost[at])


def basis_of(column_status: np.ndarray, row_status: np.ndarray) -> Basis:
    """A guess, which HiGHS mends if it is singular."""
    named = {int(status): status for status in highspy.HighsBasisStatus.__members__.values()}
    basis = Basis()
    basis.col_status, basis.row_status = (
        [named[code] for code in part.tolist()] for part in (column_status, row_status)
    )
    basis.alien = True
    return basis


def statuses_of(basis: Basis) -> tuple[np.ndarray, np.ndarray]:
    return np.fromiter(map(int, basis.col_status), int), np.fromiter(map(int, basis.row_status), int)


def solve_mip(
    problem: Problem, switches: np.ndarray, clock: Clock, options: dict | None = None
) -> tuple[np.ndarray, float]:
    """The best solution, and a proven lower bound on its cost."""
    highs = _new_highs(_MIXED | (options or {}))
    is_integer = np.zeros(len(problem.cost), dtype=np.int32)
    is_integer[switches] = 1
    _pass(highs, problem, is_integer, clock)
    _run(highs, clock)
    return _array(highs.getSolution().col_value), highs.getInfo().mip_dual_bound


def _new_highs(options: dict) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in (_COMMON | options).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolveError(f"this version of HiGHS refuses the option {name}")
    return highs


def _pass(highs: highspy.Highs, problem: Problem, is_integer: np.ndarray, clock: Clock) -> None:
    matrix = problem.matrix
    sizes = (matrix.shape[1], matrix.shape[0], matrix.nnz)
    form = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
    vectors = (problem.cost, problem.lower, problem.upper, problem.row_lower, problem.row_upper)
    status = highs.passModel(*sizes, *form, *vectors, matrix.indptr, matrix.indices, matrix.data, is_integer)
    if status == highspy.HighsStatus.kError:
        raise SolveError(f"{clock.what}: HiGHS refused the model")


def _run(highs: highspy.Highs, clock: Clock) -> None:
    """A warm start can stall and presolve can misjudge, so a failure gets two more tries from nothing."""
    for presolve in ("choose", "on", "off"):
        highs.setOptionValue("presolve", presolve)
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.left_s())
        highs.run()
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            return
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise clock.expired()
        highs.clearSolver()
    error = Infeasible if status == highspy.HighsModelStatus.kInfeasible else SolveError
    raise error(f"{clock.what}: HiGHS found no optimum ({highs.modelStatusToString(status).lower()})")


def _checked(answer: tuple[highspy.HighsStatus, np.ndarray], clock: Clock) -> np.ndarray:
    status, values = answer
    if status != highspy.HighsStatus.kOk:
        raise SolveError(f"{clock.what}: HiGHS holds no factored basis")
    return values


def _array(values: list[float]) -> np.ndarray:
    return np.fromiter(values, float, len(values))


def _differing(*pairs: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    return np.flatnonzero(np.any([old != new for old, new in pairs], axis=0)).astype(np.int32)
