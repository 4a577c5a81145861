"""One run of one period: optimum, loss correction, prices, ties."""

import math
from dataclasses import dataclass, replace

import numpy as np
from xarray import Dataset

from ..core.solved import MW_DECIMALS
from .losses import LossCorrection, LossPoints
from .solving.commitment import choose_commitment
from .solving.highs import OPTIMALITY_GAP, Basis, Simplex, Solution
from .solving.optimum import Method, Optima, find_optima, proven_gap
from .solving.pricing import find_prices
from .solving.problem import DayProblem, Problem
from .solving.switches import Switches
from .solving.ties import FirstBases, Roles, break_ties

_LINE_SLACKS = ("line_forward", "line_reverse", "line_above_points", "line_below_points")
_PRICED_ROWS = ("node_balance", "reserve_balance", "regulation_balance")
# Far finer than anything stored, and far coarser than what is left of the solver's noise. So a value that lies exactly
# between two stored ones is the same number, and is rounded the same way, whichever pivots led to it.
_EXACT_DECIMALS = 10
_MOST_SHARINGS = 10


@dataclass(frozen=True)
class Run:
    """A period's result. In `duals`, each balance row has the cost of its next MW."""

    x: np.ndarray
    duals: np.ndarray
    cost: float
    gap: float
    loss_rounds: list[tuple[float, float]]  # each solve's system error, and the half-width of its points, in MW
    loss_status: str

    @property
    def loss_solves(self) -> int:
        return len(self.loss_rounds)

    @property
    def loss_error_mw(self) -> float:
        return self.loss_rounds[-1][0]


class PeriodSolver:
    """Shared by all threads: what changes during a solve lives in the `Simplex`."""

    def __init__(self, dataset: Dataset, day: DayProblem, losses: LossCorrection, method: Method) -> None:
        self._dataset, self._day, self._losses, self._method = dataset, day, losses, method
        self._roles = Roles.of(day, dataset.is_load.values, dataset.is_export.values)
        self._bid_blocks = np.flatnonzero(self._roles.load_bids)
        self._line_slacks, self._priced_rows = day.columns.of(*_LINE_SLACKS), day.rows.of(*_PRICED_ROWS)

    def without_bids(self, problem: Problem) -> Problem:
        """D.22A.2: the counterfactual prices every demand-response bid at 10 x VoLL."""
        cost = problem.cost.copy()
        cost[self._bid_blocks] = -self._dataset.rules.firm_load_price
        return replace(problem, cost=cost)

    def curtails(self, run: Run) -> bool:
        """D.22A.2."""
        return bool(run.x[self._day.columns.of("curtailed")].round(MW_DECIMALS).any())

    def energy_mw(self, run: Run) -> np.ndarray:
        return run.x[self._day.columns["scheduled"][:, 0]].round(MW_DECIMALS)

    def solve(self, index: int, original: Problem, simplex: Simplex) -> tuple[Run, Basis]:
        """D.22.2-7: solves until the losses are accepted. The basis is that of the original points."""
        has_lines = self._dataset.variables["in_service"].values[index].any()
        points = LossPoints(self._dataset, self._day, index) if has_lines else None
        review = self._losses.begin(points.lines) if points else None
        problem, bases, rounds, half_width_mw = original, [], [], np.nan
        first_bases: FirstBases = {}
        while True:
            simplex.clock.restart()
            switches = Switches(problem, self._day.switches)
            optima = find_optima(problem, switches, simplex, self._method)
            bases.append(optima.solutions[0].basis)
            solution, x = self._choose(index, problem, optima, switches, simplex, first_bases)
            x = x.round(_EXACT_DECIMALS)
            cost = math.fsum((problem.cost * x)[np.flatnonzero(problem.cost)].tolist())
            gap = proven_gap(solution.cost, optima, simplex)
            error_mw, ends = review.review(x[points.flows], x[points.losses]) if review and points else (0.0, None)
            rounds.append((error_mw, half_width_mw))
            status = self._loss_status(x, ends is None, len(bases))
            if status:
                return Run(x, self._prices(index, solution, x, simplex), cost, gap, rounds, status), bases[0]
            assert points and ends
            problem, half_width_mw = points.narrowed(original, ends), float(ends["half_width_mw"][0])

    def _choose(
        self,
        index: int,
        problem: Problem,
        optima: Optima,
        switches: Switches,
        simplex: Simplex,
        first_bases: FirstBases,
    ) -> tuple[Solution, np.ndarray]:
        """An optimum with the chosen switch positions fixed, and the schedule that the rules for ties pick."""
        if optima.complete and len(optima.solutions) == 1 and not (optima.movable[0] & self._roles.stored).any():
            only = simplex.refined(simplex.holding(optima.solutions[0]))
            x = only.x.copy()
            x[switches.columns] = positions = switches.positions(x)
            return replace(only, problem=problem.fixing(switches.columns, positions), x=x), x

        positions = choose_commitment(problem, optima, switches, self._bid_blocks, simplex)
        chosen = None
        # A switch that the schedule does not need is let go, which may free the blocks to share more evenly.
        for _ in range(_MOST_SHARINGS):
            solution = simplex.refined(simplex.solve(problem.fixing(switches.columns, positions)))
            if chosen and solution.cost > optima.bound + OPTIMALITY_GAP / 2:
                break  # a position that suits within the tolerance can still cost a cent at a slack's price
            weights = self._day.columns.weights(index)
            movable = simplex.movable(solution)
            chosen = solution, break_ties(solution, movable, self._roles, weights, simplex.clock, first_bases)
            if np.array_equal(positions, positions := switches.positions(chosen[1])):
                break
        assert chosen
        return chosen

    def _loss_status(self, x: np.ndarray, accepted: bool, solves: int) -> str | None:
        """None if the period must be solved again."""
        if x[self._line_slacks].round(MW_DECIMALS).any():
            return "skipped"
        if accepted:
            return "accepted"
        return "unconverged" if solves == self._dataset.rules.loss_max_solves else None

    def _prices(self, index: int, solution: Solution, x: np.ndarray, simplex: Simplex) -> np.ndarray:
        if simplex.basis is not solution.basis:
            solution = simplex.refined(simplex.holding(solution))
        rows = self._priced_rows[np.isfinite(solution.problem.row_lower[self._priced_rows])]
        return find_prices(solution, rows, self._lean(index, solution.problem, rows, x), simplex).round(_EXACT_DECIMALS)

    def _lean(self, index: int, problem: Problem, priced_rows: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Picks the shadow prices where several sets are valid: the least that go with a little more demand."""
        rows, weights = self._day.rows, self._day.rows.weights(index)
        lean = weights * (np.isfinite(problem.row_upper) * 1.0 - np.isfinite(problem.row_lower))
        lean[priced_rows] = 1000 * weights[priced_rows]
        # A line's last loss point binds with its limit. The point gives way further, so that the limit has the price.
        for name, bound in (("line_forward", problem.row_upper), ("line_reverse", problem.row_lower)):
            if name in rows:
                at = rows[name]
                binds = (at >= 0) & (np.abs((problem.matrix @ x - bound)[at]) <= 1e-7)
                lean[rows["point_flow"][binds]] -= 2 * lean[at[binds]]
        return lean
