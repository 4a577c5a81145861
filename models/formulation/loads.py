"""Curtailment and interruptible load (D.15.3, D.17.3.5-7, D.17.4)."""

import xarray as xr
from xarray import DataArray, Dataset

from .market import Market, for_each, total_by


def _offers_reserve(day: Dataset) -> DataArray:
    return day.reserve_offered_mw.notnull() & day.is_load


def measure_curtailment(m: Market, day: Dataset) -> None:
    """D.15.3.3, D.19.3.1, P(24): a load curtails what it could buy and does not.

    `highest_purchase` is fixed, and the purchase bounded below, once the period's start level is known.
    """
    bids = day.total_load_mw.notnull()
    if bids.any():
        highest = m.variable("highest_purchase", bids, upper=day.energy_offered_mw)
        m.require("curtailment", m.variable("curtailed", bids) + m["energy"] - highest == 0, bids)


def buys_by_node(day: Dataset) -> DataArray:
    """The connections of the bidding loads that are at several nodes."""
    bids = day.total_load_mw.notnull().values[:, day.connection_facility_at.values]
    return (day.connection_share > 0) & (day.connection_share < 1) & bids


def spread_purchases(m: Market, day: Dataset) -> None:
    """D.15.3.1-2: a load at several nodes buys at each at most that node's share of its bid."""
    applies, owner = buys_by_node(day), day.connection_facility_at
    if not applies.any():
        return
    most_mw = day.connection_share * day.energy_offered_mw.values[:, owner.values]
    bought = m.variable("nodal_purchase", applies, upper=most_mw)
    is_spread = xr.zeros_like(day.total_load_mw, dtype=bool)
    period, connection = applies.values.nonzero()
    is_spread.values[period, owner.values[connection]] = True
    m.require("nodal_purchase_sum", total_by(bought, owner, day.facility) - m["energy"] == 0, is_spread)


def limit_reserve_to_load(m: Market, day: Dataset) -> None:
    """D.17.2.1-2, and [assumed]: a bidding load holds no more reserve than it draws when it curtails nothing."""
    applies = _offers_reserve(day) & day.total_load_mw.notnull()
    if applies.any():
        firm_mw = (day.total_load_mw - day.energy_offered_mw).clip(min=0).fillna(0)
        highest = for_each(m["highest_purchase"], day.reserve_class)
        m.require("load_reserve_max", m["reserve"] - highest <= firm_mw, applies)


def limit_load_response(m: Market, day: Dataset) -> None:
    """D.17.4.1: in each class, loads' reserve and all curtailment share one limit."""
    if "curtailed" not in m and not _offers_reserve(day).any():
        return
    response = day.is_load * m["reserve"]
    if "curtailed" in m:
        response = response + for_each(m["curtailed"], day.reserve_class)
    m.require("load_response_max", response.sum("facility") <= day.rules.load_response_max_mw)


def choose_reserve_or_curtailment(m: Market, day: Dataset) -> None:
    """D.17.4.2: a load gives reserve or curtails, never both."""
    offers = _offers_reserve(day) & day.total_load_mw.notnull()
    if not offers.any():
        return
    applies = offers.any("reserve_class")
    on = m.switch("gives_reserve", applies)
    bid_mw = day.energy_offered_mw.fillna(0)
    m.require("curtailment_switch", m["curtailed"] + bid_mw * on <= bid_mw, applies)
    most = day.reserve_offered_mw.fillna(0) * for_each(on, day.reserve_class)
    m.require("load_reserve_switch", m["reserve"] - most <= 0, offers)


def limit_zone_reserve(m: Market, day: Dataset) -> None:
    """D.17.3.5-6: the loads of a zone give at most its limit."""
    if day.sizes["zone"]:
        held = (for_each(m["reserve"], day.zone) * day.in_zone).sum("facility")
        m.require("zone_max", held <= day.zone_max_mw.fillna(0), day.zone_max_mw.notnull())


def limit_load_share_of_risk(m: Market, day: Dataset) -> None:
    """D.17.3.7: loads cover at most a share of the risk."""
    applies = day.load_share_of_risk.notnull()
    if "risk" in m and applies.any():
        held = (day.is_load * m["reserve"]).sum("facility")
        m.require("load_share_of_risk", held - day.load_share_of_risk.fillna(0) * m["risk"] <= 0, applies)
