"""Regulation (D.18)."""

from xarray import Dataset

from .market import Market


def meet_regulation_requirement(m: Market, day: Dataset) -> None:
    """D.18.2.1, D.21.4: supply and two tranches of deficit meet the requirement."""
    required_mw = day.regulation_mw.fillna(0)
    applies = required_mw > 0
    if not applies.any():
        return
    penalty = day.rules.penalty
    first_mw = (required_mw - day.minimum_regulation_mw.fillna(0)).clip(min=0)
    first = m.slack("regulation_deficit", applies, penalty.regulation_deficit, upper=first_mw)
    beyond = m.slack("regulation_deficit_beyond", applies, penalty.regulation_deficit_beyond, kind="regulation_deficit")
    m.require("regulation_balance", m["regulation"].sum("facility") + first + beyond >= required_mw, applies)


def keep_regulation_in_range(m: Market, day: Dataset) -> None:
    """D.18.1.3-5: a unit that regulates keeps output +- regulation inside its range."""
    offers = day.regulation_offered_mw.notnull()
    has_top, has_bottom = offers & day.regulation_max_mw.notnull(), offers & day.regulation_min_mw.notnull()
    applies = has_top | has_bottom
    if not applies.any():
        return
    on = m.switch("regulates", applies)
    m.require("regulation_switch", m["regulation"] - day.regulation_offered_mw.fillna(0) * on <= 0, applies)

    top_mw, bottom_mw = day.regulation_max_mw.fillna(0), day.regulation_min_mw.fillna(0)
    above_mw, below_mw = (day.highest_mw - top_mw).clip(min=0), (bottom_mw - day.lowest_mw).clip(min=0)
    excess, deficit = m.facility_slack("regulation_max", has_top), m.facility_slack("regulation_min", has_bottom)
    m.require("regulation_max", m["energy"] + m["regulation"] + above_mw * on - excess <= top_mw + above_mw, has_top)
    m.require(
        "regulation_min", m["energy"] - m["regulation"] - below_mw * on + deficit >= bottom_mw - below_mw, has_bottom
    )


def fit_regulation_in_capacity(m: Market, day: Dataset) -> None:
    """D.17.2.4, P(6): output and regulation fit in capacity, even where the unit offers no reserve."""
    is_covered = (day.regulation_max_mw <= day.capacity_mw) & day.reserve_offered_mw.notnull().any("reserve_class")
    applies = day.regulation_offered_mw.notnull() & ~is_covered
    if applies.any():
        m.require("capacity", m["energy"] + m["regulation"] <= day.capacity_mw, applies)
