"""Clears a day in three steps: build its model, solve the actual run, solve the counterfactual.

Periods are solved in lanes, on threads. A lane is a stretch of periods solved in order, each from the last one's basis.
Lanes depend on the day alone, never on the number of workers, so every solve takes the same path.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pyarrow.compute as pc
from xarray import Dataset

from ..core.day import Day
from ..core.midnight import Midnight
from ..core.process import give_back_memory
from ..core.solved import ACTUAL, COUNTERFACTUAL, Solved
from .dataset import build_dataset
from .losses import LossCorrection
from .period import PeriodSolver, Run
from .results import Runs, tabulate
from .results.schedule import facilities_and_bids
from .solving.build import build_problems
from .solving.first_basis import first_basis
from .solving.highs import Basis, Clock, Simplex
from .solving.optimum import Method
from .solving.problem import DayProblem
from .solving.threads import Progress, Threads
from .starts import Start, Starts

# A lane's first period takes the most pivots, so a day has only enough lanes to keep a few cores busy.
_LANES, _LEAST_LANE_PERIODS = 8, 3


@dataclass(frozen=True)
class Model:
    """A day's arrays, and the matrices that linopy made of them."""

    day: Day
    dataset: Dataset
    problem: DayProblem
    starts: Starts

    @property
    def periods(self) -> list[int]:
        return self.dataset.indexes["period"].tolist()

    @property
    def variables(self) -> int:
        return int(self.problem.columns.exists.sum())

    @property
    def constraints(self) -> int:
        return int(self.problem.rows.exists.sum())

    def from_midnight(self, midnight: Midnight) -> "Model":
        """As if the day had been built with these levels. No matrix depends on a start level."""
        if not midnight or self.periods[0] != 1:
            return self
        position, given = self.dataset.indexes["facility"], {}
        for column in ("start_mw", "start_soc"):
            if (name := f"given_{column}") in self.dataset:
                given[name] = values = self.dataset.variables[name].copy()
                levels = {level.facility: getattr(level, column) for level in midnight}
                known = np.array([levels.get(facility) for facility in position], dtype=float)
                values[0] = np.where(np.isnan(values.values[0]), known, values.values[0])
        dataset = self.dataset.assign(given)
        return replace(self, dataset=dataset, starts=Starts(dataset))


@dataclass(frozen=True)
class Schedules:
    """The actual run of every period, by the period's position in the day."""

    model: Model
    solver: PeriodSolver
    runs: dict[int, Run] = field(default_factory=dict)
    curtailed: dict[int, tuple[Start, Basis]] = field(default_factory=dict)  # where each counterfactual starts

    @property
    def curtailed_periods(self) -> list[int]:
        return [self.model.periods[index] for index in sorted(self.curtailed)]

    @property
    def solves(self) -> int:
        """One for each period, and one for each further round of loss correction."""
        return sum(run.loss_solves for run in self.runs.values())

    def last_period(self) -> Solved:
        """The rows of `solved_facilities` and `solved_bids` for the day's last actual run."""
        model, is_last = self.model, pc.field("period") == self.model.periods[-1]
        runs = Runs(model.dataset, model.problem, {(index, ACTUAL): run for index, run in self.runs.items()})
        return {name: rows.filter(is_last) for name, rows in facilities_and_bids(runs, model.starts).items()}


def build_models(days: Sequence[Day]) -> list[Model]:
    """Days that share a fleet, a network and rules are built together, which is faster and changes nothing."""
    datasets = [build_dataset(day) for day in days]
    built = zip(days, datasets, build_problems(datasets), strict=True)
    return [Model(day, dataset, problem, Starts(dataset)) for day, dataset, problem in built]


def build_model(day: Day) -> Model:
    return build_models([day])[0]


def solve_actual(
    model: Model,
    losses: LossCorrection,
    *,
    workers: int | None = None,
    method: Method = "search",
    progress: Progress | None = None,
) -> Schedules:
    """`progress` hears, on this thread, how many periods are done."""
    schedules = Schedules(model, PeriodSolver(model.dataset, model.problem, losses, method))
    periods = len(model.periods)
    with Threads(workers, periods, progress) as threads:
        (seed,) = threads.run([partial(_first_basis, model, threads)]) if method == "search" else (None,)
        threads.run([partial(_solve_lane, schedules, lane, seed, threads) for lane in lanes_of(model.starts, periods)])
    give_back_memory(model.dataset.sizes["branch"])
    return schedules


def solve_counterfactual(
    schedules: Schedules, *, workers: int | None = None, progress: Progress | None = None
) -> Solved:
    """D.22A: solves each curtailed period again. The tables hold both runs."""
    model, curtailed = schedules.model, sorted(schedules.curtailed)
    with Threads(workers, len(curtailed), progress) as threads:
        found = threads.run([partial(_solve_without_bids, schedules, index, threads) for index in curtailed])
    give_back_memory(model.dataset.sizes["branch"])
    runs = {(index, ACTUAL): run for index, run in schedules.runs.items()}
    runs |= {(index, COUNTERFACTUAL): run for index, run in zip(curtailed, found, strict=True)}
    return tabulate(Runs(model.dataset, model.problem, runs), model.starts)


def lanes_of(starts: Starts, periods: int) -> list[list[int]]:
    lanes: list[list[int]] = [[]]
    for index in range(periods):
        if len(lanes[-1]) >= max(periods // _LANES, _LEAST_LANE_PERIODS) and not starts.waits(index):
            lanes.append([])
        lanes[-1].append(index)
    return lanes


def _first_basis(model: Model, threads: Threads) -> Basis:
    """The only cold start of the day."""
    problem = model.starts.apply(model.problem, 0, model.starts.first(0))
    simplex = Simplex(_clock(model, 0, ACTUAL, threads))
    return first_basis(model.problem, problem, model.dataset.point_flow_mw.values[0], simplex)


def _solve_lane(schedules: Schedules, lane: list[int], basis: Basis | None, threads: Threads) -> None:
    model, solver, starts = schedules.model, schedules.solver, schedules.model.starts
    start, simplex = starts.first(lane[0]), Simplex(_clock(model, lane[0], ACTUAL, threads))
    for index in lane:
        simplex.go_on(_clock(model, index, ACTUAL, threads), basis)
        run, basis = solver.solve(index, starts.apply(model.problem, index, start), simplex)
        schedules.runs[index] = run
        if solver.curtails(run):
            schedules.curtailed[index] = start, basis
        start = starts.after(index, start, solver.energy_mw(run))
        threads.finished_one()


def _solve_without_bids(schedules: Schedules, index: int, threads: Threads) -> Run:
    model, (start, basis) = schedules.model, schedules.curtailed[index]
    problem = schedules.solver.without_bids(model.starts.apply(model.problem, index, start))
    run, _ = schedules.solver.solve(index, problem, Simplex(_clock(model, index, COUNTERFACTUAL, threads), basis))
    threads.finished_one()
    return run


def _clock(model: Model, index: int, run: str, threads: Threads) -> Clock:
    what = f"{model.day.trading_date} period {model.periods[index]}" + (f" ({run})" if run != ACTUAL else "")
    return Clock(what, model.day.rules.solve_time_limit_s, threads.cancelled)
