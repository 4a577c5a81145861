"""The options study's result, and the forms in which users get it."""

import os
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..output import paragraphs, plain, table, wrapped


@dataclass(frozen=True, eq=False)
class OptionsResult:
    """Prices are in $/MWh and costs in $/h. A cost that cannot exist is NaN in a frame, and None elsewhere."""

    generators: pd.DataFrame
    retailers: pd.DataFrame
    trades: pd.DataFrame
    total_cost: float
    total_cost_without_options: float | None
    sweep: pd.DataFrame
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return plain(vars(self))

    def write_chart(self, path: str | os.PathLike[str]) -> None:
        """Writes an HTML page that needs no network."""
        from .chart import write_chart

        write_chart(self, path)

    def __str__(self) -> str:
        sections = {
            "Generators (prices in $/MWh)": self.generators,
            "Retailers (costs in $/h)": self.retailers,
            "Trades": self.trades,
            "Sweep, with every contract at one price": self.sweep,
        }
        tables = [table(title, frame) for title, frame in sections.items() if len(frame)]
        return paragraphs([cost_sentence(self), *tables, *map(wrapped, self.notes)])


def cost_sentence(result: OptionsResult) -> str:
    without = result.total_cost_without_options
    other = "the contracts cannot be covered without" if without is None else f"{without:,.2f} $/h without"
    return f"Total cost {result.total_cost:,.2f} $/h with the options; {other}."
