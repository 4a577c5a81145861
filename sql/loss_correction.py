"""Loss correction (D.22): judges each solve, and narrows the lines' points for the next."""

import math

import numpy as np
import pyarrow as pa

from ..core.rules import Rules
from . import runner
from .database import Lease, lease

QUERIES = ("losses/system_error", "losses/narrowed_points")

Columns = dict[str, np.ndarray]

_SYSTEM_ERROR, _NARROWED_POINTS = QUERIES


class LossCorrector:
    """Serves any number of threads."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules

    def begin(self, lines: Columns) -> "LossRounds":
        return LossRounds(self._rules, lines)


class LossRounds:
    """The successive solves of one period."""

    def __init__(self, rules: Rules, lines: Columns) -> None:
        points = lines["point_flow_mw"]
        self._lines = lines | {
            "line_number": np.arange(len(points)),
            "point_flow_mw": pa.ListArray.from_arrays(np.arange(len(points) + 1) * points.shape[1], points.ravel()),
            "low_mw": points[:, 0],
            "high_mw": points[:, -1],
        }
        self._round = rules.model_dump(include={"loss_tolerance_mw", "loss_stall_ratio", "loss_stall_shrink"})
        self._round |= {"half_width_mw": math.inf, "stalled": False}

    def review(self, flow_mw: np.ndarray, loss_mw: np.ndarray) -> tuple[float, Columns | None]:
        """The system error, and each line's new end points unless the solution is accepted."""
        lines = pa.table(self._lines | {"flow_mw": flow_mw, "loss_mw": loss_mw})
        with self._holding(lines) as database:
            error_mw, accepted, stalled, half_width_mw = database.run(_SYSTEM_ERROR).fetchall()[0]
        if accepted:
            return error_mw, None
        self._round |= {"half_width_mw": half_width_mw, "stalled": stalled}
        with self._holding(lines) as database:
            ends = {name: np.asarray(values) for name, values in database.run(_NARROWED_POINTS).fetchnumpy().items()}
        self._lines |= {name: ends[name] for name in ("low_mw", "high_mw")}
        return error_mw, ends

    def _holding(self, lines: pa.Table) -> Lease:
        given = {"loss_lines": lines, "last_round": pa.Table.from_pylist([self._round])}
        return lease(given, (), {query: runner.text(query) for query in QUERIES})
