"""The temporary price cap: its trigger, its state from day to day, and what it limits."""

import datetime as dt
import random
from decimal import Decimal
from fractions import Fraction

import pyarrow as pa
import pytest

from nemsettle.core.rules import Rules
from nemsettle.sql import cap, runner
from nemsettle.sql.cap import CapState
from support.days import DATE, make_day
from support.reference_settlement import half_away
from support.solved import amounts, bid, column, row, settle, solve


def date(offset):
    return DATE + dt.timedelta(days=offset)


def run_day(offset, prices, carried=None, first=1, threshold=500):
    numbered = dict(enumerate(prices, first))
    day = make_day(
        date(offset), periods=[{"period": p, "demand_mw": 100, "cap_threshold": threshold} for p in numbered]
    )
    return settle(day, *(solve(day, period, price=price) for period, price in numbered.items()), carried=carried)


def capped(settlement):
    return column(settlement, "prices", "period", cap_applied=True)


def state(price=1000, capped_periods=0, period=48):
    return CapState(date(-1), period, (Decimal(price),) * 47, capped_periods)


def test_it_cannot_trigger_on_fewer_than_48_periods_and_says_so():
    settlement = run_day(0, [1000] * 48)
    assert capped(settlement) == []
    assert column(settlement, "prices", "map_periods") == list(range(1, 49))
    assert settlement.notes == (
        "In periods 1-47, the temporary price cap cannot trigger, because there is too little price history.",
    )
    assert settlement.carried == CapState(DATE, 48, (1000,) * 47, 0)


def test_it_turns_on_from_the_next_period_and_off_after_at_least_48_across_midnight():
    first = run_day(0, [400] * 48)
    second = run_day(1, [400] * 9 + [2800, 2800, 401] + [0] * 36, first.carried)
    third = run_day(2, [600] * 48, CapState.from_json(second.carried.to_json()))
    assert column(second, "prices", "map")[9:12] == [450, 500, 500.02]  # equal to the threshold is not above it
    assert capped(second) == list(range(13, 49))
    assert second.notes == ("In periods 13-48, the temporary price cap is in effect.",)
    # MAP passes 500 again in period 41: 41 x 600 / 48 = 512.50.
    assert capped(third) == [*range(1, 13), *range(42, 49)]
    assert column(third, "prices", "usep")[11:13] == [500, 600]
    assert set(column(third, "prices", "rusep")) == {600}


def test_it_stays_on_until_map_is_back_at_the_threshold():
    settlement = run_day(0, [0] * 30, state(capped_periods=100))
    assert capped(settlement) == list(range(1, 25))  # in period 24, MAP is 24 x 1,000 / 48
    assert settlement.carried.capped_periods is None


def test_a_missing_day_ends_the_history_and_the_cap():
    settlement = run_day(1, [1000] * 2, state())
    assert capped(settlement) == []
    assert column(settlement, "prices", "map_periods") == [1, 2]
    assert "too little price history" in settlement.notes[0]


def test_missing_periods_leave_the_window_short_and_count_towards_the_48():
    off = run_day(0, [2000] * 48, state(capped_periods=None, period=40))
    assert column(off, "prices", "map_periods")[:2] == [40, 40]
    assert column(off, "prices", "map")[0] == 1025
    assert (capped(off), off.carried.capped_periods) == ([], 0)
    on = run_day(0, [0] * 10, state(price=0, capped_periods=30, period=40), first=6)
    assert capped(on) == list(range(6, 11))  # 30 + 8 + 10
    assert on.carried.rusep[24:38] == (*[None] * 13, 0)


def test_with_no_threshold_nothing_is_limited_and_the_state_waits():
    settlement = run_day(0, [1000] * 2, state(capped_periods=60), threshold=None)
    assert (capped(settlement), column(settlement, "prices", "usep")) == ([], [1000, 1000])
    assert settlement.carried.capped_periods == 62
    assert "there is no cap_threshold" in settlement.notes[0]


def test_a_state_cannot_be_carried_backwards():
    with pytest.raises(ValueError, match="cannot be carried"):
        run_day(-1, [1], state())


def capped_network(**rules):
    day = make_day(
        periods="period,demand_mw,cap_threshold\n1,100,900\n2,100,900\n3,100,9000",
        facilities="facility,participant,kind,capacity_mw,node\nG,P,generator,200,B\nD,Q,load,10,A",
        nodes="node,load_share\nA,1\nB,1",
        lines="line,from_node,to_node,reactance_pu,forward_mw\nAB,A,B,0.1,500",
        rules=rules,
    )
    products = {"primary": 4000, "contingency": 4000, "regulation": 100}
    nodes = {"A": {"raw_price": 100}, "B": {"raw_price": 2000}}
    return settle(
        day,
        solve(day, 1, nodes=nodes, output={"G": 90}, products=products, bids={"D": bid(10, 0)}),
        solve(day, 1, "counterfactual", price=1650),
        solve(day, 2, price=5000, bids={"D": bid(10, 0)}),
        solve(day, 2, "counterfactual", price=5000, nodes={"A": {"deficit_mw": 1}}),
        solve(day, 3, price=5000, products=products),
        carried=state(),
    )


@pytest.fixture(scope="module")
def network():
    return capped_network()


def test_it_limits_each_node_before_the_mean_but_not_rusep(network):
    assert column(network, "node_prices", "price", period=1) == [100, 900]
    assert column(network, "node_prices", "reference_price", period=1) == [100, 2000]
    assert column(network, "prices", "usep") == [500, 900, 4500]
    assert column(network, "prices", "rusep") == [1050, 4500, 4500]
    assert amounts(network, "energy_credit") == {"G": 45 * 900}


def test_it_limits_neither_cusep_nor_lcp(network):
    assert column(network, "prices", "cusep") == [1650, 5000, None]
    assert column(network, "prices", "lcp", period=1) == [2000]  # (1,650 - 1,050) x 50 / 3 / 5


def test_it_shrinks_the_reserve_and_regulation_limits_unless_set_not_to(network):
    def prices(settlement, period):
        found = row(settlement, "prices", period=period)
        return [found[f"{name}_price"] for name in ("primary", "contingency", "regulation")]

    assert prices(network, 1) == [850, 650, 60]
    assert prices(network, 3) == prices(capped_network(cap_scales_reserve=False), 1) == [4000, 3250, 100]


def walk(series, window, minimum, through_gaps):
    """The rule, one period at a time. `series` maps a running period number to RUSEP and the threshold."""
    known = {slot: Fraction(price) for slot, (price, _) in series.items() if price is not None}
    first, since = min(known), None
    for slot, (_, threshold) in series.items():
        prices = [known[earlier] for earlier in range(slot - window + 1, slot + 1) if earlier in known]
        mean = half_away(sum(prices) / len(prices)) if prices else None
        yield mean, since is not None
        if mean is None or threshold is None:
            continue
        enough = slot - first + 1 >= window if through_gaps else len(prices) == window
        if since is None and enough and mean > threshold:
            since = slot + 1
        elif since is not None and slot - since + 1 >= minimum and mean <= threshold:
            since = None


@pytest.mark.parametrize("through_gaps", [False, True])
@pytest.mark.parametrize(("window", "minimum"), [(48, 48), (4, 7), (1, 1)])
def test_a_long_series_with_gaps_matches_a_walk_through_its_periods(window, minimum, through_gaps):
    pick = random.Random(window)
    series = {
        slot: (
            None if pick.random() < 0.004 else Decimal(pick.randint(-50_000, 150_000)) / 100,
            None if pick.random() < 0.02 else 500,
        )
        for slot in range(48 * 60)
        if slot // 48 not in (20, 40, 41) and pick.random() > 0.002
    }
    table = [
        {"trading_date": date(slot // 48), "period": slot % 48 + 1, "rusep": price, "threshold": threshold}
        for slot, (price, threshold) in series.items()
    ]
    with runner.connect() as con:
        runner.load_rules(con, Rules(cap_window_periods=window, cap_minimum_periods=minimum))
        runner.put(con, "cap_series", pa.Table.from_pylist(table))
        cap.replay(con, through_gaps=through_gaps)
        found = con.sql("select map, cap_on from cap_periods order by slot").fetchall()
        assert con.sql("select count(*) from cap_spells").fetchall()[0][0] > 5
    assert found == list(walk(series, window, minimum, through_gaps))


def test_days_settled_one_by_one_match_that_walk():
    pick = random.Random(4)
    prices = [pick.randint(0, 1000) for _ in range(48 * 6)]
    found, carried = [], None
    for offset in range(6):
        settlement = run_day(offset, prices[48 * offset : 48 * (offset + 1)], carried)
        carried = CapState.from_json(settlement.carried.to_json())
        found += [(period["map"], period["cap_applied"]) for period in settlement.views["prices"].to_pylist()]
    assert {on for _, on in found[96:]} == {False, True}
    assert found == list(walk({slot: (price, 500) for slot, price in enumerate(prices)}, 48, 48, False))
