"""A basis to start the day from, read off the network.

From nothing, the simplex method pivots a few times for every node and line, and each pivot costs more as they grow.
But most of the optimal basis is known: every flow, angle and loss, and the two points on either side of each flow.
A basis is only a starting point, so a wrong guess here costs time and nothing else.
"""

from dataclasses import replace

import numpy as np

from .highs import BASIC, NONBASIC, Basis, Simplex, basis_of, statuses_of
from .problem import DayProblem, Problem


def first_basis(day: DayProblem, problem: Problem, point_flow_mw: np.ndarray, simplex: Simplex) -> Basis:
    """Solves the period without losses to learn the flows, then with them."""
    columns, rows = day.columns, day.rows
    if "flow" not in columns:
        return simplex.solve(problem).basis
    live = (columns["flow"] >= 0) & np.isinf(problem.upper[columns["flow"]])
    flows, losses, weights = (columns[name][live] for name in ("flow", "loss", "weight"))
    loss_rows = np.concatenate([rows[name][live] for name in ("weight_sum", "point_flow", "point_loss")])

    column_status, row_status = np.full(columns.size, NONBASIC), np.full(rows.size, BASIC)
    is_reference = problem.upper[columns["angle"]] == 0
    balancing = np.where(is_reference, columns["energy_excess"], columns["angle"])
    column_status[np.concatenate([flows, balancing])] = BASIC
    row_status[np.concatenate([rows["node_angle"][live], rows["node_balance"]])] = NONBASIC
    row_lower, row_upper = problem.row_lower.copy(), problem.row_upper.copy()
    row_lower[loss_rows], row_upper[loss_rows] = -np.inf, np.inf
    lossless = replace(problem.fixing(losses, np.zeros(len(losses))), row_lower=row_lower, row_upper=row_upper)
    found = simplex.solve(lossless, basis_of(column_status, row_status))

    column_status, row_status = statuses_of(found.basis)
    below = (point_flow_mw[live, 1:-1] <= found.x[flows, None]).sum(axis=1)
    around = np.take_along_axis(weights, below[:, None] + np.arange(2), axis=1)
    column_status[np.concatenate([losses, around.ravel()])] = BASIC
    row_status[loss_rows] = NONBASIC
    return simplex.solve(problem, basis_of(column_status, row_status)).basis
