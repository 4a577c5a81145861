"""Tie-breaking (D.20A): picks one of the schedules that are exactly optimal, by a rule that leaves no choice.

The rule book uses a tiny penalty, which would leak into prices. Here it is a second step, which takes these aims in
turn, each without giving up those before it:

1. serve as much as possible of loads' bids, and then of other bids (C 4.1.5: a load curtails above its price);
2. use as little slack as possible;
3. make the largest accepted share of any block as small as possible, then the next largest, which is pro rata;
4. make whatever is still free, such as the flows round a loop of zero reactance, as small as possible.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array

from .highs import NO_COST, OPTIMALITY_GAP, Basis, Clock, NoOptimum, Simplex, Solution
from .problem import DayProblem, Problem

# These follow from the other variables, or are never stored, so they need no rule of their own.
_DERIVED = ("scheduled", "curtailed", "angle", "weight", "risk", "common_risk", "group_response")
_PRO_RATA = ("block", "charge_block", "nodal_purchase")

FirstBases = dict[tuple[bytes, bytes, int], Basis]  # by the columns and rows that are free to move


@dataclass(frozen=True)
class Roles:
    """What the rule makes of each of a day's columns, as masks."""

    load_bids: np.ndarray
    other_bids: np.ndarray
    slacks: np.ndarray
    pro_rata: np.ndarray
    stored: np.ndarray

    @classmethod
    def of(cls, day: DayProblem, is_load: np.ndarray, is_export: np.ndarray) -> "Roles":
        def mask(*places: np.ndarray) -> np.ndarray:
            return np.isin(np.arange(day.columns.size), np.concatenate([np.ravel(each) for each in places]))

        columns, energy_blocks = day.columns, day.columns["block"][:, 0]
        return cls(
            load_bids=mask(energy_blocks[is_load]),
            other_bids=mask(energy_blocks[is_export], columns.of("charge_block")),
            slacks=mask(columns.of(*day.slacks)),
            pro_rata=mask(columns.of(*_PRO_RATA, *day.slacks)),
            stored=~mask(columns.of(*_DERIVED), day.switches),
        )


def break_ties(
    solution: Solution, movable: np.ndarray, roles: Roles, weights: np.ndarray, clock: Clock, first_bases: FirstBases
) -> np.ndarray:
    """The chosen schedule. `solution` has its switches fixed, and `weights` has no two entries alike.

    Rounds of loss correction often meet the same ties, so `first_bases` is kept from one to the next.
    """
    problem = solution.problem
    movable = movable & (problem.lower < problem.upper)
    if not (movable & roles.stored).any():
        return solution.x
    shared = movable & roles.pro_rata & np.isfinite(problem.upper)
    rest = movable & roles.stored & ~shared
    face = _Face(solution, movable, shared, rest, Simplex(clock, is_cold=True), first_bases)
    # Where the solver cannot tell these schedules apart, the last one reached is still optimal.
    with suppress(NoOptimum):
        for aim in (-1.0 * roles.load_bids, -1.0 * roles.other_bids, 1.0 * roles.slacks):
            face.minimise(aim)
        face.level()
        face.minimise(weights * rest)
    x = face.schedule()
    return x if abs((problem.cost * (x - solution.x)).sum()) <= OPTIMALITY_GAP / 4 else solution.x


class _Face:
    """Every optimal schedule, as a change to one of them: whatever has a price stays where it is.

    Its columns are the movable ones, then the negative parts of those that may take either sign, then a ceiling on
    shares. Its last rows hold each shared column under that ceiling.
    """

    def __init__(
        self,
        solution: Solution,
        movable: np.ndarray,
        shared: np.ndarray,
        rest: np.ndarray,
        simplex: Simplex,
        first_bases: FirstBases,
    ) -> None:
        whole, x = solution.problem, solution.x
        self._x, self._simplex = x, simplex
        signed = rest & np.isinf(whole.lower)
        self._columns = np.concatenate([np.flatnonzero(movable), np.flatnonzero(signed)])
        self._signs = np.repeat([1.0, -1.0], [movable.sum(), signed.sum()])
        columns, width = self._columns, len(self._columns)
        self._shared = np.flatnonzero(shared[columns])
        self._size = whole.upper[columns[self._shared]]

        part = whole.matrix[:, columns].tocoo()
        rows, row_at = np.unique(part.coords[0], return_inverse=True)
        count = len(self._shared)
        self._ceilings = len(rows) + np.arange(count)
        entries = np.concatenate([part.data * self._signs[part.coords[1]], np.ones(count), -self._size])
        places = (
            np.concatenate([row_at, self._ceilings, self._ceilings]),
            np.concatenate([part.coords[1], self._shared, np.full(count, width)]),
        )
        lower = np.where(signed[columns], -self._signs * x[columns], (whole.lower - x)[columns])
        level = (whole.matrix @ x)[rows]
        has_room = ((np.abs(solution.duals) <= NO_COST) & (whole.row_lower < whole.row_upper))[rows]
        self._problem = Problem(
            coo_array((entries, places), (len(rows) + count, width + 1)).tocsr(),
            np.zeros(width + 1),
            np.append(lower.clip(max=0), 0.0),
            np.append((whole.upper - x)[columns].clip(min=0), np.inf),
            np.append(np.where(has_room, (whole.row_lower[rows] - level).clip(max=0), 0), np.full(count, -np.inf)),
            np.append(np.where(has_room, (whole.row_upper[rows] - level).clip(min=0), 0), np.full(count, np.inf)),
        )
        self._change = np.zeros(width + 1)
        self._first_bases, self._key = first_bases, (columns.tobytes(), rows.tobytes(), count)

    def schedule(self) -> np.ndarray:
        return self._x + np.bincount(self._columns, self._signs * self._change[:-1], len(self._x))

    def minimise(self, aim: np.ndarray) -> None:
        """Keeps only the schedules that do best. A column of either sign counts by its size."""
        if not aim[self._columns].any():
            return
        found = self._solve(replace(self._problem, cost=np.append(aim[self._columns], 0.0)))
        priced, at = np.abs(found.duals) > NO_COST, np.flatnonzero(np.abs(found.reduced_costs) > NO_COST)
        problem = self._problem.fixing(at, found.x[at])
        bound = np.where(found.duals > 0, problem.row_lower, problem.row_upper)
        priced &= np.isfinite(bound)
        lower, upper = (np.where(priced, bound, each) for each in (problem.row_lower, problem.row_upper))
        self._problem = replace(problem, row_lower=lower, row_upper=upper)

    def level(self) -> None:
        """Lowers the ceiling on shares. The columns that stop it are held there, and the rest go on."""
        shared, accepted = self._shared, self._x[self._columns[self._shared]]
        cost = np.append(np.zeros(len(self._columns)), self._size.sum())
        while (falling := self._problem.lower[shared] < self._problem.upper[shared]).any():
            row_upper = self._problem.row_upper.copy()
            row_upper[self._ceilings[falling]] = -accepted[falling]
            found = self._solve(replace(self._problem, cost=cost, row_upper=row_upper))
            stops = falling & (np.abs(found.duals[self._ceilings]) > NO_COST)
            held = shared[stops if stops.any() else falling]
            self._problem = self._problem.fixing(held, found.x[held])

    def _solve(self, problem: Problem) -> Solution:
        is_first = self._simplex.basis is None
        found = self._simplex.refined(
            self._simplex.solve(problem, self._first_bases.get(self._key) if is_first else None)
        )
        if is_first:
            self._first_bases[self._key] = found.basis
        self._change = found.x
        return found
