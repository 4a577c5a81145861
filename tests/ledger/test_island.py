"""A day of Singapore's size, through the command, against an independent implementation."""

import csv
import os
from types import SimpleNamespace

import pytest

from nemsettle.store.ledger import Ledger
from support.commands import Command
from support.days import shared
from support.ledgers import queried, seen_by_client, shuffled_copy
from support.reference_settlement import assert_exact

pytestmark = pytest.mark.xdist_group("island ledger")

PRICES = ("usep", "cusep", "primary_price", "contingency_price", "regulation_price")
TOLERANCES = dict.fromkeys(PRICES, 0.02) | {"net_benefit": 1, "lcq_mwh": 0.01, "loss_solves": 0}
TOLERANCES |= dict.fromkeys(("curtailed_mw", "loss_mw", "shortfall_mw"), 0.02)


@pytest.fixture(scope="module")
def island(tmp_path_factory):
    root = tmp_path_factory.mktemp("island")
    run = Command("nemsettle", "settle", shared("days/island-800/2026-03-02"), "--direct", env=os.environ, cwd=root)
    try:
        assert run.finish() == 0, run.err
    finally:
        run.stop()
    return root / "ledger"


def read(name):
    return list(csv.DictReader(shared(f"days/island-800/{name}").read_text().splitlines()))


def test_every_period_matches(nemsettle, island):
    columns = [*TOLERANCES, "lcp"]
    found = queried(nemsettle, island, f"select {', '.join(columns)} from prices order by period")
    assert len(found) == 48
    for values, wanted, given in zip(found, read("expected.csv"), read("2026-03-02/periods.csv"), strict=True):
        # LCP is a third of (CUSEP - USEP) x load / LCQ, so it inherits their tolerances.
        lcq_mwh, load_mwh = float(wanted["lcq_mwh"]), float(given["demand_mw"]) / 2 - float(given["vested_mwh"])
        lcp_within = (0.04 * load_mwh / 3 + 0.01 * float(wanted["lcp"])) / lcq_mwh + 0.01 if lcq_mwh else 0
        for column, value in zip(columns, values, strict=True):
            within = TOLERANCES.get(column, lcp_within) + 1e-9
            expected = pytest.approx(float(wanted[column]), abs=within, rel=0) if wanted[column] else None
            assert (float(value) if value else None) == expected, (wanted["period"], column)


def test_d4_is_penalised_whenever_something_is_due_and_d6_in_period_18(island):
    due = seen_by_client(island, "select facility, period, due from curtailment where facility = 'D4' and due > 0")
    fined = seen_by_client(island, "select facility, period, penalty from curtailment where penalty > 0")
    ((_, period, penalty),) = set(fined) - set(due)
    assert due and set(due) < set(fined)
    assert ("D6", 18, penalty) in fined and period == 18 and penalty >= 5000


def test_nothing_is_paid_in_period_34_where_cusep_is_below_usep(island):
    assert seen_by_client(island, "select cusep < usep, lcq_mwh > 0, lcp from prices where period = 34") == [(1, 1, 0)]
    assert seen_by_client(island, "select sum(payment) from curtailment where period = 34") == [(0,)]


def test_every_period_sums_to_zero(island):
    assert seen_by_client(island, "select sum(amount) from postings group by period") == [(0,)] * 48
    assert seen_by_client(island, "select status, validated_by from revisions") == [("final", "great-expectations")]


def test_every_cent_matches_exact_fractions(island):
    ledger = Ledger(island)
    (date,) = ledger.dates()
    assert_exact(ledger.day(date), ledger.solved(date), SimpleNamespace(views=ledger.views(date)))


def test_shuffled_files_are_the_same_day(nemsettle, island, tmp_path):
    day = shuffled_copy(shared("days/island-800/2026-03-02"), tmp_path, seed=1)
    status, out, _ = nemsettle("settle", day, "--ledger", island, "--direct")
    assert status == 0 and "unchanged" in out
