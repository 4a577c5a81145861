"""Loss correction (D.22): judges each solve, and narrows the lines' points for the next."""

import math
import threading

import numpy as np
import pyarrow as pa

from ..core.rules import Rules
from . import runner

Columns = dict[str, np.ndarray]


class LossCorrector:
    """Serves any number of threads, each through its own cursor."""

    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._database = runner.connect()
        self._database.execute(runner.text("losses/macros"))
        self._lock = threading.Lock()

    def begin(self, lines: Columns) -> "LossRounds":
        with self._lock:
            return LossRounds(self._database.cursor(), self._rules, lines)


class LossRounds:
    """The successive solves of one period."""

    def __init__(self, con: runner.Connection, rules: Rules, lines: Columns) -> None:
        self._con = con
        self._lines = lines | {
            "line_number": np.arange(len(lines["rating_mw"])),
            "spacing_mw": 2 * lines["rating_mw"] / (rules.loss_points - 1),
        }
        self._round = rules.model_dump(include={"loss_tolerance_mw", "loss_stall_ratio", "loss_stall_shrink"})
        self._remember({"half_width_mw": math.inf, "stalled": False})

    def review(self, flow_mw: np.ndarray, loss_mw: np.ndarray) -> tuple[float, Columns | None]:
        """The system error, and each line's new end points unless the solution is accepted."""
        self._con.register("loss_lines", pa.table(self._lines | {"flow_mw": flow_mw, "loss_mw": loss_mw}))
        (verdict,) = runner.fetch(self._con, "losses/system_error").to_pylist()
        if verdict["accepted"]:
            return verdict["error_mw"], None
        self._remember(verdict)
        ends = self._con.execute(runner.text("losses/narrowed_points")).fetchnumpy()
        self._lines |= {name: np.asarray(ends[name]) for name in ("low_mw", "high_mw")}
        return verdict["error_mw"], {name: np.asarray(values) for name, values in ends.items()}

    def _remember(self, outcome: dict) -> None:
        self._round |= outcome
        self._con.register("last_round", pa.Table.from_pylist([self._round]))
