"""Checks the operator's published figures. MAP and the cap's state come from the queries that settlement runs."""

import datetime as dt
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from ..core.rules import Rules
from . import cap, runner

CHECKS = {
    "map": "MAP is the moving average of RUSEP",
    "cap_applied": "The cap's state follows from MAP and its threshold",
    "usep_cap": "USEP is RUSEP, or under the cap at most RUSEP and the threshold",
    "usep_limits": "USEP is within the price limits",
    "lcp_curtailment": "LCP is zero unless load is curtailed",
    "lcp_cap": "LCP is within its cap",
    "wep_sum": "WEP is the sum of its parts",
    "wep_usep": "The uplift file and the price file give the same USEP",
}


@dataclass(frozen=True)
class Audit:
    """Each table holds the rows of a query in `audit/`; `periods` are those of `result`."""

    periods: pa.Table
    differences: pa.Table
    tallies: pa.Table
    first_date: dt.date
    last_date: dt.date
    absent_periods: int  # between the first and the last, and in no file
    gap_periods: int  # read, and left out of the moving average


def audit(prices: pd.DataFrame, uplifts: pd.DataFrame, rules: Rules) -> Audit:
    """Takes the operator's two kinds of file, each with at most one row a period."""
    with runner.connect() as con:
        runner.load_rules(con, rules)
        runner.put(con, "price_files", prices)
        runner.put(con, "uplift_files", uplifts)
        runner.step(con, "audit/cap_series")
        cap.replay(con, through_gaps=True)
        for name in ("replayed", "comparisons", "differences"):
            runner.step(con, f"audit/{name}")
        tables = (runner.fetch(con, f"audit/{name}") for name in ("result", "differences", "tallies"))
        return Audit(*tables, **runner.fetch(con, "audit/coverage").to_pylist()[0])
