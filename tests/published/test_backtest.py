import csv
import datetime as dt
import io
import json

import pytest

from support.days import DATE, write_day
from support.published import vesting_cells, workbook

BID = ("--mw", 10, "--price", 350, "--workers", 1)
MARKET = {
    "facilities": "facility,participant,kind,capacity_mw\nstack,generators,generator,6000",
    "offers": """
        facility,product,price,quantity_mw
        stack,energy,100,4900
        stack,energy,495,95
        stack,energy,500,1005""",
}
# With the bid, the price stays at 100, falls from 500 to 495, falls from 495 to the bid's 350, and stays at 500.
PERIODS = "period,demand_mw\n1,4000\n2,5000\n3,4904\n4,5500"


@pytest.fixture
def day(tmp_path):
    return write_day(tmp_path, periods=PERIODS, published_prices="period,usep\n1,90\n2,510\n3,495", **MARKET)


@pytest.fixture
def backtest(nemsettle):
    def run(*arguments):
        status, out, err = nemsettle("backtest", *arguments, "--format", "json")
        assert status == 0, err
        return json.loads(out)

    return run


def columns(result, *names):
    return [tuple(row[name] for name in names) for row in result["curtailments"]]


def test_when_how_far_and_what_is_earned(backtest, day):
    result = backtest(day, *BID)
    # Period 2: 5 x 2,500 MWh / 3 / 5 MWh. Period 3: 145 x 2,452 / 3 / 2 is over the cap on LCP.
    assert columns(result, "period", "curtailed_mw", "usep_without", "usep_with", "lcp", "payment") == [
        (2, 10, 500, 495, 833.33, 4166.65),
        (3, 4, 495, 350, 4500, 9000),
        (4, 10, 500, 500, 0, 0),
    ]
    totals = result["totals"]
    assert (totals["periods_bid"], totals["periods_curtailed"], totals["periods_unpaid"]) == (4, 3, 1)
    assert (totals["payment"], totals["lcq_mwh"], totals["mean_usep_change"]) == (13166.65, 12, -50)
    assert [result["usep_errors"][name] for name in ("p5_error", "median_error", "p95_error")] == [-9, 0, 9]


def test_vesting_class_and_periods_follow_the_consultation(backtest, day):
    result = backtest(day, *BID, "--periods", "1-2", "--class", "b", "--vested-share", 0.55)
    # C Table 4.4: 1,375 MWh vested and a fall of $5 give an LCP of 375. Class B is paid for 3.75 of its 5 MWh.
    assert columns(result, "period", "lcp", "payment") == [(2, 375, 1406.25)]
    assert not any("vested" in caveat for caveat in result["caveats"])


def test_the_vesting_workbook_gives_vested_load_and_the_bid_floor(backtest, day, tmp_path):
    vesting = workbook(tmp_path / "vesting.xlsx", vesting_cells(DATE, DATE, holidays=[DATE]))
    result = backtest(day, "--mw", 10, "--price", 290, "--periods", 2, "--vesting", vesting)
    assert columns(result, "lcp") == [(699.17,)]  # 5 x (2,500 - 402.5 MWh) / 3 / 5 MWh


def test_a_sweep_replays_each_price(backtest, nemsettle, day):
    sweep = (day, "--mw", 10, "--sweep", "350:600:250", "--workers", 1)
    bids = [(bid["price"], bid["periods_curtailed"], bid["payment"]) for bid in backtest(*sweep)["bids"]]
    assert bids == [(350, 3, 13166.65), (600, 0, 0)]
    assert "A bid at 350 earns the most: $13,166.65 for 1.5 hours." in nemsettle("backtest", *sweep)[1]


def test_blocks_and_a_ramp_rate_shape_the_curtailment(backtest, day):
    result = backtest(day, *BID, "--mw", 5, "--price", 600, "--ramp", 1, "--periods", 4)
    assert columns(result, "curtailed_mw", "lcq_mwh") == [(10, 4.167)]  # 5 MWh, less 10^2 / 120 on the way down


def test_the_table_and_the_csv_say_that_it_is_an_estimate(nemsettle, day, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = set(tmp_path.rglob("*"))
    words = " ".join(nemsettle("backtest", day, *BID)[1].split())
    assert "curtailed in 3 of the 4 periods bid, and earned an estimated $13,166.65" in words
    assert "This is an estimate. A single-node replay" in words
    assert "No load is taken as vested" in words
    _, out, err = nemsettle("backtest", day, *BID, "--format", "csv")
    assert [row["payment"] for row in csv.DictReader(io.StringIO(out))] == ["4166.65", "9000.00", "0.00"]
    assert "This is an estimate" in err
    assert set(tmp_path.rglob("*")) == before


def test_a_bid_that_is_never_curtailed_earns_nothing(nemsettle, day):
    status, out, _ = nemsettle("backtest", day, "--mw", 10, "--price", 4000)
    assert (status, "in 0 of the 4 periods bid, and earned an estimated $0.00" in " ".join(out.split())) == (0, True)


def test_each_replay_carries_its_own_cap_across_midnight(backtest, tmp_path):
    # MAP is 495 without the bid and 350 with it, so only the replay without it is capped on the second day.
    for date, period in ((DATE, 48), (DATE + dt.timedelta(1), 1)):
        periods = f"period,demand_mw,cap_threshold\n{period},4904,400"
        write_day(tmp_path, date, {"cap_window_periods": 1}, periods=periods, **MARKET)
    result = backtest(tmp_path, *BID)
    assert columns(result, "period", "usep_without", "usep_with", "price_drop") == [
        (48, 495, 350, 145),
        (1, 400, 350, 145),
    ]
    assert result["totals"]["periods_cap_changed"] == 1


def test_on_a_network_the_load_shares_the_payment_with_other_bids(backtest, nemsettle, tmp_path):
    day = write_day(
        tmp_path,
        periods="period,demand_mw\n1,5000",
        nodes="node,load_share\nA,0\nB,1",
        lines="line,from_node,to_node,reactance_pu,forward_mw\nAB,A,B,0.01,9000",
        facilities="facility,participant,kind,capacity_mw,node\nstack,G,generator,6000,A\nmill,M,load,10,B",
        offers=MARKET["offers"],
        bids="facility,total_load_mw,price,quantity_mw\nmill,10,400,10",
        meters="period,facility,energy_mwh\n1,stack,2500\n1,mill,5",
    )
    # The mill alone takes the price from 500 to 495. Both share that fall: 5 x 2,500 / 3 / 10 MWh.
    assert columns(backtest(day, *BID, "--node", "B"), "usep_change", "lcp", "payment") == [(0, 416.67, 2083.35)]
    assert "--node" in nemsettle("backtest", day, *BID)[2]
    assert "`C` is not in `nodes`" in nemsettle("backtest", day, *BID, "--node", "C")[2]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--mw", 10, "--price", 299), "a load may bid from 300 to 4500"),
        (("--mw", 10, "--price", "nan"), "a load may bid from 300 to 4500"),
        (("--mw", "inf", "--price", 300), "not a finite number"),
        (("--mw", 0.05, "--price", 300), "the bid is not valid on 2026-03-02"),
        ((*BID, "--mw", 5), "one --price for each --mw"),
        ((*BID, "--periods", "40-49"), "'40-49' is not a period"),
    ],
)
def test_a_bid_that_the_market_would_refuse_exits_2(nemsettle, day, options, cause):
    status, out, err = nemsettle("backtest", day, *options)
    assert (status, out, cause in err) == (2, "", True)


def test_one_date_from_two_places_is_refused(nemsettle, day, tmp_path):
    status, _, err = nemsettle("backtest", day, write_day(tmp_path / "copy", periods=PERIODS, **MARKET), *BID)
    assert (status, "the same trading day" in err) == (2, True)


def test_many_days_are_replayed_on_a_cluster_with_the_cap_carried_between_batches(backtest, nemsettle, tmp_path):
    # As across one midnight above, but the two days are the eighth and the ninth, which lie in different batches.
    rows = [*["1,4000,400"] * 7, "48,4904,400", "1,4904,400"]
    for offset, row in enumerate(rows):
        periods = f"period,demand_mw,cap_threshold\n{row}"
        write_day(tmp_path, DATE + dt.timedelta(offset), {"cap_window_periods": 1}, periods=periods, **MARKET)
    bid = ("--mw", 10, "--price", 350, "--workers", 2)
    result = backtest(tmp_path, *bid)
    assert columns(result, "period", "usep_without", "usep_with") == [(48, 495, 350), (1, 400, 350)]
    assert result == backtest(tmp_path, *BID)

    (tmp_path / str(DATE + dt.timedelta(8)) / "periods.csv").write_text("period,demand_mw\n1,lots\n")
    status, _, err = nemsettle("backtest", tmp_path, *bid)
    assert status == 2
    assert "periods.csv, row 2, column demand_mw" in err
    assert "replaying" not in err
