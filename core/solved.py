"""What clearing hands to settlement: schedules and unlimited prices, as tables.

Every table starts with `period` and `run`. `run` is `actual`, or `counterfactual` in a period with curtailment.
"""

import pyarrow as pa

Solved = dict[str, pa.Table]

ACTUAL, COUNTERFACTUAL = "actual", "counterfactual"

# Quantities are stored to this many decimal places of a MW, which removes the solver's noise.
MW_DECIMALS = 6


def _table(text: str = "", numbers: str = "", **others: pa.DataType) -> pa.Schema:
    fields = [("period", pa.int32()), ("run", pa.string())]
    fields += [(name, pa.string()) for name in text.split()] + list(others.items())
    return pa.schema(fields + [(name, pa.float64()) for name in numbers.split()])


SOLVED_TABLES = {
    # `gap` is the proven distance from the optimum in $/h. `loss_mw` includes the loss factor's share.
    # `loss_status` is `accepted`, `skipped` (a line slack is in use, D.22.2) or `unconverged`.
    "solved_periods": _table(
        "loss_status", "net_benefit gap loss_mw loss_error_mw", loss_solves=pa.int32(), lines_relaxed=pa.bool_()
    ),
    # Every node. `purchase_mw` is forecast load plus loads' accepted bids, before the loss factor, without exports.
    "solved_nodes": _table("node", "raw_price purchase_mw export_mw deficit_mw excess_mw angle_rad"),
    # Every scheduled facility. `energy_mw` is output, an export's purchase, or a load's reference
    # level, which is null without a bid. `start_mw` is null where none is known. Storage has a state of charge, and
    # its `energy_mw` is negative while it charges.
    "solved_facilities": _table("facility", "energy_mw start_mw start_soc end_soc"),
    # A row for each solve. `half_width_mw` is how far from its flow each line's points reached; null in the first.
    "solved_loss_rounds": _table("", "error_mw half_width_mw", solve=pa.int32()),
    # Every reserve class, and `regulation`. `raw_price` is 0 where `requirement_mw` is.
    "solved_products": _table("product", "raw_price requirement_mw scheduled_mw effective_mw deficit_mw"),
    # A row for each offer of reserve or regulation, before effectiveness.
    "solved_reserves": _table("facility product", "mw"),
    # A row for each load's bid.
    "solved_bids": _table(
        "facility", "total_load_mw firm_mw start_mw low_mw high_mw purchase_mw curtailed_mw reference_mw"
    ),
    # What a bidding load at several nodes buys at each of them.
    "solved_load_nodes": _table("facility node", "purchase_mw"),
    # Every block of the resolved offers and bids. A bid's `product` is `bid`, and its `price` is the one submitted.
    # A block that charges has negative quantities.
    "solved_blocks": _table("facility product", "price quantity_mw accepted_mw", block=pa.int32()),
    # Every line in service.
    "solved_lines": _table("line", "flow_mw loss_mw"),
    # Every slack in use, a row for each tranche. `product` is null unless the limit belongs to a reserve class.
    "solved_violations": _table("kind name product", "mw penalty_price"),
    # Every limit with a shadow price: what one more MW of room would add to net benefit, in $/MWh.
    "solved_constraints": _table("kind name product", "shadow_price"),
}
_NO_ROWS = {name: pa.Table.from_batches([], schema) for name, schema in SOLVED_TABLES.items()}


def completed(solved: Solved) -> Solved:
    """With every declared table and column. Those that an earlier release did not store are left null."""
    return {
        name: pa.concat_tables([empty, solved.get(name, empty)], promote_options="default")
        for name, empty in _NO_ROWS.items()
    }


def curtailed(solved: Solved) -> list[tuple[int, str]]:
    """Each period and load that the actual run curtails."""
    bids = solved["solved_bids"].to_pylist()
    return [(row["period"], row["facility"]) for row in bids if row["run"] == ACTUAL and row["curtailed_mw"] > 0]


# The `kind` of each violation, and what its `name` is.
VIOLATION_KINDS = {
    "energy_deficit": "node",
    "energy_excess": "node",
    "line_forward": "line",
    "line_reverse": "line",
    "line_above_points": "line",
    "line_below_points": "line",
    "security": "security",
    "ramp_up": "facility",
    "ramp_down": "facility",
    "min_stable_deficit": "facility",
    "min_stable_excess": "facility",
    "reserve_proportion": "facility",
    "generation_max": "facility",
    "reserve_envelope": "facility",
    "reserve_ramp": "facility",
    "reserve_proportion_ramp": "facility",
    "regulation_max": "facility",
    "regulation_min": "facility",
    "regulation_ramp": "facility",
    "storage_energy": "facility",
    "storage_primary": "facility",
    "storage_contingency": "facility",
    "storage_room": "facility",
    "reserve_deficit": "reserve class",
    "regulation_deficit": "regulation",
}
