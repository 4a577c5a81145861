"""One day's demand, offers, bids, start levels and meters for an invented fleet."""

import numpy as np
import pandas as pd
from numpy.random import Generator

from .fleet import OFFERED_SHARE, Fleet
from .network import LOSS_SHARE

_PERIODS = np.arange(1, 49)
_OUTAGE_PERIODS = range(24, 41)
_BID_PERIODS = np.arange(15, 45)

# Demand over its peak, at some periods.
_SHAPE = {1: 0.82, 8: 0.81, 13: 0.83, 18: 0.88, 24: 0.96, 29: 0.995, 35: 0.96, 40: 1.0, 44: 0.9, 48: 0.83}

# An energy offer's blocks: shares of capacity, and typical prices after the first.
_BLOCK_SHARES = np.array([0.5, 0.08, 0.07, 0.07, 0.06, 0.06, 0.05, 0.04, 0.04, 0.03])
_PRICES = np.array([0, 85, 115, 150, 180, 230, 330, 560, 1050, 2500])
_PEAKER_PRICES = np.array([280, 380, 420, 500, 590, 670, 740, 790, 830, 870])
_RESERVE_PRICES = {"primary": 3.0, "contingency": 18.0, "regulation": 14.0}

_BUYERS = {"Retailer P": 0.27, "Retailer Q": 0.2, "Retailer R": 0.13, "Retailer S": 0.07, "Default supplier": 0.03}
_NON_CONTESTABLE_SHARE = 0.3


def forecast(random: Generator, fleet: Fleet) -> pd.DataFrame:
    shape = np.interp(_PERIODS, list(_SHAPE), list(_SHAPE.values()))
    demand = fleet.peak_mw * shape * random.uniform(0.97, 0.995) * random.uniform(0.997, 1.003, len(_PERIODS))
    regulation = 0.0135 * fleet.large.capacity_mw.sum() * random.uniform(0.88, 1.1, len(_PERIODS))
    return pd.DataFrame(
        {
            "period": _PERIODS,
            "demand_mw": demand.round(1),
            "regulation_mw": regulation.round(1),
            "minimum_regulation_mw": round(0.45 * regulation.mean()),
            "vested_mwh": (0.04 * demand).round(3),
        }
    )


def offers(random: Generator, fleet: Fleet) -> pd.DataFrame:
    """Every unit's offers in every period, but for the afternoon's outages."""
    parts = [_energy(random, fleet.large, _PRICES), _energy(random, fleet.small, _PRICES)]
    parts += [_energy(random, fleet.peakers, _PEAKER_PRICES)]
    for product, share in OFFERED_SHARE.items():
        price = _RESERVE_PRICES[product] * random.lognormal(0, 1.3, (len(_PERIODS), len(fleet.large), 5))
        parts.append(
            _blocks(fleet.large, _PERIODS, price.clip(0.01, 280), np.full(5, share / 5)).assign(product=product)
        )
    interruptible = fleet.loads.iloc[1::4]
    price = random.uniform(5, 25, (len(_PERIODS), len(interruptible), 1))
    parts.append(_blocks(interruptible, _PERIODS, price, np.array([2 / 3])).assign(product="contingency"))
    rows = pd.concat(parts, ignore_index=True)
    away = random.choice(fleet.large.facility, fleet.outages, replace=False)
    return rows[~(rows.facility.isin(away) & rows.period.isin(_OUTAGE_PERIODS))]


def bids(random: Generator, fleet: Fleet) -> pd.DataFrame:
    price = random.uniform([300, 450], [500, 680], (len(_BID_PERIODS), len(fleet.loads), 2))
    rows = _blocks(fleet.loads, _BID_PERIODS, price, np.full(2, 1 / 3))
    return rows.assign(total_load_mw=rows.facility.map(fleet.loads.set_index("facility").capacity_mw))


def _energy(random: Generator, units: pd.DataFrame, typical: np.ndarray) -> pd.DataFrame:
    size = (len(_PERIODS), len(units), len(typical))
    price = typical * random.lognormal(0, 0.04 + 0.015 * np.arange(len(typical)), size)
    price[..., 0] += random.uniform(-90, 40, size[:2])
    return _blocks(units, _PERIODS, price.clip(max=4500), _BLOCK_SHARES).assign(product="energy")


def _blocks(facilities: pd.DataFrame, periods: np.ndarray, price: np.ndarray, shares: np.ndarray) -> pd.DataFrame:
    """A row for each period, facility and block. Sizes are rounded down, so they stay within capacity."""
    sizes = np.floor(np.outer(facilities.capacity_mw, shares) * 10 + 1e-9) / 10
    return pd.DataFrame(
        {
            "period": np.repeat(periods, sizes.size),
            "facility": np.tile(np.repeat(facilities.facility.to_numpy(), len(shares)), len(periods)),
            "price": np.sort(price, axis=-1).ravel().round(2),
            "quantity_mw": np.tile(sizes.ravel(), len(periods)),
        }
    )


def merit_order(periods: pd.DataFrame, offered: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """A rough stand-in for clearing: each unit's `mw` and each period's price, with the cheapest energy first."""
    stack = offered[offered["product"] == "energy"].sort_values(["period", "price"], kind="stable")
    needed = stack.period.map(periods.set_index("period").demand_mw) * (1 + LOSS_SHARE)
    below = stack.groupby("period").quantity_mw.cumsum() - stack.quantity_mw
    stack = stack.assign(mw=(needed - below).clip(0, stack.quantity_mw))
    output = stack.groupby(["period", "facility"], as_index=False).mw.sum()
    return output, stack[stack.mw > 0].groupby("period").price.max()


def starts(fleet: Fleet, output: pd.DataFrame) -> pd.DataFrame:
    """Each unit starts near its place in the merit order, and inside its regulation range if it has one."""
    units = fleet.generators.set_index("facility")
    low, high = (output.facility.map(units[f"regulation_{end}_mw"]) for end in ("min", "max"))
    return output[["period", "facility"]].assign(start_mw=output.mw.clip(low, high).round(1))


def meters(random: Generator, output: pd.DataFrame, bid: pd.DataFrame, price: pd.Series) -> pd.DataFrame:
    """Units follow the merit order to within 1%, and loads shed the blocks that its price passes."""
    injected = output.assign(mw=output.mw * random.uniform(0.99, 1.01, len(output)))
    shed = bid.assign(shed_mw=bid.quantity_mw.where(bid.price < bid.period.map(price), 0.0))
    loads = shed.groupby(["period", "facility", "total_load_mw"], as_index=False).shed_mw.sum()
    drawn = loads.assign(mw=loads.total_load_mw - loads.shed_mw)
    readings = pd.concat([injected, drawn], ignore_index=True)
    return readings[["period", "facility"]].assign(energy_mwh=(readings.mw / 2).round(3))


def withdrawals(periods: pd.DataFrame) -> pd.DataFrame:
    rows = periods.merge(pd.DataFrame({"participant": list(_BUYERS)}), how="cross")
    other_share = (rows.participant == "Default supplier") * _NON_CONTESTABLE_SHARE
    return rows[["period", "participant"]].assign(
        contestable_mwh=(rows.demand_mw / 2 * rows.participant.map(_BUYERS)).round(3),
        non_contestable_mwh=(rows.demand_mw / 2 * other_share).round(3),
    )
