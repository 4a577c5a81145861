"""Clears a day: builds it once, then solves its periods in lanes, on threads.

A lane is a stretch of periods solved in order, each from the last one's basis. Lanes depend on the day alone, never on
the number of workers, so every solve takes the same path and gives the same bits.
"""

import gc
import os
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait

from ..core.day import Day
from ..core.solved import ACTUAL, COUNTERFACTUAL, Solved
from .dataset import build_dataset
from .formulation import build_market
from .losses import LossCorrection
from .period import PeriodSolver, Run
from .results import Runs, tabulate
from .solving.first_basis import first_basis
from .solving.highs import Basis, Clock, Simplex
from .solving.optimum import Method
from .solving.problem import DayProblem, Problem
from .starts import Starts

Progress = Callable[[int, int], None]

_LANE_PERIODS = 3
_LARGE_DAY_COLUMNS = 100_000


def clear_day(
    day: Day,
    losses: LossCorrection,
    *,
    workers: int | None = None,
    method: Method = "decomposed",
    progress: Progress | None = None,
) -> Solved:
    """Both runs' schedules and prices. `progress` hears, on this thread, how many periods are done."""
    clearing = _Clearing(day, losses, method)
    # HiGHS releases the interpreter's lock, so threads use every core and share the day's matrices.
    pool = ThreadPoolExecutor(workers or _cores(), thread_name_prefix="clearing")
    try:
        clearing.solve(pool, progress or (lambda done, total: None))
    finally:
        clearing.cancelled.set()
        pool.shutdown(cancel_futures=True)
    return tabulate(Runs(clearing.dataset, clearing.problem, clearing.runs), clearing.starts)


def lanes_of(starts: Starts, periods: int) -> list[list[int]]:
    lanes: list[list[int]] = [[]]
    for index in range(periods):
        if len(lanes[-1]) >= _LANE_PERIODS and not starts.waits(index):
            lanes.append([])
        lanes[-1].append(index)
    return lanes


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Clearing:
    def __init__(self, day: Day, losses: LossCorrection, method: Method) -> None:
        self._day, self._method = day, method
        self.dataset = build_dataset(day)
        self._periods = list(self.dataset.indexes["period"])
        self.problem = DayProblem(build_market(self.dataset), len(self._periods))
        if self.problem.columns.in_day.size > _LARGE_DAY_COLUMNS:
            gc.collect()  # linopy's model refers to itself, so its arrays would linger through later days
        self.starts = Starts(self.dataset)
        self._solver = PeriodSolver(self.dataset, self.problem, losses, method)
        self.cancelled = threading.Event()
        self.runs: dict[tuple[int, str], Run] = {}
        self._finished: list[int] = []
        self._tasks: list[Future] = []

    def solve(self, pool: ThreadPoolExecutor, progress: Progress) -> None:
        total, shown = len(self._periods), 0
        progress(0, total)
        lanes = lanes_of(self.starts, total)
        seed = pool.submit(self._first_basis).result() if self._method == "decomposed" else None
        for lane in lanes:
            self._tasks.append(pool.submit(self._solve_lane, pool, lane, seed))
        while shown < total:
            for task in wait(list(self._tasks), timeout=0.25, return_when=FIRST_EXCEPTION).done:
                task.result()
            if len(self._finished) > shown:
                shown = len(self._finished)
                progress(shown, total)

    def _first_basis(self) -> Basis:
        """The only cold start of the day."""
        start_mw = self.starts.start_mw(0, self.starts.any_levels_before(0))
        problem = self.starts.apply(self.problem, 0, start_mw)
        return first_basis(self.problem, problem, self.dataset.point_flow_mw.values[0], Simplex(self._clock(0, ACTUAL)))

    def _solve_lane(self, pool: ThreadPoolExecutor, lane: list[int], basis: Basis | None) -> None:
        levels_mw = self.starts.any_levels_before(lane[0])
        for index in lane:
            problem = self.starts.apply(self.problem, index, self.starts.start_mw(index, levels_mw))
            run, basis = self._solve_run(index, ACTUAL, problem, basis)
            levels_mw = self.starts.levels_after(index, self._solver.energy_mw(run))
            if self._solver.curtails(run):
                self._tasks.append(pool.submit(self._solve_counterfactual, index, problem, basis))
            else:
                self._finished.append(index)

    def _solve_counterfactual(self, index: int, actual: Problem, basis: Basis) -> None:
        self._solve_run(index, COUNTERFACTUAL, self._solver.without_bids(actual), basis)
        self._finished.append(index)

    def _solve_run(self, index: int, name: str, problem: Problem, basis: Basis | None) -> tuple[Run, Basis]:
        run, basis = self._solver.solve(index, problem, Simplex(self._clock(index, name), basis))
        self.runs[index, name] = run
        return run, basis

    def _clock(self, index: int, name: str) -> Clock:
        what = f"{self._day.trading_date} period {self._periods[index]}" + (f" ({name})" if name != ACTUAL else "")
        return Clock(what, self._day.rules.solve_time_limit_s, self.cancelled)
