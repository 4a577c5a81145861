"""Storage (D.19A): what a battery holds limits what it may do in a period.

Its state of charge may be the previous period's result, so it is a variable here, which is fixed just before its period
is solved.
"""

import numpy as np
import xarray as xr
from linopy import LinearExpression
from xarray import DataArray, Dataset

from .market import Market, for_each

# A limit in MW is a quantity in MWh over the hours for which it must last.
_PER_HALF_HOUR, _PER_TEN_MINUTES = 2, 6


def choose_charge_or_discharge(m: Market, day: Dataset) -> None:
    """D.19A: a battery never does both in a period, though at a negative price the energy lost that way would pay."""
    applies = (day.charge_offered_mw > 0) & (day.energy_offered_mw > 0)
    if applies.any():
        on, most_mw = m.switch("charges", applies), day.energy_offered_mw.fillna(0)
        m.require("charge_switch", m["charge"] - day.charge_offered_mw * on <= 0, applies)
        m.require("discharge_switch", m["energy"] + m["charge"] + most_mw * on <= most_mw, applies)


def fit_regulation_in_charge_limit(m: Market, day: Dataset) -> None:
    """D.18.1.3-5, and [assumed]: regulating down takes a battery no further than its charge limit."""
    applies = day.is_storage & day.regulation_offered_mw.notnull()
    if applies.any():
        m.require("charge_limit", m["energy"] - m["regulation"] >= np.fmin(day.minimum_mw, day.lowest_mw), applies)


def limit_to_stored_energy(m: Market, day: Dataset) -> None:
    """D.19A.1-3: it holds the energy for its schedule, whichever of its reserves are called."""
    if not day.is_storage.any():
        return
    soc, per_mw_given = m.variable("start_soc", day.is_storage, upper=1.0), 1 / day.discharge_efficiency
    # How fast the schedule uses stored energy, in MW: discharge / d - charge x c.
    m["drawn_down"] = m["energy"] * per_mw_given
    if "charge" in m:
        m["drawn_down"] += (per_mw_given - day.charge_efficiency) * m["charge"]
    used = m["drawn_down"] + m["regulation"] * per_mw_given
    is_primary, is_contingency = day.reserve_class == "primary", day.reserve_class == "contingency"
    in_turn = (m["reserve"] * (per_mw_given * (is_primary / 3 + is_contingency * 2 / 3))).sum("reserve_class")
    scale = _PER_HALF_HOUR * day.capacity_mwh
    _limit(m, day, "storage_energy", used + in_turn - scale * soc, -scale * day.min_soc, day.is_storage)

    scale = day.capacity_mwh * xr.where(is_primary, _PER_TEN_MINUTES, _PER_HALF_HOUR)
    by_class = m["reserve"] * per_mw_given + for_each(used, day.reserve_class)
    by_class = by_class - scale * for_each(soc, day.reserve_class)
    _limit(m, day, "storage_primary", by_class, -scale * day.min_soc, day.is_storage & is_primary)
    # A class that the user defines must last as long as contingency reserve.
    lasts = day.is_storage & (is_contingency | (~is_primary & day.reserve_offered_mw.notnull()))
    _limit(m, day, "storage_contingency", by_class, -scale * day.min_soc, lasts)


def limit_to_room(m: Market, day: Dataset) -> None:
    """D.19A.4: it has room for what it charges, with its regulation called downwards."""
    if day.is_storage.any():
        scale = _PER_HALF_HOUR * day.capacity_mwh
        stored = day.charge_efficiency * m["regulation"] - m["drawn_down"] + scale * m["start_soc"]
        _limit(m, day, "storage_room", stored, scale * day.max_soc, day.is_storage)


def _limit(m: Market, day: Dataset, name: str, level: LinearExpression, most: DataArray, where: DataArray) -> None:
    m.require(name, level - m.facility_slack(name, where) <= most, day.period.notnull() & where)
