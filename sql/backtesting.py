"""Sets days that were settled with a bid beside the same days without it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from . import runner
from .settlement import Calculation

_PUBLISHED = pa.schema(
    {"trading_date": pa.date32(), "period": pa.int32(), "usep": pa.float64(), "cap_applied": pa.bool_()}
)


@dataclass(frozen=True)
class Backtest:
    """`usep_errors` is the ledger's view of that name, for the days without the bid."""

    curtailments: pa.Table
    totals: dict[str, Any]
    usep_errors: dict[str, Any]


def compare(plain: Sequence[Mapping[str, pa.Table]], with_bid: Sequence[Mapping[str, pa.Table]]) -> Backtest:
    """Each has the `rows_of` the same days."""
    with runner.connect() as con:
        for name, days, part in (
            ("prices", plain, "prices"),
            ("input_published_prices", plain, "published_prices"),
            ("prices_with_bid", with_bid, "prices"),
            ("own_curtailment", with_bid, "own_curtailment"),
        ):
            runner.put(con, name, pa.concat_tables(day[part] for day in days))
        runner.step(con, "ledger/usep_comparison")
        runner.step(con, "backtest/outcomes")
        totals, errors = (runner.fetch(con, name).to_pylist()[0] for name in ("backtest/totals", "ledger/usep_errors"))
        return Backtest(runner.fetch(con, "backtest/curtailments"), totals, errors)


def rows_of(settled: Calculation, load: str) -> dict[str, pa.Table]:
    """What `compare` needs of one day."""
    published = settled.day.tables["published_prices"].assign(trading_date=settled.day.trading_date)
    return {
        "prices": settled.view("prices"),
        "own_curtailment": settled.view("curtailment").filter(pc.field("facility") == load),
        "published_prices": pa.Table.from_pylist(published.to_dict("records"), _PUBLISHED),
    }
