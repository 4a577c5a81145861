"""Reserve and regulation."""

import numpy as np
import pyarrow as pa

from ...core.solved import MW_DECIMALS
from .runs import Runs


def reserves(runs: Runs) -> pa.Table:
    labels = {"facility": runs.day.facility.values, "product": runs.day["product"].values[1:]}
    offered = ~np.isnan(runs.given("offered_mw")[..., 1:])
    return runs.table("solved_reserves", offered, labels, mw=runs.values("scheduled")[..., 1:])


def products(runs: Runs) -> pa.Table:
    held_mw, regulation_mw = runs.reserve_mw.sum(axis=1), runs.regulation_mw.sum(axis=1)

    def joined(reserve: np.ndarray | float, regulation: np.ndarray) -> np.ndarray:
        return np.column_stack([np.broadcast_to(reserve, held_mw.shape), np.broadcast_to(regulation, len(held_mw))])

    required_mw = joined(_risk_mw(runs), np.nan_to_num(runs.given("regulation_mw")))
    price = joined(runs.duals("reserve_balance"), runs.duals("regulation_balance"))
    return runs.table(
        "solved_products",
        np.ones(required_mw.shape, dtype=bool),
        {"product": runs.day["product"].values[1:]},
        raw_price=np.where(required_mw.round(MW_DECIMALS) > 0, price, 0.0),
        requirement_mw=required_mw,
        scheduled_mw=joined(held_mw, regulation_mw),
        effective_mw=joined(_effective_mw(runs), regulation_mw),
        deficit_mw=joined(
            sum(runs.values(f"{tranche}_reserve_deficit") for tranche in ("first", "second", "third")),
            runs.values("regulation_deficit") + runs.values("regulation_deficit_beyond"),
        ),
    )


def _risk_mw(runs: Runs) -> np.ndarray:
    """The least value of `risk` that its rows allow. Where reserve is free, the solver may leave it higher."""
    problem = runs.problem
    if "risk" not in problem.columns:
        return np.zeros(1)
    exists = problem.columns["risk"] >= 0
    columns = problem.columns["risk"][exists]
    rows = problem.rows.of("risk", "load_share_of_risk", "first_deficit_tranche", "second_deficit_tranche")
    risk_mw = runs.values("risk")
    is_free = (runs.duals("reserve_balance")[:, exists].round(MW_DECIMALS) <= 0).any(axis=1)
    for number in np.flatnonzero(is_free):
        index, run = runs.index[number], runs.each[number]
        matrix, limits = problem.market_rows(index, rows)
        pull = -matrix[:, columns].toarray()
        room = np.divide((limits - matrix @ run.x)[:, None], pull, out=np.full(pull.shape, np.inf), where=pull > 0)
        risk_mw[number, exists] = run.x[columns] - room.min(axis=0).clip(min=0)
    return np.maximum(risk_mw, runs.day.minimum_risk_mw.values)


def _effective_mw(runs: Runs) -> np.ndarray:
    """D.17.3.3, with each group's blocks filled in order, which the solver need not do where reserve is free."""
    day = runs.day
    tier_mw, effectiveness = day.tier_mw.fillna(0).values, day.effectiveness.fillna(0).values
    group_mw = np.einsum("rfc,gfc->rgc", runs.reserve_mw, day.in_group.values)
    filled_mw = (group_mw[..., None] - (tier_mw.cumsum(axis=-1) - tier_mw)).clip(0, tier_mw)
    return (runs.reserve_mw * ~day.is_grouped.values).sum(axis=1) + (filled_mw * effectiveness).sum(axis=(1, 3))
