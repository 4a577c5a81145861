"""The only calls to HiGHS. Every status is checked, so nothing short of a proven optimum gets past."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from ...core.errors import SolveError
from .problem import Problem

Basis = highspy.HighsBasis
BASIC, NONBASIC = int(highspy.HighsBasisStatus.kBasic), int(highspy.HighsBasisStatus.kNonbasic)

# Net benefit is proven this close to the optimum, in $/h. A relative gap would allow thousands of dollars.
OPTIMALITY_GAP = 0.01
# A reduced cost or a dual that is this small counts as zero. It is HiGHS's own tolerance.
NO_COST = 1e-7

_COMMON = {"output_flag": False, "threads": 1}
# Devex weights: exact ones cost more to set up than a warm start's few pivots.
_LINEAR = {"solver": "simplex", "simplex_dual_edge_weight_strategy": 1}
_COLD = _LINEAR | {"simplex_dual_edge_weight_strategy": 2}
# Scaling costs a warm start a quarter of its time, and without it the tolerances are in MW and $/MWh.
_UNSCALED, _SCALED = 0, 2
_MIXED = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-6, "mip_feasibility_tolerance": 1e-8}
# Asking at every pivot whether to stop is slow, so only a solve that outlasts this many is asked.
_UNWATCHED_PIVOTS = 1000


class NoOptimum(SolveError):
    """HiGHS ended without an optimum, though it had time."""


class Infeasible(NoOptimum):
    """Only a trial of switch positions may meet this and go on."""


class Clock:
    """The time left for one solve of one period."""

    def __init__(self, what: str, limit_s: float, cancelled: threading.Event) -> None:
        self.what, self._limit_s, self.cancelled = what, limit_s, cancelled
        self.restart()

    def restart(self) -> None:
        self._ends = time.monotonic() + self._limit_s

    def left_s(self) -> float:
        left_s = self._ends - time.monotonic()
        if self.cancelled.is_set():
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

    @cached_property
    def cost(self) -> float:
        return float((self.problem.cost * self.x).sum())

    @cached_property
    def reduced_costs(self) -> np.ndarray:
        return self.problem.cost - self.problem.matrix.T @ self.duals


class Simplex:
    """Solves one linear program after another, each from the last one's basis."""

    def __init__(self, clock: Clock, basis: Basis | None = None, *, is_cold: bool = False) -> None:
        self.clock, self.basis = clock, basis
        self._highs: Any = _new_highs(_COLD if is_cold else _LINEAR)  # highspy's stubs lack the calls on the basis
        self._loaded: Problem | None = None
        self._held: Basis | None = None  # the basis that HiGHS has factored
        self._basic_variables: np.ndarray | None = None  # highspy hands them over by way of a list

    def go_on(self, clock: Clock, basis: Basis | None) -> None:
        """Turns to another period. Most have the matrix of the last, and HiGHS then need not take it in again."""
        self.clock, self.basis = clock, basis

    def solve(self, problem: Problem, basis: Basis | None = None) -> Solution:
        self._load(problem, basis)
        self.basis = None
        _run(self._highs, self.clock)
        return self._solution(problem)

    def attempt(self, problem: Problem) -> Solution | None:
        """None if the problem is infeasible. Pivots from a basis prove that, so it needs no second opinion."""
        is_warm = self.basis is not None
        self._load(problem, None)
        self.basis = None
        try:
            _run(self._highs, self.clock, trusts_infeasible=is_warm)
        except Infeasible:
            self.basis = self._held = basis if (basis := self._highs.getBasis()).valid else None
            return None
        return self._solution(problem)

    def holding(self, solution: Solution) -> Solution:
        """That solution, with its basis made the current one again. The methods below need that."""
        return solution if self.basis is solution.basis else self.solve(solution.problem, solution.basis)

    def movable(self, solution: Solution) -> np.ndarray:
        """A mask that takes in every column in which another optimum can differ from this one."""
        problem, (is_basic, columns, basic_rows) = solution.problem, self._basic()
        movable = (np.abs(solution.reduced_costs) <= NO_COST) & (problem.lower < problem.upper)
        loose = (np.abs(solution.duals) <= NO_COST) & (problem.row_lower < problem.row_upper)
        movable[columns] = loose[basic_rows] = False
        # One solve with unrelated weights shows which basic columns any of the free ones can move.
        weights = unrelated_weights(len(movable) + len(loose))
        push = problem.matrix @ (movable * weights[: len(movable)]) + loose * weights[len(movable) :]
        movable[columns] = np.abs(self.basis_solve(push)[is_basic]) > 1e-11
        return movable

    def refined(self, solution: Solution) -> Solution:
        """The same vertex without the solver's noise, which differs with the pivots that led to it.

        This is one step of iterative refinement, with residuals in extended precision.
        """
        problem, (is_basic, columns, basic_rows) = solution.problem, self._basic()
        matrix, x, duals = problem.matrix.astype(np.longdouble), solution.x.copy(), solution.duals
        level = matrix @ x
        below, above = problem.row_lower - level, problem.row_upper - level
        residual = np.where(np.abs(below) < np.abs(above), below, above).astype(float)
        residual[basic_rows] = residual[np.isinf(residual)] = 0
        x[columns] += _scaled(self.basis_solve, residual)[is_basic]
        residual = np.zeros(len(duals))
        residual[is_basic] = (problem.cost - matrix.T @ duals)[columns]
        return replace(solution, x=x, duals=duals + _scaled(self._basis_transpose_solve, residual))

    def basic_variables(self) -> np.ndarray:
        """The column that is basic in each position of the basis; row r stands as -1 - r."""
        if self._basic_variables is None:
            self._basic_variables = _checked(self._highs.getBasicVariables(), self.clock)
        return self._basic_variables

    def basis_solve(self, rhs: np.ndarray) -> np.ndarray:
        return _checked(self._highs.getBasisSolve(rhs), self.clock)

    def basis_inverse_row(self, position: int) -> np.ndarray:
        return _checked(self._highs.getBasisInverseRow(position), self.clock)

    def _basis_transpose_solve(self, rhs: np.ndarray) -> np.ndarray:
        return _checked(self._highs.getBasisTransposeSolve(rhs), self.clock)

    def _basic(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Which positions of the basis hold a column, those columns, and the rows that hold the others."""
        basic = self.basic_variables()
        return basic >= 0, basic[basic >= 0], -1 - basic[basic < 0]

    def _solution(self, problem: Problem) -> Solution:
        found = self._highs.getSolution()
        self.basis = self._held = self._highs.getBasis()
        return Solution(problem, _array(found.col_value), _array(found.row_dual), self.basis)

    def _load(self, problem: Problem, basis: Basis | None) -> None:
        last, held, basis = self._loaded, self._held, basis or self.basis
        self._loaded, self._held, self._basic_variables = problem, None, None
        if last is None or not _is_same(last.matrix, problem.matrix):
            _pass(self._highs, problem, np.zeros(len(problem.cost), dtype=np.int32), self.clock)
            held = None
        else:
            self._change(last, problem)
        if basis is not None and basis is not held:
            self._highs.setBasis(basis)

    def _change(self, last: Problem, problem: Problem) -> None:
        """Passing only the differences keeps the basis's factors."""
        at = _differing((last.lower, problem.lower), (last.upper, problem.upper))
        self._highs.changeColsBounds(len(at), at, problem.lower[at], problem.upper[at])
        at = _differing((last.row_lower, problem.row_lower), (last.row_upper, problem.row_upper))
        self._highs.changeRowsBounds(len(at), at, problem.row_lower[at], problem.row_upper[at])
        at = _differing((last.cost, problem.cost))
        self._highs.changeColsCost(len(at), at, problem.cost[at])


@lru_cache(maxsize=64)
def unrelated_weights(count: int) -> np.ndarray:
    return np.random.default_rng(0).uniform(1, 2, count)


def _scaled(solve: Callable[[np.ndarray], np.ndarray], rhs: np.ndarray) -> np.ndarray:
    """HiGHS drops tiny entries, so a residual is solved for at full size."""
    scale = np.abs(rhs).max(initial=0.0)
    return solve(rhs / scale) * scale if scale else rhs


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


def solve_mip(problem: Problem, switches: np.ndarray, clock: Clock) -> tuple[np.ndarray, float]:
    """The best solution, and a proven lower bound on its cost."""
    highs = _new_highs(_MIXED)
    highs.cbMipInterrupt.subscribe(_interrupt, clock)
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


def _run(highs: highspy.Highs, clock: Clock, trusts_infeasible: bool = False) -> None:
    """A warm start can stall and presolve can misjudge, so a failure gets two more tries from nothing."""
    for presolve, scaling in (("choose", _UNSCALED), ("on", _SCALED), ("off", _SCALED)):
        highs.setOptionValue("presolve", presolve)
        highs.setOptionValue("simplex_scale_strategy", scaling)
        status = _run_once(highs, clock, _UNWATCHED_PIVOTS)
        if status == highspy.HighsModelStatus.kIterationLimit:
            highs.cbSimplexInterrupt.subscribe(_interrupt, clock)
            status = _run_once(highs, clock, highspy.kHighsIInf)
            highs.cbSimplexInterrupt.clear()
        if status == highspy.HighsModelStatus.kOptimal:
            return
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise clock.expired()
        if status == highspy.HighsModelStatus.kInfeasible and trusts_infeasible:
            break
        clock.left_s()  # raises if the solve was cancelled
        highs.clearSolver()
    error = Infeasible if status == highspy.HighsModelStatus.kInfeasible else NoOptimum
    raise error(f"{clock.what}: HiGHS found no optimum ({highs.modelStatusToString(status).lower()})")


def _run_once(highs: highspy.Highs, clock: Clock, most_pivots: int) -> highspy.HighsModelStatus:
    highs.setOptionValue("time_limit", highs.getRunTime() + clock.left_s())
    highs.setOptionValue("simplex_iteration_limit", most_pivots)
    highs.run()
    return highs.getModelStatus()


def _interrupt(event: Any) -> None:
    """Lets Ctrl-C, or another period's failure, end a running solve."""
    event.interrupt(event.user_data.cancelled.is_set())


def _checked(answer: tuple[highspy.HighsStatus, np.ndarray], clock: Clock) -> np.ndarray:
    status, values = answer
    if status != highspy.HighsStatus.kOk:
        raise SolveError(f"{clock.what}: HiGHS holds no factored basis")
    return values


def _array(values: list[float]) -> np.ndarray:
    return np.fromiter(values, float, len(values))


def _is_same(one: csr_array, other: csr_array) -> bool:
    parts = ("indptr", "indices", "data")
    return one is other or all(np.array_equal(getattr(one, part), getattr(other, part)) for part in parts)


def _differing(*pairs: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    return np.flatnonzero(np.any([old != new for old, new in pairs], axis=0)).astype(np.int32)
