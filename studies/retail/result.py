"""The retail study's result, and the forms in which users get it."""

import os
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..output import paragraphs, plain, table, wrapped
from .case import name_periods
from .search import Status

_MOST_STEPS_SHOWN = 40


@dataclass(frozen=True, eq=False)
class RetailResult:
    """Prices are in $/MWh, and revenue and profit in $ for the day. Only `status` "equilibrium" is a match."""

    status: Status
    mismatch_mw: float
    peak_to_average: float
    cycled: bool
    vectors_tried: int
    periods: pd.DataFrame
    retailers: pd.DataFrame
    retail_prices: pd.DataFrame
    fits: pd.DataFrame
    steps: pd.DataFrame
    supply: pd.DataFrame
    demand_models: dict[str, dict[str, Any]]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        # Rounding would undo inequality (20) where a fit only just meets it.
        return plain(vars(self)) | {"demand_models": self.demand_models}

    def write_chart(self, path: str | os.PathLike[str]) -> None:
        """Writes an HTML page that needs no network."""
        from .chart import write_chart

        write_chart(self, path)

    def __str__(self) -> str:
        fits = table("Demand models, on the held-back days", self.fits) if len(self.fits) else ""
        return paragraphs(
            [
                wrapped(f"{verdict(self)} The peak-to-average ratio of demand is {self.peak_to_average:.4f}."),
                *map(wrapped, self.notes),
                table("Market (prices in $/MWh)", self.periods),
                table("Retail prices ($/MWh)", self._by_retailer("price")),
                table("Retailers' demand (MW)", self._by_retailer("demand_mw")) if len(self.retailers) > 1 else "",
                table("Retailers (money in $ for the day)", self.retailers, peak_to_average=4, gap_percent=4),
                fits,
                self._search(),
            ]
        )

    def _by_retailer(self, column: str) -> pd.DataFrame:
        wide = self.retail_prices.pivot(index="period", columns="retailer", values=column)
        return wide[self.retailers.name].reset_index(allow_duplicates=True)

    def _search(self) -> str:
        steps, title = self.steps, f"Search ({self.vectors_tried:,} price vectors tried)"
        if len(steps) > _MOST_STEPS_SHOWN:
            half = _MOST_STEPS_SHOWN // 2
            title += f": the first and last {half} steps; --format json has all {len(steps):,}"
            steps = pd.concat([steps.head(half), steps.tail(half)])
        return table(title, steps)


def verdict(result: RetailResult) -> str:
    if result.status == "equilibrium":
        return "Equilibrium: in every period, demand lies in the step of its market price."
    exists = "exists: every price vector was tried" if result.status == "none_exists" else "was found"
    cycle = ", and moving the worst period's price goes round in a cycle" if result.cycled else ""
    unmatched = name_periods(result.periods.mismatch_mw.to_numpy() != 0)
    return (
        f"No equilibrium {exists}{cycle}. The best vector is shown. "
        f"It leaves a mismatch of {result.mismatch_mw:,.6g} MW, in {unmatched}."
    )
