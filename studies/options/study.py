"""The options study, from its case to its result."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...core.errors import InputError, SolveError
from ..cases import LARGEST, Source, read_case
from .case import OptionsCase
from .dispatch import Dispatch, dispatch
from .program import Program, build
from .result import OptionsResult

_SWEEP_COLUMNS = ["contract_price", "output_mw", "interrupted_mw", "average_price", "retailer_cost", "total_cost"]


def study_options(case: Source, *, sweep: Iterable[float] = ()) -> OptionsResult:
    """Public, through `nemsettle.api`. Clears a spot market in which retailers may interrupt their customers.

    `case` is a TOML file, or its keys as a mapping. For each price in `sweep`, the market is cleared again with every
    retailer's contract at that price.
    """
    market, prices = read_case(case, OptionsCase), [float(price) for price in sweep]
    if not all(abs(price) <= LARGEST for price in prices):
        raise InputError("a sweep's contract prices must be finite numbers")
    program = build(market)
    cleared = _clear(program)
    options = program.columns["interrupted"]
    without_any = dispatch(_without(program, options))
    retailers = _retailers(market, cleared, _costs_without_own_option(program, cleared), without_any)
    return OptionsResult(
        generators=_generators(market, cleared),
        retailers=retailers,
        trades=_trades(market, cleared),
        total_cost=cleared.total_cost,
        total_cost_without_options=without_any.total_cost if without_any else None,
        sweep=pd.DataFrame([_sweep_row(program, price) for price in prices], columns=_SWEEP_COLUMNS),
        notes=tuple(_notes(retailers)),
    )


def _clear(program: Program) -> Dispatch:
    cleared = dispatch(program)
    if cleared is None:
        raise SolveError("HiGHS found no way to serve the spot demand, although it is within capacity")
    return cleared


def _without(program: Program, options: np.ndarray) -> Program:
    upper = program.upper.copy()
    upper[options] = 0
    return replace(program, upper=upper)


def _costs_without_own_option(program: Program, cleared: Dispatch) -> Iterator[float]:
    """What each retailer would pay if it alone had to buy its whole contract. NaN where it could not."""
    for index, option in enumerate(program.columns["interrupted"]):
        without = dispatch(_without(program, option)) if cleared.interrupted_mw[index] > 0 else cleared
        yield without.retailer_cost[index] if without else math.nan


def _generators(market: OptionsCase, cleared: Dispatch) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "name": [each.name for each in market.generator],
            "output_mw": cleared.output_mw,
            "price": cleared.price,
            "spot_mw": cleared.spot_mw,
            "retail_mw": cleared.trade_mw.sum(axis=1),
        }
    )


def _retailers(
    market: OptionsCase, cleared: Dispatch, without_own: Iterable[float], without_any: Dispatch | None
) -> pd.DataFrame:
    cost_without_option = np.fromiter(without_own, float)
    return pd.DataFrame(
        {
            "name": [each.name for each in market.retailer],
            "bought_mw": cleared.trade_mw.sum(axis=0),
            "interrupted_mw": cleared.interrupted_mw,
            "cost": cleared.retailer_cost,
            "cost_without_option": cost_without_option,
            "saving": cost_without_option - cleared.retailer_cost,
            "cost_without_any_options": without_any.retailer_cost if without_any else math.nan,
        }
    )


def _trades(market: OptionsCase, cleared: Dispatch) -> pd.DataFrame:
    rows = [
        (market.generator[seller].name, market.retailer[buyer].name, cleared.trade_mw[seller, buyer], price)
        for seller, price in enumerate(cleared.price)
        for buyer in np.flatnonzero(cleared.trade_mw[seller] > 1e-7)
    ]
    return pd.DataFrame(rows, columns=["generator", "retailer", "quantity_mw", "price"])


def _sweep_row(program: Program, contract_price: float) -> tuple[float, ...]:
    linear = program.linear.copy()
    linear[program.columns["interrupted"]] = contract_price
    cleared = _clear(replace(program, linear=linear))
    output_mw = cleared.output_mw.sum()
    average_price = cleared.price @ cleared.output_mw / output_mw if output_mw > 0 else math.nan
    interrupted_mw, retailer_cost = cleared.interrupted_mw.sum(), cleared.retailer_cost.sum()
    return contract_price, output_mw, interrupted_mw, average_price, retailer_cost, cleared.total_cost


def _notes(retailers: pd.DataFrame) -> Iterator[str]:
    if names := ", ".join(retailers.name[retailers.cost_without_option.isna()]):
        yield f"No cost without the option for {names}: capacity or sales limits leave too little to buy."
    elif retailers.cost_without_any_options.isna().any():
        yield "No cost without any options: capacity or sales limits leave too little to cover every contract."
    if names := ", ".join(retailers.name[retailers.saving < -0.005]):
        yield (
            f"The saving is negative for {names}. The market minimises total cost, so it interrupts a retailer "
            "whenever that lowers prices for all buyers by more than the retailer loses."
        )
