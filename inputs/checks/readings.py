"""Meters, minute readings, withdrawals and waivers: a set that is partly missing would settle as if it were whole."""

from collections.abc import Iterator

import pandas as pd

from ...core.tables import SUPPLY_KINDS
from .check import Check, OneOf, Within, at_most, none_of
from .facts import Facts, has_match

_KEY = ["period", "facility"]
_MINUTES = 30
_PLAUSIBLE = 1.5  # energy this far from what is expected suggests another unit, such as MW or kWh


def checks(facts: Facts) -> Iterator[Check]:
    if facts.has("meters"):
        yield from _meter_values(facts.with_facility(facts.read("meters"), "capacity_mw", "minimum_mw"))
        if facts.knows("meters", *_KEY):
            yield from _meter_cover(facts)
    for table in filter(facts.has, ("minute_readings", "waivers")):
        yield from _of_bidding_loads(facts, table)
    if facts.has("minute_readings") and facts.knows("minute_readings", *_KEY, "minute"):
        sets = facts.read("minute_readings").groupby(_KEY, as_index=False)
        counts = sets.agg(minutes=("minute", "nunique"), row=("row", "min"))
        cause = f"`{{facility}}` has {{minutes}} of the {_MINUTES} readings of period {{period}}, for minutes 0 to 29"
        yield Check("minute_readings", "minute", counts, Within("minutes", _MINUTES), cause)
    if facts.has("withdrawals") and facts.knows("withdrawals", "period"):
        yield from _withdrawals(facts)


def _meter_values(meters: pd.DataFrame) -> Iterator[Check]:
    cause = "{energy_mwh} is negative; the reading of a load or an export is what it withdrew"
    yield Check("meters", "energy_mwh", meters[meters.kind.isin(["load", "export"])], Within("energy_mwh", 0), cause)
    meters = meters.assign(most_mwh=_PLAUSIBLE * meters.capacity_mw.clip(lower=0) / 2)
    cause = "{energy_mwh} MWh in half an hour is far above the capacity of `{facility}`, {capacity_mw} MW"
    yield at_most("meters", "energy_mwh", meters, "energy_mwh", "most_mwh", cause).as_advice()


def _meter_cover(facts: Facts) -> Iterator[Check]:
    meters, offers = facts.read("meters"), facts.offers
    energy = offers[(offers["product"] == "energy") & offers.kind.isin(SUPPLY_KINDS)]
    traded = pd.concat([energy[_KEY], facts.bids[_KEY]]).drop_duplicates()
    traded = facts.in_every_period(traded, ["facility"]).sort_values(_KEY)
    cause = (
        "the reading of `{facility}` in period {period} is missing; meters must cover every energy offer and bid, "
        "or be left out until they do"
    )
    yield none_of("meters", "energy_mwh", traded, ~has_match(traded, meters, _KEY), cause)
    units = facts.facilities[facts.facilities.kind.isin(SUPPLY_KINDS) & (facts.facilities.minimum_mw.fillna(0) != 0)]
    running = facts.periods[["period"]].merge(units[["facility"]], how="cross")
    cause = "`{facility}` runs at its `minimum_mw` in period {period} with no reading, so it is settled as scheduled"
    yield none_of("meters", "energy_mwh", running, ~has_match(running, meters, _KEY), cause).as_advice()


def _of_bidding_loads(facts: Facts, table: str) -> Iterator[Check]:
    rows = facts.with_facility(facts.read(table))
    cause = "this table is for loads, and the kind of `{facility}` is {kind}"
    yield Check(table, "facility", rows, OneOf("kind", ("load",)), cause)
    cause = "is ignored: `{facility}` has no bid in period {period}"
    yield none_of(table, "period", rows, ~has_match(rows, facts.load_bids, _KEY), cause).as_advice()


def _withdrawals(facts: Facts) -> Iterator[Check]:
    rows = facts.read("withdrawals")
    periods = facts.demand[["period", "demand_mw", "bid_mw"]].sort_values("period")
    cause = "period {period} is missing; withdrawals must cover every period, or be left out until they do"
    yield none_of("withdrawals", "period", periods, ~periods.period.isin(rows.period), cause)
    buyers = rows.groupby("participant", as_index=False).agg(periods=("period", "nunique"), row=("row", "min"))
    cause = f"`{{participant}}` has rows for {{periods}} of the {len(periods)} periods, and buys nothing in the others"
    yield Check("withdrawals", "participant", buyers, Within("periods", len(periods)), cause, is_advice=True)
    amounts = ["contestable_mwh", "non_contestable_mwh"]
    if facts.knows("withdrawals", *amounts) and not (rows[amounts] < 0).any(axis=None):
        sums = periods.merge(rows.groupby("period", as_index=False)[amounts].sum(), on="period")
        yield from _withdrawn_energy(sums.assign(mwh=sums[amounts].sum(axis=1), forecast_mwh=sums.demand_mw / 2))


def _withdrawn_energy(sums: pd.DataFrame) -> Iterator[Check]:
    sums = sums[sums.demand_mw > 0]
    cause = "period {period} has a demand of {demand_mw} MW but no withdrawals, so nobody would bear its costs"
    yield Check("withdrawals", "contestable_mwh", sums, Within("mwh", 0, above_low=True), cause)
    cause = "period {period} has bids but no contestable load, so nobody could bear a curtailment payment"
    is_borne = Within("contestable_mwh", 0, above_low=True)
    yield Check("withdrawals", "contestable_mwh", sums[sums.bid_mw > 0], is_borne, cause, is_advice=True)
    ratios = sums.assign(ratio=sums.mwh / sums.forecast_mwh)
    cause = "period {period} sums to {mwh} MWh, far from the {forecast_mwh} MWh of its forecast demand"
    yield Check("withdrawals", None, ratios, Within("ratio", 1 / _PLAUSIBLE, _PLAUSIBLE), cause, is_advice=True)
