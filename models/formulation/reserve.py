"""What a generator or storage may hold in reserve (D.17.2)."""

import pandas as pd
import xarray as xr
from xarray import DataArray, Dataset

from .market import Market, for_each


def offers_reserve(day: Dataset) -> DataArray:
    return day.reserve_offered_mw.notnull() & day.is_unit


def limit_reserve_to_output(m: Market, day: Dataset) -> None:
    """D.17.2.3, P(7): a generator holds reserve of at most a share of its output."""
    applies = offers_reserve(day) & day.proportion.notnull()
    if applies.any():
        excess = m.facility_slack("reserve_proportion", applies)
        most = day.proportion.fillna(0) * m["energy_by_class"]
        m.require("reserve_proportion", m["reserve"] - most - excess <= 0, applies)


def limit_generation_max(m: Market, day: Dataset) -> None:
    """D.17.2.4, P(6): output, regulation and each class of reserve fit in the unit."""
    applies = offers_reserve(day)
    if applies.any():
        excess = m.facility_slack("generation_max", applies)
        output = for_each(m["energy"] + m["regulation"], day.reserve_class)
        m.require("generation_max", m["reserve"] + output - excess <= _max_mw(day), applies)


def switch_reserve(m: Market, day: Dataset) -> None:
    """D.17.2.8.1: reserve is zero unless the unit is switched in for it."""
    applies = _needs_low_load(day)
    if _has_envelope(day).any():
        applies = applies | (_has_envelope(day) & (_envelope_gap_mw(day) > 0).any("segment"))
    if applies.any():
        on = m.switch("holds_reserve", applies)
        m.require("reserve_switch", m["reserve"] - day.reserve_offered_mw.fillna(0) * on <= 0, applies)


def require_low_load(m: Market, day: Dataset) -> None:
    """D.17.2.8.2: primary reserve needs output of at least the low load."""
    applies = _needs_low_load(day)
    if applies.any():
        step_mw = (day.low_load_mw - day.lowest_mw).fillna(0)
        m.require("low_load", m["energy_by_class"] - step_mw * m["holds_reserve"] >= day.lowest_mw, applies)


def keep_reserve_in_envelope(m: Market, day: Dataset) -> None:
    """D.17.2.5-7: reserve lies under three lines. A unit that holds none is free of them."""
    applies = _has_envelope(day)
    if not applies.any():
        return
    slope, intercept_mw = _envelope(day)
    held = m["reserve"] - m.facility_slack("reserve_envelope", applies)
    held = for_each(held, slope.segment) - slope * for_each(m["energy_by_class"], slope.segment)
    gap_mw = _envelope_gap_mw(day)
    if "holds_reserve" in m:
        held = held + gap_mw * for_each(m["holds_reserve"], slope.segment)
    m.require("reserve_envelope", held <= intercept_mw + gap_mw, applies)


def _max_mw(day: Dataset) -> DataArray:
    return day.generation_max_mw.fillna(day.capacity_mw)


def _needs_low_load(day: Dataset) -> DataArray:
    return offers_reserve(day) & (day.reserve_class == "primary") & (day.low_load_mw > day.lowest_mw)


def _has_envelope(day: Dataset) -> DataArray:
    return offers_reserve(day) & day.low_load_reserve_mw.notnull()


def _envelope(day: Dataset) -> tuple[DataArray, DataArray]:
    """The slope and intercept of the line through each pair of neighbouring points."""
    top_mw = _max_mw(day)
    output = [day.low_load_mw, day.rules.envelope_medium_share * top_mw, day.rules.envelope_high_share * top_mw, top_mw]
    reserve = [day.low_load_reserve_mw, day.medium_load_reserve_mw, day.high_load_reserve_mw, 0 * top_mw]
    segment = pd.Index(range(3), name="segment")
    left_mw, left_reserve_mw = xr.concat(output[:-1], segment), xr.concat(reserve[:-1], segment)
    slope = (xr.concat(reserve[1:], segment) - left_reserve_mw) / (xr.concat(output[1:], segment) - left_mw)
    return slope.fillna(0), (left_reserve_mw - slope * left_mw).fillna(0)


def _envelope_gap_mw(day: Dataset) -> DataArray:
    """How far below zero each line goes over the unit's range of output."""
    slope, intercept_mw = _envelope(day)
    lowest_mw = intercept_mw + xr.where(slope > 0, slope * day.lowest_mw, slope * day.highest_mw)
    return (-lowest_mw.round(9)).clip(min=0)
