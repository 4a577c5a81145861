"""Sets days that were settled with a bid beside the same days without it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from . import runner


@dataclass(frozen=True)
class Backtest:
    """`usep_errors` is the ledger's view of that name, for the days without the bid."""

    curtailments: pa.Table
    totals: dict[str, Any]
    usep_errors: dict[str, Any]


def compare(days: Sequence[Mapping[str, pa.Table]]) -> Backtest:
    """Each day gives `prices`, `prices_with_bid`, `own_curtailment` and `input_published_prices`."""
    with runner.connect() as con:
        for name in days[0]:
            runner.put(con, name, pa.concat_tables(day[name] for day in days))
        runner.step(con, "ledger/usep_comparison")
        runner.step(con, "backtest/outcomes")
        totals, errors = (runner.fetch(con, name).to_pylist()[0] for name in ("backtest/totals", "ledger/usep_errors"))
        return Backtest(runner.fetch(con, "backtest/curtailments"), totals, errors)
