"""The retail study's findings as tables."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .demand import Fit
from .market import Market, Outcome
from .search import Move

_FIT_COLUMNS = ["days", "held_back_days", "rmse_mw", "error_percent", "rmse_ignoring_prices_mw"]


def peak_to_average(demand_mw: np.ndarray) -> float:
    return float(demand_mw.max() / demand_mw.mean()) if demand_mw.mean() > 0 else math.nan


def periods(market: Market, best: Outcome) -> pd.DataFrame:
    edges_mw = market.edges_mw(best.steps)
    return pd.DataFrame(
        {
            "period": np.arange(len(best.steps)) + 1,
            "market_price": best.prices,
            "step_from_mw": edges_mw[:, 0],
            "step_to_mw": edges_mw[:, 1],
            "demand_mw": best.demand_mw,
            "mismatch_mw": best.mismatch_mw,
        }
    )


def retailers(market: Market, best: Outcome, hours: float) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "name": retailer.name,
            "energy_mwh": response.demand_mw.sum() * hours,
            "peak_to_average": peak_to_average(response.demand_mw),
            "revenue": response.revenue,
            "revenue_cap": math.nan if retailer.revenue_cap is None else retailer.revenue_cap,
            "profit": response.profit,
            "profit_bound": response.profit_bound,
            "gap_percent": 100 * response.answer.gap,
            "proof": response.answer.method if response.answer.proven else "none",
        }
        for retailer, response in zip(market.retailers, best.responses, strict=True)
    )


def retail_prices(market: Market, best: Outcome) -> pd.DataFrame:
    return pd.DataFrame(
        {"retailer": retailer.name, "period": period, "price": price, "demand_mw": demand_mw}
        for retailer, response in zip(market.retailers, best.responses, strict=True)
        for period, (price, demand_mw) in enumerate(zip(response.prices, response.demand_mw, strict=True), 1)
    )


def fits(fitted: dict[str, Fit]) -> pd.DataFrame:
    rows = [[name, *(getattr(fit, column) for column in _FIT_COLUMNS)] for name, fit in fitted.items()]
    return pd.DataFrame(rows, columns=["retailer", *_FIT_COLUMNS])


def steps(moves: Iterable[Move]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "step": step,
            "move": move.kind,
            "period": None if move.period is None else move.period + 1,
            "market_price": math.nan if move.period is None else move.outcome.prices[move.period],
            "mismatch_mw": move.outcome.total_mismatch_mw,
            "periods_unmatched": np.count_nonzero(move.outcome.mismatch_mw),
        }
        for step, move in enumerate(moves)
    ).astype({"period": "Int64"})


def supply(market: Market) -> pd.DataFrame:
    return pd.DataFrame(
        {"period": period, "price": price, "from_mw": from_mw, "to_mw": to_mw}
        for period, curve in enumerate(market.curves, 1)
        for price, from_mw, to_mw in zip(curve.price, curve.edges_mw[:-1], curve.edges_mw[1:], strict=True)
    )


def demand_models(market: Market) -> dict[str, dict[str, Any]]:
    """Each retailer's model under the keys that a case gives it by."""
    models = {retailer.name: retailer.model for retailer in market.retailers}
    return {
        name: {
            "intercept_mw": model.intercept_mw.tolist(),
            "own_slope": model.slopes.diagonal().tolist(),
            "cross_slope": (model.slopes - np.diag(model.slopes.diagonal())).tolist(),
        }
        for name, model in models.items()
    }
