"""Section C of Appendix 6D for a whole day: a function for each constraint, none of which loops over the data.

The lines are a model of their own, since most periods have the same ones. Rows of one name in the two models add up.
"""

from collections.abc import Callable, Iterable

from xarray import Dataset

from . import energy, loads, network, ramping, regulation, reserve, risk, storage
from .market import Market

# In order: a function may use the variables of those before it.
_OF_THE_MARKET = (
    energy.accept_blocks,
    energy.hold_minimum_stable_load,
    regulation.meet_regulation_requirement,
    regulation.keep_regulation_in_range,
    regulation.fit_regulation_in_capacity,
    reserve.limit_reserve_to_output,
    reserve.limit_generation_max,
    reserve.switch_reserve,
    reserve.require_low_load,
    reserve.keep_reserve_in_envelope,
    risk.size_risk,
    risk.count_group_response,
    risk.cover_risk,
    loads.measure_curtailment,
    loads.spread_purchases,
    loads.limit_reserve_to_load,
    loads.limit_load_response,
    loads.choose_reserve_or_curtailment,
    loads.limit_zone_reserve,
    loads.limit_load_share_of_risk,
    storage.choose_charge_or_discharge,
    storage.fit_regulation_in_charge_limit,
    storage.limit_to_stored_energy,
    storage.limit_to_room,
    ramping.declare_start_levels,
    ramping.limit_ramps,
    ramping.share_ramp_with_reserve,
    ramping.share_ramp_with_regulation,
    network.balance_nodes,
    network.meet_security_limits,
)
_OF_THE_LINES = (
    network.set_flows_by_angles,
    network.limit_flows,
    network.interpolate_losses,
    network.inject_into_lines,
    network.weigh_flows_and_injections,
)
CONSTRAINTS = (*_OF_THE_MARKET, *_OF_THE_LINES)


def parts_of(day: Dataset) -> tuple[Dataset, Dataset]:
    """What the market's constraints may read, and what the lines' may."""
    by_period = [name for name, values in day.data_vars.variables.items() if "period" in values.dims]
    of_lines = [
        name for name in by_period if "branch" in day.variables[name].dims or name in ("is_relaxed", "is_reference")
    ]
    return day.drop_vars(of_lines), day.drop_vars(set(by_period) - {*of_lines, "is_limited"})


def build_market(day: Dataset) -> Market:
    """It minimises cost, which is net benefit with its sign and its constant taken off."""
    return _built(day, _OF_THE_MARKET)


def build_lines(day: Dataset) -> Market:
    return _built(day, _OF_THE_LINES)


def _built(day: Dataset, constraints: Iterable[Callable[[Market, Dataset], None]]) -> Market:
    market = Market(day)
    for add in constraints:
        add(market, day)
    market.set_objective()
    return market
