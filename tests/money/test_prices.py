"""D.24 and D.25, on schedules written by hand."""

from decimal import Decimal

import pytest

from nemsettle.sql.views import VIEWS
from support.days import make_day
from support.solved import amounts, bid, column, row, rows, settle, solve

NETWORK = {
    "nodes": "node,load_share\nA,1\nB,3\nC,0",
    "lines": "line,from_node,to_node,reactance_pu,forward_mw\nAB,A,B,0.1,500\nBC,B,C,0.1,500",
}


def periods(count, demand=100):
    return [{"period": period, "demand_mw": demand} for period in range(1, count + 1)]


def at(**nodes):
    """Each node's raw price, purchases and deficit."""
    names = ("raw_price", "purchase_mw", "deficit_mw")
    return {node: dict(zip(names, values, strict=False)) for node, values in nodes.items()}


@pytest.fixture(scope="module")
def nodal():
    day = make_day(
        periods=periods(8),
        facilities="""
            facility,participant,kind,capacity_mw,node
            G,Gen,generator,500,A
            H,Gen,generator,500,B
            M,Multi,generator,500,
            I,Importer,import,50,C
            X,Exporter,export,50,C
            S,Solar,settlement,5,B
            P,Roofs,pseudo,5,
            """,
        facility_nodes="facility,node,proportion\nM,A,1\nM,B,5",
        **NETWORK,
    )
    exported = at(A=(40, 25), B=(80, 75)) | {"C": {"raw_price": 200, "export_mw": 20}}
    return settle(
        day,
        solve(day, 1, nodes=exported, output={"G": 90, "H": 30, "I": 10, "X": 20, "M": -10}),
        solve(day, 2, nodes=at(A=(-6000, 25), B=(7200, 75), C=(4500, 0))),
        solve(day, 3, nodes=at(A=(100, 25), B=(5000, 75, 50), C=(5000, 0, 10))),
        solve(day, 4, nodes=at(A=(100, -50), B=(20, 150))),
        solve(day, 5, nodes=at(A=(4000, 60, 60), B=(3000, 40, 40))),
        solve(day, 6, nodes=at(A=(10, 0), B=(30, 0), C=(999, 0))),
        solve(day, 7, nodes=at(A=(2.675, 50), B=(-1.005, 0), C=(2.67, 50))),
        solve(day, 8, nodes=at(A=(10.03, 50), B=(10, 50))),
    )


def test_node_prices_are_limited_and_keep_their_raw_price(nodal):
    assert column(nodal, "node_prices", "price", period=2) == [-4500, 4500, 4500]
    assert column(nodal, "node_prices", "reference_price", period=2) == [-4500, 4500, 4500]
    assert column(nodal, "node_prices", "raw_price", period=2) == [-6000, 7200, 4500]


@pytest.mark.parametrize(
    ("period", "usep"),
    [
        pytest.param(1, 70, id="exports have no weight"),
        pytest.param(2, 2250, id="limits come before the mean"),
        pytest.param(3, 2300, id="deficit is taken off the weight"),
        pytest.param(4, 20, id="no weight is negative"),
        pytest.param(5, 3600, id="purchases when nothing is served"),
        pytest.param(6, 25, id="load shares when nothing is bought"),
    ],
)
def test_usep_is_the_weighted_mean(nodal, period, usep):
    prices = row(nodal, "prices", period=period)
    assert (prices["usep"], prices["rusep"], prices["cusep"]) == (usep, usep, None)


def test_halves_round_away_from_zero_though_their_doubles_fall_short(nodal):
    assert column(nodal, "node_prices", "price", period=7) == [2.68, -1.01, 2.67]
    assert column(nodal, "prices", "usep", period=7) == [2.68]
    assert column(nodal, "facility_prices", "price", period=8, facility="M") == [10.01]  # 10 + 0.03 / 6


def test_a_facility_has_its_nodes_price(nodal):
    prices = {found["facility"]: found["price"] for found in rows(nodal, "facility_prices", period=1)}
    assert [prices[name] for name in "GHSIX"] == [40, 80, 80, 200, 200]


def test_a_multi_unit_price_is_the_mean_of_raw_prices_then_limited(nodal):
    assert column(nodal, "facility_prices", "price", period=1, facility="M") == [73.33]
    limited = row(nodal, "facility_prices", period=2, facility="M")
    assert (limited["raw_price"], limited["price"]) == (5000, 4500)  # limiting each node first would give 3,000


def test_a_pseudo_price_is_the_mean_by_generators_output(nodal):
    assert column(nodal, "facility_prices", "price", period=1, facility="P") == [50]  # (90 x 40 + 30 x 80) / 120
    assert column(nodal, "facility_prices", "price", period=6, facility="P") == [25]  # nothing runs: USEP


def test_totals_and_estimated_heur(nodal):
    totals = row(nodal, "totals", period=1)
    assert [totals[f"{name}_mw"] for name in ("purchase", "generation", "import", "export")] == [100, 110, 10, 20]
    # (90 x 40 + 30 x 80 - 10 x 73.33 + 10 x 200 - 20 x 200 - 100 x 70) / 100
    assert totals["estimated_heur"] == Decimal("-37.333")
    assert row(nodal, "prices", period=3)["shortfall_mw"] == 60
    assert column(nodal, "node_prices", "deficit_mw", period=3) == [0, 50, 10]


def test_with_no_load_anywhere_nodes_weigh_the_same():
    day = make_day(periods=periods(1, 0), **NETWORK | {"nodes": "node\nA\nB\nC"})
    assert column(settle(day, solve(day, nodes=at(A=(10,), B=(20,), C=(60,)))), "prices", "usep") == [30]


@pytest.fixture(scope="module")
def reserves():
    day = make_day(
        periods=periods(5),
        facilities="facility,participant,kind,capacity_mw\nG,P,generator,99\nH,P,generator,99\nL,Q,load,99",
        reserve_groups="""
            group,product,quantity_mw,effectiveness
            steam,contingency,20,0.5
            steam,contingency,10,0.95
            """,
        reserve_capability="facility,product,group\nG,contingency,steam\nH,contingency,steam",
        rules={"reserve": {"slow": {"price_cap": 100.0}}},
    )
    price = {"contingency": 10.1}
    return settle(
        day,
        solve(
            day,
            1,
            products={"primary": 4500, "contingency": 3500, "regulation": 305, "slow": 185},
            reserves={("G", "slow"): 8, ("G", "primary"): 2, ("G", "regulation"): 3},
        ),
        solve(day, 2, products=price | {"primary": -3}, reserves={("G", "contingency"): 4, ("H", "contingency"): 6}),
        solve(day, 3, products=price, reserves={("G", "contingency"): 14, ("L", "contingency"): 2}),
        solve(day, 4, products=price, reserves={("G", "contingency"): 40}),
        solve(day, 5, products=price, reserves={("G", "contingency"): 3.333334, ("H", "contingency"): 6.666667}),
    )


def test_reserve_and_regulation_prices_are_limited(reserves):
    prices = row(reserves, "prices", period=1)
    assert [prices[f"{name}_price"] for name in ("primary", "contingency", "regulation")] == [4250, 3250, 300]
    assert column(reserves, "prices", "primary_price", period=2) == [0]
    slow = row(reserves, "product_prices", period=1, product="slow")
    assert (slow["price"], slow["raw_price"], slow["price_limit"]) == (100, 185, 100)


def test_a_class_of_the_users_own_is_scheduled_and_paid(reserves):
    assert column(reserves, "facility_reserves", "scheduled_mw", period=1, product="slow") == [8]
    assert amounts(reserves, "reserve_credit") == {"G": 4 * 100 + 1 * 4250}
    assert column(reserves, "postings", "amount", period=1, product="slow") == [400]
    held = row(reserves, "dispatch", period=1, facility="G")
    assert (held["primary_mw"], held["contingency_mw"], held["regulation_mw"]) == (2, 0, 3)


def test_a_group_is_priced_at_its_marginal_effectiveness(reserves):
    # Nothing scheduled, the first block just full, the second in use, beyond the last, and full but for rounding.
    assert column(reserves, "group_reserves", "effectiveness") == [0.95, 0.95, 0.5, 0.5, 0.95]
    assert column(reserves, "group_reserves", "price") == [3087.5, 9.6, 5.05, 5.05, 9.6]
    assert column(reserves, "group_reserves", "effective_mw")[:4] == [0, 9.5, 11.5, 19.5]
    assert amounts(reserves, "reserve_credit", 3) == {"G": 35.35, "L": 10.1}


@pytest.fixture(scope="module")
def counterfactuals():
    day = make_day(periods=periods(5), facilities="facility,participant,kind,capacity_mw\nD,Q,load,10")
    short = {"system": {"deficit_mw": 5}}
    solves = [solve(day, 5, price=5000, nodes=short)]
    for period, (price, other, nodes) in enumerate(
        [(90, 120, {}), (5000, 5000, short), (4500, 4500, {}), (900, 5000, short)], 1
    ):
        solves.append(solve(day, period, price=price, bids={"D": bid(10, 0)}))
        solves.append(solve(day, period, "counterfactual", price=other, nodes=nodes, bids={"D": bid(10)}))
    return settle(day, *solves)


def test_cusep_is_voll_only_when_both_solves_are_capped_and_the_counterfactual_is_short(counterfactuals):
    assert column(counterfactuals, "prices", "cusep") == [120, 5000, 4500, 4500, None]


def test_the_counterfactual_has_views_of_its_own(counterfactuals):
    assert column(counterfactuals, "counterfactual_totals", "rusep") == [120, 4500, 4500, 4500]
    assert column(counterfactuals, "counterfactual_totals", "purchase_mw") == [100] * 4
    assert column(counterfactuals, "counterfactual_node_prices", "raw_price") == [120, 5000, 4500, 5000]
    assert column(counterfactuals, "totals", "purchase_mw") == [90, 90, 90, 90, 100]
    assert column(counterfactuals, "node_prices", "raw_price") == [90, 5000, 4500, 900, 5000]


@pytest.fixture(scope="module")
def strained():
    day = make_day(
        periods=periods(2),
        facilities="facility,participant,kind,capacity_mw,node\nD,Q,load,10,B",
        security_constraints="period,security,limit_mw\n,west,-80\n1,east,30",
        **NETWORK,
    )
    deficit = {"kind": "reserve_deficit", "name": "primary", "product": "primary"}
    block = {"facility": "D", "product": "bid", "block": 1, "price": 300.005, "quantity_mw": 10}
    actual = solve(
        day,
        nodes={"C": {"excess_mw": 7}},
        bids={"D": bid(10, 4)},
        totals={"net_benefit": 123.5, "loss_mw": 2.5, "loss_solves": 3},
        solved_lines=[{"line": "AB", "flow_mw": -50, "loss_mw": 2.5}],
        solved_blocks=[block | {"accepted_mw": 4}],
        solved_products=[
            {"product": name, "requirement_mw": 9, "scheduled_mw": 10, "effective_mw": 8.7, "deficit_mw": 0.3}
            for name in ("primary", "contingency", "regulation")
        ],
        solved_violations=[
            deficit | {"mw": 0.1, "penalty_price": 310},
            deficit | {"mw": 0.2, "penalty_price": 2550},
            {"kind": "security", "name": "east", "mw": 6, "penalty_price": 30000},
        ],
        solved_constraints=[{"kind": "security", "name": "east", "shadow_price": 30000}],
    )
    other = solve(
        day,
        run="counterfactual",
        totals={"loss_status": "unconverged"},
        solved_lines=[{"line": "AB", "flow_mw": -56}],
        solved_blocks=[block | {"accepted_mw": 10}],
        solved_violations=[deficit | {"mw": 9}],
        solved_constraints=[{"kind": "security", "name": "west", "shadow_price": 1}],
    )
    return settle(day, actual, other, solve(day, 2))


def test_violations_sum_their_tranches(strained):
    assert [(found["kind"], found["name"], found["mw"]) for found in rows(strained, "violations")] == [
        ("reserve_deficit", "primary", 0.3),
        ("security", "east", 6),
    ]
    assert column(strained, "violation_tranches", "penalty_price") == [310, 2550, 30000]


def test_security_constraints_applied_are_listed_with_shadow_prices(strained):
    listed = [tuple(found.values())[1:] for found in rows(strained, "security_constraints")]
    assert listed == [(1, "east", 30, 6, 30000), (1, "west", -80, 0, 0), (2, "west", -80, 0, 0)]
    assert column(strained, "binding_constraints", "name") == ["east"]


def test_the_schedule_is_published_from_the_actual_solve(strained):
    prices = row(strained, "prices", period=1)
    assert [prices[name] for name in ("net_benefit", "loss_mw", "loss_solves", "curtailed_mw")] == [123.5, 2.5, 3, 6]
    assert column(strained, "totals", "excess_mw") == [7, 0]
    assert column(strained, "node_prices", "excess_mw", period=1) == [0, 0, 7]
    assert column(strained, "node_prices", "purchase_mw", period=1) == [23.5, 70.5, 0]
    assert tuple(row(strained, "line_flows").values())[2:] == ("AB", -50, 2.5)
    assert column(strained, "dispatch", "energy_mw") == [4, None]
    assert column(strained, "curtailment", "purchase_mw") == [4]
    assert column(strained, "blocks", "accepted_mw") == [4]
    assert column(strained, "counterfactual_blocks", "accepted_mw") == [10]
    assert tuple(row(strained, "product_prices", period=1, product="regulation").values())[-4:] == (9, 10, 8.7, 0.3)


def test_unconverged_losses_in_either_solve_are_noted(strained):
    assert strained.notes == ("In period 1, loss correction did not converge, so the result is provisional.",)


def test_views_have_their_declared_columns_and_begin_with_the_released_ones(strained):
    assert {name: view.schema for name, view in strained.views.items()} == {n: v.schema for n, v in VIEWS.items()}
    released = {
        "prices": "usep rusep cusep lcp primary_price contingency_price regulation_price map cap_applied curtailed_mw "
        "lcq_mwh acs loss_mw loss_solves shortfall_mw net_benefit heur hlcu heuc",
        "node_prices": "node price",
        "dispatch": "facility energy_mw primary_mw contingency_mw regulation_mw",
        "line_flows": "line flow_mw loss_mw",
        "curtailment": "facility curtailed_mw reference_mw baseline_mwh lcq_mwh outcome payment penalty",
        "postings": "participant facility charge quantity_mwh price amount",
        "violations": "kind name mw",
    }
    for name, columns in released.items():
        expected = ["trading_date", "period", *columns.split()]
        assert strained.views[name].column_names[: len(expected)] == expected
