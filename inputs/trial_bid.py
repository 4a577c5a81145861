"""Adds an aggregator's bid to a day, for a backtest."""

from dataclasses import dataclass

import pandas as pd

from ..core.day import Day
from ..core.errors import InputError
from ..core.tables import TABLES

LOAD = "backtest load"


@dataclass(frozen=True)
class TrialBid:
    """`blocks` are (price, MW). With no ramp rate, the load changes at once."""

    blocks: tuple[tuple[float, float], ...]
    periods: frozenset[int]
    response_class: str = "A"
    ramp_mw_per_min: float | None = None
    node: str | None = None


def as_scheduled(day: Day, vested_share: float | None) -> Day:
    """Without meters and the like, which record a schedule that the bid would have changed."""
    kept = [name for name, table in TABLES.items() if table.clears or name == "published_prices"]
    tables = {name: pd.DataFrame() for name in TABLES if name not in kept}
    if vested_share is not None:
        periods = day.tables["periods"]
        tables["periods"] = periods.assign(vested_mwh=(vested_share * periods.demand_mw / 2).round(6))
    return Day(day.trading_date, day.tables, day.rules).with_tables(tables)


def with_bid(day: Day, bid: TrialBid) -> Day:
    """The load is taken to be part of the day's demand already."""
    total_mw = round(sum(mw for _, mw in bid.blocks), 6)
    load = {"facility": LOAD, "participant": LOAD, "kind": "load", "capacity_mw": total_mw, "node": bid.node}
    load |= dict.fromkeys(("ramp_up_mw_per_min", "ramp_down_mw_per_min"), bid.ramp_mw_per_min)
    blocks = [
        {"period": period, "facility": LOAD, "total_load_mw": total_mw, "price": price, "quantity_mw": mw}
        for period in day.tables["periods"].period
        if period in bid.periods
        for price, mw in bid.blocks
    ]
    added = {"facilities": [load | {"response_class": bid.response_class}], "bids": blocks}
    tables = {name: pd.DataFrame([*day.tables[name].to_dict("records"), *rows]) for name, rows in added.items()}
    return day.with_tables(tables)


def check_bid(day: Day, bid: TrialBid) -> None:
    """The likely slips, in the command's own words."""
    floor, cap = day.rules.effective_bid_floor, day.rules.energy_price_cap
    for price, _ in bid.blocks:
        if not floor <= price <= cap:
            raise InputError(f"--price {price:g}: on {day.trading_date} a load may bid from {floor:g} to {cap:g} $/MWh")
    if len(day.tables["nodes"]) and bid.node is None:
        raise InputError(f"{day.trading_date} has nodes: say where the load connects with --node")
