"""The risk in each reserve class, and the reserve that covers it (D.17.1, D.17.3)."""

import numpy as np
from xarray import DataArray, Dataset

from .market import Market, for_each


def has_risk(day: Dataset) -> DataArray:
    """The classes that something may require."""
    return (day.minimum_risk_mw > 0) | ((day.risk_factor > 0) & day.is_primary_risk.any())


def size_risk(m: Market, day: Dataset) -> None:
    """D.17.1.1-2, P(5): risk is the largest loss of a primary-risk unit, with all secondary ones, less the response."""
    if not has_risk(day).any():
        return
    risk = m.variable("risk", has_risk(day), lower=day.minimum_risk_mw)
    applies = day.is_primary_risk & (day.risk_factor > 0)
    if not applies.any():
        return
    lost = day.own_effectiveness * m["reserve"] + m["energy_by_class"]
    sag = day.gas_turbine_damping * day.is_gas_turbine * ~day.is_buyer
    # What every trip has in common stands once, so that the rows stay short.
    common = m.variable("common_risk", has_risk(day), lower=-np.inf)
    others = day.is_secondary_risk * lost + (sag - day.load_damping * day.is_load) * m["energy_by_class"]
    response_mw = day.intertie_response_mw + day.load_damping * day.forecast_mw
    m.require("common_risk", others.sum("facility") - common == response_mw, has_risk(day))
    needed = day.risk_factor * (lost + for_each(common, day.facility)) - day.risk_factor * sag * m["energy_by_class"]
    m.require("risk", needed - for_each(risk, day.facility) <= 0, applies)


def count_group_response(m: Market, day: Dataset) -> None:
    """D.17.3.1-3: a group's reserve counts block by block, each at its effectiveness."""
    if "risk" not in m:
        return
    m["effective_reserve"] = (~day.is_grouped * m["reserve"]).sum("facility")
    if day.sizes["group"]:
        response = m.variable("group_response", day.tier_mw.notnull(), upper=day.tier_mw)
        held = (for_each(m["reserve"], day.group) * day.in_group).sum("facility")
        m.require("group_response", response.sum("tier") - held <= 0, day.tier_mw.notnull().any("tier"))
        m["effective_reserve"] += (day.effectiveness.fillna(0) * response).sum(["group", "tier"])


def cover_risk(m: Market, day: Dataset) -> None:
    """D.17.3.4, D.21.3: effective reserve and three tranches of deficit cover the risk."""
    if "risk" not in m:
        return
    applies = has_risk(day)
    first, second, third = (
        m.slack(f"{tranche}_reserve_deficit", applies, day[f"{tranche}_deficit_price"], kind="reserve_deficit")
        for tranche in ("first", "second", "third")
    )
    m.require("reserve_balance", m["effective_reserve"] + first + second + third - m["risk"] >= 0, applies)
    m.require("first_deficit_tranche", first - day.first_deficit_share * m["risk"] <= 0, applies)
    m.require("second_deficit_tranche", first + second - m["risk"] <= -day.minimum_risk_mw, applies)
