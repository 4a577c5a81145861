"""The binaries: each switches limits of one facility on or off, and no row holds two."""

import numpy as np

from .problem import Problem

_TOLERANCE_MW = 1e-7


def switch_positions(problem: Problem, switches: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each switch, its position for the schedule `x`, and whether that position suits the schedule.

    Often either position suits, and the choice can still move a price. So the rule is fixed: on if the schedule needs
    it or if that costs no freedom of movement, else off.
    """
    unswitched = x.copy()
    unswitched[switches] = 0
    entries = problem.matrix[:, switches].tocoo()
    rows, owners = entries.coords
    level = (problem.matrix @ unswitched)[rows]

    def room(level: np.ndarray) -> np.ndarray:
        return np.minimum(level - problem.row_lower[rows], problem.row_upper[rows] - level)

    def none(failing: np.ndarray) -> np.ndarray:
        return np.bincount(owners[failing], minlength=len(switches)) == 0

    room_off, room_on = room(level), room(level + entries.data)
    off_suits = none(room_off < -_TOLERANCE_MW)
    on_suits = none(room_on < -_TOLERANCE_MW) & (problem.upper[switches] > 0)
    on_is_free = on_suits & none((room_on < room_off) & (room_on <= _TOLERANCE_MW))
    suits = on_suits | off_suits
    return np.where(suits, on_is_free | ~off_suits, x[switches] > 0.5).astype(float), suits
