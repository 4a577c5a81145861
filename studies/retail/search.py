"""Algorithm 2, and what follows when it goes round in a cycle."""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .market import Market, Outcome, Steps
from .supply import TOLERANCE_MW

Status = Literal["equilibrium", "none_exists", "none_found"]

_MOST_VECTORS_TO_ENUMERATE = 2000
_PATIENCE_PER_PERIOD = 8  # vectors tried without the mismatch falling by the share below
_PROGRESS = 0.01
_STEPS_PER_ROUND, _MOST_ROUNDS = 10, 40
_RESTARTS = 12
_MOST_PROOFS = 6
# SCIP takes milliseconds for so few prices, so every vector of a small case can have its proof.
_MOST_PERIODS_TO_PROVE_ALL, _MOST_VECTORS_TO_PROVE_ALL = 4, 300


@dataclass(frozen=True)
class Move:
    """`period` counts from 0, and is None where the move is not one period's step."""

    kind: Literal["start", "worst period", "neighbour", "restart", "proof", "best"]
    period: int | None
    outcome: Outcome


@dataclass(frozen=True)
class Search:
    best: Outcome
    status: Status
    cycled: bool
    moves: tuple[Move, ...]


def search(market: Market, start: Steps | None = None) -> Search:
    """Searches with the retailers' quick answers, proves those at the end, and goes on if the proof changes them."""
    moves = [Move("start", None, market.outcome(start or _first_guess(market)))]
    proved: dict[Steps, Outcome] = {}
    cycled = False
    for _ in range(_MOST_PROOFS):
        cycled |= _move_worst_period(market, moves)
        _try_neighbours(market, moves)
        _restart(market, moves)
        found = _best(market)
        if found.steps in proved:
            break
        outcome = proved[found.steps] = market.prove(found.steps)
        if np.array_equal(outcome.demand_mw, found.demand_mw):
            break
        moves.append(Move("proof", None, outcome))
    best = min(proved.values(), key=_mismatch)
    if best.total_mismatch_mw and _is_tiny(market):
        best = min(map(market.prove, itertools.product(*map(range, market.step_counts))), key=_mismatch)
    last = moves[-1].outcome
    if (best.steps, best.total_mismatch_mw) != (last.steps, last.total_mismatch_mw):
        moves.append(Move("best", None, best))
    return Search(best, _status(market, best), cycled, tuple(moves))


def _first_guess(market: Market) -> Steps:
    """The steps that hold the demand which the middle of the declared interval's price would bring.

    Algorithm 2 would cross a trading day's hundreds of steps one at a time, so on such curves the guess is refined: it
    moves towards the demand that it brings, by less each round.
    """

    def outcome_at(demand_mw: np.ndarray) -> Outcome:
        return market.outcome(tuple(curve.step_at(mw) for curve, mw in zip(market.curves, demand_mw, strict=True)))

    low_mw, high_mw = np.array([curve.edges_mw[[0, -1]] for curve in market.curves]).T
    guess_mw = (low_mw + high_mw) / 2
    tried = [outcome_at(guess_mw)]
    for round_ in range(1, min(max(market.step_counts) // _STEPS_PER_ROUND, _MOST_ROUNDS) + 2):
        guess_mw += (tried[-1].demand_mw.clip(low_mw, high_mw) - guess_mw) / round_
        tried.append(outcome_at(guess_mw))
    return min(tried[1:], key=_mismatch).steps


def _move_worst_period(market: Market, moves: list[Move]) -> bool:
    """Algorithm 2. It ends at a match, at the end of a curve, or on coming back to a vector; true for the last."""
    outcome, visited = moves[-1].outcome, set()
    while outcome.total_mismatch_mw:
        visited.add(outcome.steps)
        period = int(np.abs(outcome.mismatch_mw).argmax())
        steps = _moved(market, outcome.steps, period, 1 if outcome.mismatch_mw[period] > 0 else -1)
        if steps is None or steps in visited:
            return steps is not None
        outcome = market.outcome(steps)
        moves.append(Move("worst period", period, outcome))
    return False


def _try_neighbours(market: Market, moves: list[Move]) -> None:
    """A best-first search from the best vector so far. A small case is searched to the last vector."""
    small = math.prod(market.step_counts) <= _MOST_VECTORS_TO_ENUMERATE
    patience = math.inf if small else _PATIENCE_PER_PERIOD * len(market.curves)
    best, idle = _best(market), 0
    milestone_mw = best.total_mismatch_mw
    failures: Counter[tuple[int, int]] = Counter()
    frontier, visited = sorted(_neighbours(market, best, failures)), {best.steps}
    while frontier and best.total_mismatch_mw and idle < patience:
        *_, period, steps = heapq.heappop(frontier)
        if steps in visited:
            continue
        visited.add(steps)
        outcome = market.outcome(steps)
        if outcome.total_mismatch_mw < best.total_mismatch_mw - TOLERANCE_MW:
            best = outcome
            moves.append(Move("neighbour", period, outcome))
        else:
            failures[period, steps[period]] += 1
        idle += 1
        if best.total_mismatch_mw < (1 - _PROGRESS) * milestone_mw:
            milestone_mw, idle = best.total_mismatch_mw, 0
        for neighbour in _neighbours(market, outcome, failures):
            heapq.heappush(frontier, neighbour)


def _restart(market: Market, moves: list[Move]) -> None:
    """Algorithm 2 again from near the best vector: a tight cap leaves several valleys. Seeded, so always the same."""
    random, last = np.random.default_rng(0), np.array(market.step_counts) - 1
    for _ in range(_RESTARTS):
        best = _best(market)
        if not best.total_mismatch_mw:
            return
        shaken = np.clip(best.steps + random.integers(-1, 2, len(last)), 0, last)
        _move_worst_period(market, [Move("restart", None, market.outcome(tuple(shaken.tolist())))])
        if _best(market).total_mismatch_mw < best.total_mismatch_mw - TOLERANCE_MW:
            moves.append(Move("restart", None, _best(market)))
            _try_neighbours(market, moves)


def _neighbours(
    market: Market, outcome: Outcome, failures: Counter[tuple[int, int]]
) -> Iterator[tuple[float, bool, int, float, int, Steps]]:
    """Sorted, these put first the steps towards demand, those that have failed least, and the worst periods."""
    for period, direction in itertools.product(range(len(outcome.steps)), (-1, 1)):
        if steps := _moved(market, outcome.steps, period, direction):
            towards_mw = float(direction * outcome.mismatch_mw[period])
            failed = failures[period, steps[period]]
            yield outcome.total_mismatch_mw, towards_mw <= 0, failed, -towards_mw, period, steps


def _moved(market: Market, steps: Steps, period: int, direction: int) -> Steps | None:
    step = steps[period] + direction
    return (*steps[:period], step, *steps[period + 1 :]) if 0 <= step < len(market.curves[period].price) else None


def _is_tiny(market: Market) -> bool:
    counts = market.step_counts
    return len(counts) <= _MOST_PERIODS_TO_PROVE_ALL and math.prod(counts) <= _MOST_VECTORS_TO_PROVE_ALL


def _best(market: Market) -> Outcome:
    return min(market.outcomes.values(), key=_mismatch)


def _mismatch(outcome: Outcome) -> float:
    return outcome.total_mismatch_mw


def _status(market: Market, best: Outcome) -> Status:
    if not best.total_mismatch_mw:
        return "equilibrium"
    outcomes = market.outcomes.values()
    exhausted = len(outcomes) == math.prod(market.step_counts) and all(each.proven for each in outcomes)
    return "none_exists" if exhausted else "none_found"
