"""Great Expectations runs beside the solver, and still has the last word."""

import psutil
import pytest

from nemsettle.core.errors import CheckError, InputError
from nemsettle.flows.expectations import ChildExpectations, Expectations
from nemsettle.flows.settle import settle
from nemsettle.inputs.load import load_day
from support.days import make_day
from support.ledgers import FACILITIES, TUESDAY, contents, imported_by, two_units


def test_one_child_judges_many_days_and_ends_with_the_run(tmp_path):
    sound = load_day(two_units(tmp_path), expectations=False)
    negative = make_day(periods="period,demand_mw\n1,-5", facilities=FACILITIES, offers=sound.tables["offers"])
    checker = ChildExpectations()
    try:
        child = checker.start()
        verdicts = [checker.begin(day) for day in (sound, negative, sound)]
        verdicts[0]()
        with pytest.raises(InputError, match="demand_mw"):
            verdicts[1]()
        verdicts[2]()
        assert checker.start() is child
    finally:
        checker.stop()
    assert not psutil.pid_exists(child.pid)


def test_nothing_is_committed_if_the_child_dies(ledger, tmp_path):
    checker, before = ChildExpectations(), contents(ledger)

    def kill_it(date, step, done, total):
        if step == "building the model":
            checker.start().kill()

    with pytest.raises(CheckError, match="stopped before it gave a verdict: it was killed by signal 9"):
        settle(two_units(tmp_path, TUESDAY), ledger, progress=kill_it, expectations=checker)
    checker.stop()
    assert contents(ledger) == before


def test_nothing_is_committed_if_it_refuses_the_day(ledger, tmp_path):
    class Refusing(Expectations):
        def begin(self, day):
            def verdict():
                raise InputError("refused")

            return verdict

    before = contents(ledger)
    with pytest.raises(InputError, match="refused"):
        settle(two_units(tmp_path, TUESDAY), ledger, expectations=Refusing())
    assert contents(ledger) == before


def test_a_meter_correction_loads_no_solver_and_is_still_validated(nemsettle, revised, tmp_path):
    day = two_units(tmp_path, g2_mwh=27)
    status, loaded = imported_by("settle", day, "--ledger", revised, "--direct")
    assert status == 0 and "pandas" in loaded
    assert not loaded & {"linopy", "highspy", "xarray", "prefect", "great_expectations"}
    (day / "meters.csv").write_text("period,facility,energy_mwh\n1,G1,50\n")
    status, _, err = nemsettle("settle", day, "--ledger", revised, "--direct")
    assert status == 2 and "meters.csv" in err and "G2" in err
