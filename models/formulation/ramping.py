"""The ramps of generators and storage (D.19).

A start level may be the previous period's result, so it is a variable here, which is fixed just before its period is
solved. Where none is known, the rows that hold it are released.
"""

import numpy as np
from xarray import DataArray, Dataset

from .market import Market, for_each
from .reserve import offers_reserve

PERIOD_MINUTES = 30
_PERIOD_S = 60 * PERIOD_MINUTES


def ramps_with_reserve(day: Dataset) -> DataArray:
    return offers_reserve(day) & (day.response_s > day.rules.combined_ramp_threshold_s)


def ramps_with_regulation(day: Dataset) -> DataArray:
    slow = day.rules.regulation_response_s > day.rules.combined_ramp_threshold_s
    return day.regulation_offered_mw.notnull() & slow


def declare_start_levels(m: Market, day: Dataset) -> None:
    """D.19.1: `ramp` is output less its start level."""
    has_rate = day.is_running & (day.ramp_up_mw_per_min.notnull() | day.ramp_down_mw_per_min.notnull())
    applies = has_rate | ramps_with_reserve(day).any("reserve_class") | ramps_with_regulation(day)
    if applies.any():
        m["ramp"] = m["energy"] - m.variable("start", applies, lower=-np.inf)


def limit_ramps(m: Market, day: Dataset) -> None:
    """D.19.1.1-2: output ends within half an hour's ramp of its start."""
    for name, sign, rate in (("ramp_up", 1, day.ramp_up_mw_per_min), ("ramp_down", -1, day.ramp_down_mw_per_min)):
        applies = day.is_running & rate.notnull()
        if applies.any():
            excess = m.facility_slack(name, applies)
            m.require(name, sign * m["ramp"] - excess <= PERIOD_MINUTES * rate.fillna(0), applies)


def share_ramp_with_reserve(m: Market, day: Dataset) -> None:
    """D.19.2.1-2: slow reserve competes with the ramp that the schedule already uses."""
    applies = ramps_with_reserve(day)
    if not applies.any():
        return
    response = m["reserve"] + for_each(m["ramp"], day.reserve_class) * (day.response_s / _PERIOD_S)
    most_mw = day.max_response_mw.fillna(day.reserve_offered_mw).fillna(0)
    m.require("reserve_ramp", response - m.facility_slack("reserve_ramp", applies) <= most_mw, applies)

    proportion = day.combined_proportion.fillna(day.proportion)
    applies = applies & proportion.notnull()
    excess = m.facility_slack("reserve_proportion_ramp", applies)
    m.require("reserve_proportion_ramp", response - proportion.fillna(0) * m["energy_by_class"] - excess <= 0, applies)


def share_ramp_with_regulation(m: Market, day: Dataset) -> None:
    """D.19.2.3: and so does slow regulation."""
    applies = ramps_with_regulation(day)
    if applies.any():
        response = m["regulation"] + m["ramp"] * (day.rules.regulation_response_s / _PERIOD_S)
        most_mw = day.regulation_max_response_mw.fillna(day.regulation_offered_mw).fillna(0)
        m.require("regulation_ramp", response - m.facility_slack("regulation_ramp", applies) <= most_mw, applies)
