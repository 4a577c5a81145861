"""Blocks, and the quantities that they add up to."""

import numpy as np
import xarray as xr
from xarray import Dataset

from .market import Market, for_each


def accept_blocks(m: Market, day: Dataset) -> None:
    """D.15.1.1-2, D.15.2.1-2, D.17.2.1-2, D.18.1.1-2: each quantity is the sum of its accepted blocks.

    `energy` is a generator's or import's output, a load's or export's purchase, and what storage discharges less
    what it charges. `energy_by_class` repeats it for each class of reserve.
    """
    is_energy = day["product"] == "energy"
    cost = xr.where(day.is_buyer & is_energy, -1, 1) * day.block_price
    block = m.variable("block", day.block_mw.notnull(), upper=day.block_mw, price=cost)
    exists = day.offered_mw.notnull() | is_energy
    scheduled = m.variable("scheduled", exists, lower=xr.where(is_energy, -np.inf, 0))
    accepted = block.sum("block")
    if (charges := day.charge_block_mw.notnull()).any():
        value = day.block_price.isel(product=0, drop=True)
        m["charge"] = m.variable("charge_block", charges, upper=day.charge_block_mw, price=-value).sum("block")
        accepted = accepted - is_energy * for_each(m["charge"], day["product"])
    m.require("block_sum", scheduled - accepted == day.base_mw * is_energy, exists)
    m["energy"] = scheduled.sel(product="energy", drop=True)
    m["regulation"] = scheduled.sel(product="regulation", drop=True)
    m["reserve"] = scheduled.sel(product=day.reserve_class.values).rename(product="reserve_class")
    m["energy_by_class"] = for_each(m["energy"], day.reserve_class)


def hold_minimum_stable_load(m: Market, day: Dataset) -> None:
    """D.15.1.3: output is zero, or at least the minimum stable load."""
    applies = day.is_running & (day.min_stable_mw > 0)
    if not applies.any():
        return
    on = m.switch("is_on", applies)
    excess, deficit = m.facility_slack("min_stable_excess", applies), m.facility_slack("min_stable_deficit", applies)
    m.require("decommitment", m["energy"] - day.highest_mw.clip(min=0) * on - excess <= 0, applies)
    m.require("min_stable_load", m["energy"] - day.min_stable_mw.fillna(0) * on + deficit >= 0, applies)
