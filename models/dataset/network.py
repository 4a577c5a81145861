"""Nodes, lines, loss points and security constraints. A `*_at` array holds positions along another axis."""

import math

import numpy as np
import pandas as pd
import xarray as xr
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...core.day import Day
from ...core.rules import Rules
from .grid import Arrays, Axes

BASE_MVA = 100.0

_LINE_VALUES = [
    *("reactance_pu", "resistance_pu", "forward_mw", "reverse_mw"),
    *("fixed_loss_mw", "phase_shift_deg", "loss_span_mw"),
]


def network_arrays(day: Day, axes: Axes) -> Arrays:
    arrays = axes.grids(day.resolved["nodes"], ("period", "node"), ["load_share"])
    arrays |= _connections(day.resolved["facility_nodes"], axes) | _lines(day.resolved["lines"], axes)
    arrays["is_relaxed"] = xr.Variable("period", [day.rules.relaxes_lines_in(p) for p in axes.indexes["period"]])
    arrays["is_reference"] = _reference_nodes(arrays, len(axes.indexes["node"]))
    return arrays | _loss_points(arrays, day.rules, axes)


def _connections(placed: pd.DataFrame, axes: Axes) -> Arrays:
    """A connection is a facility at a node. Its share is 0 in a period in which the facility is not there."""
    placed = placed[axes.positions("facility", placed.facility) >= 0]
    nodes = len(axes.indexes["node"])
    pair = axes.positions("facility", placed.facility) * nodes + axes.positions("node", placed.node)
    pairs, connection = np.unique(pair, return_inverse=True)
    axes.add("connection", range(len(pairs)))
    share = axes.grid(placed.assign(connection=connection), ("period", "connection"), "proportion")
    return {
        "connection_facility_at": xr.Variable("connection", pairs // nodes),
        "connection_node_at": xr.Variable("connection", pairs % nodes),
        "connection_share": share.fillna(0),
    }


def _lines(lines: pd.DataFrame, axes: Axes) -> Arrays:
    """A branch is a line with its two ends, since a period's row may move them."""
    by_branch = lines.groupby(["line", "from_node", "to_node"])
    branches = by_branch.size().reset_index()
    axes.add("branch", range(len(branches)))
    arrays = axes.grids(lines.assign(branch=by_branch.ngroup()), ("period", "branch"), _LINE_VALUES)
    arrays["in_service"] = arrays["reactance_pu"].notnull()
    return {name: values if name == "in_service" else values.fillna(0) for name, values in arrays.items()} | {
        "line": xr.Variable("branch", branches.line.to_numpy(object)),
        "from_node_at": xr.Variable("branch", axes.positions("node", branches.from_node)),
        "to_node_at": xr.Variable("branch", axes.positions("node", branches.to_node)),
    }


def _reference_nodes(arrays: Arrays, nodes: int) -> xr.Variable:
    """D.16.2.4: the first node of each island. The periods are laid side by side as one graph."""
    in_service = arrays["in_service"].values
    period, branch = np.nonzero(in_service)
    ends = tuple(period * nodes + arrays[end].values[branch] for end in ("from_node_at", "to_node_at"))
    size = len(in_service) * nodes
    _, island = connected_components(coo_array((np.ones(len(branch)), ends), shape=(size, size)), directed=False)
    is_reference = np.zeros(size, dtype=bool)
    is_reference[np.unique(island, return_index=True)[1]] = True
    return xr.Variable(("period", "node"), is_reference.reshape(-1, nodes))


def _loss_points(arrays: Arrays, rules: Rules, axes: Axes) -> Arrays:
    """D.16.3: points are evenly spaced over +- the span, with one more at each limit beyond it.

    D.16.4.4: a relaxed period has more of them, further out. A line that needs fewer points repeats its last.
    """
    forward_mw, reverse_mw, span_mw = (
        arrays[name].values[..., None] for name in ("forward_mw", "reverse_mw", "loss_span_mw")
    )
    rating_mw = np.maximum(forward_mw, reverse_mw)
    span_mw = np.where(span_mw > 0, span_mw, rating_mw)
    steps = rules.loss_points - 1
    flow_mw = span_mw * (2 * np.arange(steps + 1) / steps - 1)
    if (span_mw < rating_mw).any():
        flow_mw = np.dstack([-np.maximum(reverse_mw, span_mw), flow_mw, np.maximum(forward_mw, span_mw)])
    if arrays["is_relaxed"].any():
        beyond = round((rules.relaxed_rating_factor - 1) * steps / 2, 9)  # or 6.000000000000001 would add a point
        further_mw = rating_mw * (1 + 2 * np.arange(1, math.ceil(beyond) + 1) / steps)
        further_mw *= arrays["is_relaxed"].values[:, None, None]
        below_mw, above_mw = np.minimum(-further_mw, flow_mw[..., :1]), np.maximum(further_mw, flow_mw[..., -1:])
        flow_mw = np.dstack([below_mw[..., ::-1], flow_mw, above_mw])
    axes.add("point", range(flow_mw.shape[-1]))
    point_mw = xr.Variable(("period", "branch", "point"), flow_mw)
    return {
        "point_flow_mw": point_mw,
        "point_loss_mw": arrays["fixed_loss_mw"] + arrays["resistance_pu"] * point_mw**2 / BASE_MVA,
    }


def security_arrays(day: Day, branch_lines: np.ndarray, axes: Axes) -> Arrays:
    limits, terms = day.resolved["security_constraints"], day.resolved["security_terms"]
    axes.add("security", sorted(set(limits.security)))
    arrays = {"security_limit_mw": axes.grid(limits, ("period", "security"), "limit_mw")}
    arrays["is_limited"] = arrays["security_limit_mw"].notnull()
    security_at, weight = axes.positions("security", terms.security), terms.weight.to_numpy(float)
    kinds, names = terms.kind.to_numpy(object), terms.name.to_numpy(object)
    members = {"line": branch_lines, "node": axes.indexes["node"], "facility": axes.indexes["facility"]}
    for kind, known in members.items():
        of_kind = np.flatnonzero((kinds == kind) & (security_at >= 0))
        # A line may be several branches.
        row, at = np.nonzero(names[of_kind, None] == np.asarray(known))
        dim = f"{kind}_term"
        axes.add(dim, range(len(at)))
        arrays[f"{dim}_at"] = xr.Variable(dim, at)
        arrays[f"{dim}_security_at"] = xr.Variable(dim, security_at[of_kind[row]])
        arrays[f"{dim}_weight"] = xr.Variable(dim, weight[of_kind[row]])
    return arrays
