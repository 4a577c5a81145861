"""Transmission (D.16) and security constraints (D.20.1)."""

import numpy as np
import xarray as xr
from linopy import LinearExpression
from xarray import Dataset

from ..dataset.network import BASE_MVA
from .loads import buys_by_node
from .market import Market, pick, total_by


def set_flows_by_angles(m: Market, day: Dataset) -> None:
    """D.16.2.3-4: DC flow. Multiplied through by reactance, the same row ties the angles of a zero reactance.

    `angle` is in radians x the base MVA.
    """
    flow = m.variable("flow", day.in_service, lower=-np.inf)
    reach = xr.where(day.is_reference, 0, np.inf)
    angle = m.variable("angle", day.node.notnull(), lower=-reach, upper=reach)
    across = pick(angle, "node", day.from_node_at) - pick(angle, "node", day.to_node_at)
    shift = BASE_MVA * np.deg2rad(day.phase_shift_deg)
    m.require("node_angle", day.reactance_pu * flow - across == shift, day.in_service)


def limit_flows(m: Market, day: Dataset) -> None:
    """D.16.2.1-2, D.21.1: flow stays within its two limits. D.16.4, D.21.2: unless the period is relaxed."""
    applies = day.in_service & ~day.is_relaxed
    if not applies.any():
        return
    price = day.rules.penalty.line
    m.require("line_forward", m["flow"] - m.slack("line_forward", applies, price) <= day.forward_mw, applies)
    m.require("line_reverse", m["flow"] + m.slack("line_reverse", applies, price) >= -day.reverse_mw, applies)


def interpolate_losses(m: Market, day: Dataset) -> None:
    """D.16.3.1-3: flow and loss are the same mixture of the line's points."""
    weight = m.variable("weight", day.in_service & day.point.notnull())
    above, below = (
        m.slack(name, day.in_service, day.rules.penalty.line) for name in ("line_above_points", "line_below_points")
    )
    loss = m.variable("loss", day.in_service, lower=-np.inf)
    m.require("weight_sum", weight.sum("point") == 1, day.in_service)
    m.require("point_flow", (day.point_flow_mw * weight).sum("point") + above - below - m["flow"] == 0, day.in_service)
    m.require("point_loss", (day.point_loss_mw * weight).sum("point") - loss == 0, day.in_service)


def inject_into_lines(m: Market, day: Dataset) -> None:
    """D.16.1.1-2: the lines' terms in `balance_nodes`. Each end of a line bears a share of its loss."""
    near = day.rules.loss_from_end_share
    m["net_injection"] = total_by(near * m["loss"] + m["flow"], day.from_node_at, day.node) + total_by(
        (1 - near) * m["loss"] - m["flow"], day.to_node_at, day.node
    )
    m.require("node_balance", -m["net_injection"] == 0)


def weigh_flows_and_injections(m: Market, day: Dataset) -> None:
    """D.20.1.1: the lines' terms in `meet_security_limits`."""
    kinds = (("line", "branch", "flow"), ("node", "node", "net_injection"))
    totals = [_weighted(m[name], day, kind, dim) for kind, dim, name in kinds if day.sizes[f"{kind}_term"]]
    if totals and day.is_limited.any():
        m.require("security", sum(totals[1:], totals[0]) >= 0, day.is_limited)


def balance_nodes(m: Market, day: Dataset) -> None:
    """D.16.1.1-4, P(17): what a node is given, less what it takes, leaves along its lines.

    D.20.2: a facility at several nodes divides among them in fixed proportions, unless it is a load.
    """
    penalty, drawn = day.rules.penalty, 1 + day.rules.loss_factor
    forecast_mw = drawn * day.forecast_mw * day.load_share
    taken = xr.where(day.is_load, drawn, 1.0) * day.is_buyer
    bid_mw = (day.highest_mw * taken).values[:, day.connection_facility_at.values] * day.connection_share.values
    may_buy_mw = forecast_mw.clip(min=0) + at_nodes(day, bid_mw)
    everywhere = day.node.notnull()
    balance = (
        m.slack("energy_deficit", may_buy_mw > 0, penalty.energy_deficit, upper=may_buy_mw)
        + m.slack("energy_deficit_beyond", everywhere, penalty.energy_deficit_beyond, kind="energy_deficit")
        - m.slack("energy_excess", everywhere, penalty.energy_excess)
    )
    if day.sizes["connection"]:
        given = pick((~day.is_buyer - taken) * m["energy"], "facility", day.connection_facility_at)
        given = day.connection_share.where(~buys_by_node(day), 0) * given
        if "nodal_purchase" in m:
            given = given - drawn * m["nodal_purchase"]
        balance = balance + total_by(given, day.connection_node_at, day.node)
    m.require("node_balance", balance == forecast_mw)


def meet_security_limits(m: Market, day: Dataset) -> None:
    """D.20.1.1, D.21.6: a weighted sum of flows, net injections and outputs is at least its limit."""
    if not day.is_limited.any():
        return
    total = m.slack("security", day.is_limited, day.rules.penalty.security)
    if day.sizes["facility_term"]:
        total = total + _weighted(m["energy"], day, "facility", "facility")
    m.require("security", total >= day.security_limit_mw.fillna(0), day.is_limited)


def _weighted(term: LinearExpression, day: Dataset, kind: str, dim: str) -> LinearExpression:
    terms = day[f"{kind}_term_weight"] * pick(term, dim, day[f"{kind}_term_at"])
    return total_by(terms, day[f"{kind}_term_security_at"], day.security)


def at_nodes(day: Dataset, mw: np.ndarray) -> np.ndarray:
    """Rows of quantities by connection, as rows of quantities by node."""
    totals = np.zeros((day.sizes["node"], len(mw)))
    np.add.at(totals, day.connection_node_at.values, mw.T)
    return totals.T
