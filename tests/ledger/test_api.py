"""The public names. A change that breaks a test here breaks users' programs."""

import subprocess
import sys
from decimal import Decimal

import pytest

from nemsettle import api
from support.ledgers import MONDAY, two_units


def test_the_public_names_stay():
    promised = "settle clear open_ledger Ledger Settled study_options study_retail"
    errors = "NemsettleError InputError Fault SolveError CheckError LedgerError"
    assert set(api.__all__) == {*promised.split(), *errors.split()}
    assert all(getattr(api, name).__doc__ for name in api.__all__)


def test_importing_it_loads_nothing_heavy():
    code = "import sys, nemsettle.api; print(*{'pandas', 'duckdb', 'linopy', 'prefect'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.split() == []


def test_settle_and_read_back(ledger, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("NEMSETTLE_LEDGER", str(ledger))
    opened = api.open_ledger()
    assert api.settle(str(two_units(tmp_path, g2_mwh=26))) == api.Settled(MONDAY, 2, "revised", True, (), ())
    assert capsys.readouterr() == ("", "")
    assert opened.dates() == [MONDAY]
    earned = "select sum(amount) as amount from postings where participant = ?"
    assert opened.query(earned, ["Genco B"]).amount.tolist() == [2080.0]
    assert type(opened.query(earned, ["Genco B"], exact=True).amount[0]) is Decimal
    first, latest = opened.view("postings", "2026-03-02", revision=1), opened.view("postings", MONDAY)
    assert (first.amount.min(), latest.amount.min()) == (-6000, -6080)
    assert list(first) == list(latest) == list(opened.view("postings"))


def test_clear_gives_a_dataset(tmp_path):
    cleared = api.clear(two_units(tmp_path, demand=[150, 60])).sel(run="actual")
    assert cleared.node_price.squeeze().values.tolist() == pytest.approx([80, 50])
    assert cleared.energy_mw.sel(facility="G1").values.tolist() == [100, 60]
    assert cleared.attrs["trading_date"] == "2026-03-02"


def test_errors_are_the_public_ones(ledger, tmp_path):
    with pytest.raises(api.InputError) as refused:
        api.clear(two_units(tmp_path, price="dear"))
    assert [(fault.row, fault.column) for fault in refused.value.faults] == [(3, "price")]
    opened = api.open_ledger(ledger)
    for call, cause in [
        (lambda: api.open_ledger(tmp_path / "none"), "no ledger"),
        (lambda: api.settle(two_units(tmp_path), ledger, workers=0), "at least 1"),
        (lambda: opened.view("prices", "2026-03-03"), "not in the ledger"),
        (lambda: opened.view("prices", "3/2/2026"), "not a date"),
        (lambda: opened.view("prices", revision=1), "give a date"),
        (lambda: opened.query("drop view prices"), "only reads"),
    ]:
        with pytest.raises(api.InputError, match=cause):
            call()
