"""The flow of one day, as a server at PREFECT_API_URL records it."""

import errno

import pytest

from nemsettle.core.errors import LedgerError, SolveError
from nemsettle.flows import settle as stages
from nemsettle.store.writer import LedgerBusy
from support.operations import FIRST, bad_day, meters, nth, priced_day, revisions, states

pytestmark = pytest.mark.xdist_group("prefect")


def test_each_stage_is_a_task_with_its_logs_and_artifacts(api, nemsettle, root, ledger):
    status, _, err = nemsettle("settle", priced_day(root, FIRST, 61, participant="A|<b>*"), "--ledger", ledger)
    assert status == 0, err
    (run,) = api.runs(ledger)
    assert states([run]) == [("2026-03-02", "Completed")]
    tasks = api.tasks(run, 4)
    assert set(tasks) == {f"{stage} 2026-03-02" for stage in ("validate", "clear", "settle", "publish")}
    assert "Passed: 4 rows" in api.logs(run, tasks["validate 2026-03-02"])
    assert "Clearing: 2 of 2" in api.logs(run, tasks["clear 2026-03-02"])
    assert "revision 1, provisional" in api.logs(run, tasks["settle 2026-03-02"])
    artifacts = api.artifacts(run)
    assert artifacts["progress"] == 100
    assert "Passed" in artifacts["validation-2026-03-02"]
    assert "| 2 | 61.00 |" in artifacts["prices-2026-03-02"]
    # 100 MW for two half-hours at $61. The name must not become a new cell, HTML or emphasis.
    assert "| A&#124;&#60;b&#62;&#42; | energy_credit | 6,100.00 |" in artifacts["payments-2026-03-02"]


def test_late_meters_are_settled_without_a_clearing_task(api, nemsettle, root, ledger):
    nemsettle("settle", priced_day(root, FIRST), "--ledger", ledger, "--direct")
    status, out, _ = nemsettle("settle", priced_day(root, FIRST, meters=meters(49)), "--ledger", ledger)
    assert (status, "revision 2, final" in out) == (0, True)
    (run,) = api.runs(ledger)
    assert set(api.tasks(run, 3)) == {f"{stage} 2026-03-02" for stage in ("validate", "settle", "publish")}
    assert "4,900.00" in api.artifacts(run)["payments-2026-03-02"]


def test_bad_input_is_shown_by_file_row_and_column_and_not_tried_again(api, nemsettle, root, ledger):
    assert nemsettle("settle", bad_day(root, FIRST), "--ledger", ledger)[0] == 2
    (run,) = api.runs(ledger)
    (task,) = api.tasks(run, 1).values()
    assert (run["state_name"], task["state_name"], task["run_count"]) == ("Failed", "Failed", 1)
    assert "offers.csv | 2 | price |" in api.artifacts(run)["validation-2026-03-02"]
    assert "offers.csv, row 2, column price" in api.logs(run)
    assert "Traceback" not in api.logs(run)
    assert not ledger.exists()


def writing_error(number):
    error = LedgerError("cannot write")
    error.__cause__ = OSError(number, "as the system says")
    return error


@pytest.mark.parametrize(
    ("error", "tries", "settled"),
    [
        (writing_error(errno.ESTALE), 2, [FIRST]),
        (LedgerBusy("held"), 2, [FIRST]),
        (SolveError("no optimum"), 1, [nth(1)]),
        (writing_error(errno.ENOSPC), 1, []),
    ],
    ids=["network folder away", "ledger busy", "failed solve", "full disk"],
)
def test_only_what_can_pass_is_tried_again(api, nemsettle, root, ledger, monkeypatch, error, tries, settled):
    errors, commit = [error], stages.commit

    def failing_once(*arguments, **keywords):
        if errors:
            raise errors.pop()
        return commit(*arguments, **keywords)

    monkeypatch.setattr(stages, "commit", failing_once)
    days = [priced_day(root, date) for date in ([FIRST] if tries == 2 else [FIRST, nth(1)])]
    status, _, err = nemsettle("settle", *days, "--ledger", ledger)
    assert (status, str(error) in err) == ((0, False) if tries == 2 else (1, True))
    assert api.tasks(api.runs(ledger)[0], 3 + (tries == 2))["settle 2026-03-02"]["run_count"] == tries
    assert revisions(ledger) == [(date, 1) for date in settled]
