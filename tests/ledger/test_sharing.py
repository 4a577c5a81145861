"""Other runs, other clients and other places."""

import errno
import os
import random
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Barrier

import duckdb
import pytest

from nemsettle.flows.settle import settle
from nemsettle.store import database, files, writer
from support.ledgers import MONDAY, TUESDAY, contents, queried, seen_by_client, two_units

REVISIONS = "select trading_date, revision from revisions"
EARNED = "select sum(amount) from postings where participant = 'Genco B'"

REBUILD = """
import pathlib, sys
from nemsettle.store import database, writer
database.SPARE_FROM_BYTES = 0
writer.mend(pathlib.Path(sys.argv[1]), rebuild=True)
print(pathlib.Path(sys.argv[2]).exists())
"""

ANALYST = """
import duckdb, sys, time
con = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "reading")
con.sql(sys.argv[3])
print("open", flush=True)
time.sleep(3600)
"""


def analyst(start, ledger, mode, sql="from prices"):
    client = start("-c", ANALYST, ledger / "ledger.duckdb", mode, sql, program="python")
    client.wait_for("open")
    return client


def test_two_runs_on_one_day_add_one_revision(start, ledger, tmp_path):
    day = two_units(tmp_path, g2_mwh=26)
    with writer.transaction(ledger):  # both have decided to commit before either can
        runs = [start("settle", day, "--ledger", ledger, "--direct") for _ in range(2)]
        for run in runs:
            run.wait_for("waiting for another run")
    assert [run.finish() for run in runs] == [0, 0]
    assert sorted(run.out.split()[1] for run in runs) == ["is", "revised:"]
    assert seen_by_client(ledger, REVISIONS) == [(MONDAY, 1), (MONDAY, 2)]


def test_two_runs_on_two_days_both_land_with_the_right_history(tmp_path):
    """Whichever is first, Tuesday's MAP ends up as the mean of Monday's 80 and its own 90."""
    ledger, both_solved, rules = tmp_path / "ledger", Barrier(2, timeout=600), {"cap_window_periods": 49}

    def run(date, price):
        def progress(date, step, done, total):
            if step == "clearing" and done == total:
                both_solved.wait()

        settle(two_units(tmp_path, date, price=price, rules=rules), ledger, progress=progress)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(run, (MONDAY, TUESDAY), (80, 90)))
    assert seen_by_client(ledger, "select trading_date, usep, map from prices") == [(MONDAY, 80, 80), (TUESDAY, 90, 85)]


def test_a_run_does_not_wait_for_ever(nemsettle, ledger, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "LOCK_TIMEOUT_S", 0.1)
    with writer.transaction(ledger):
        status, _, err = nemsettle("settle", two_units(tmp_path, g2_mwh=26), "--ledger", ledger, "--direct")
        assert queried(nemsettle, ledger, EARNED) == [("2000.00",)]
    assert status == 1 and "Another run has held the ledger" in err


@pytest.mark.parametrize("mode", ["reading", "writing"])
def test_an_analyst_with_the_file_open_blocks_nothing(nemsettle, start, ledger, tmp_path, mode):
    analyst(start, ledger, mode)
    assert queried(nemsettle, ledger, EARNED) == [("2000.00",)]
    assert nemsettle("verify", "--ledger", ledger)[0] == 0
    assert nemsettle("settle", two_units(tmp_path, g2_mwh=26), "--ledger", ledger, "--direct")[0] == 0
    assert seen_by_client(ledger, EARNED) == [(2080,)]
    assert not list(ledger.glob("replaced-*"))


def test_an_analysts_own_table_is_set_aside_and_not_lost(start, ledger, tmp_path):
    client = analyst(start, ledger, "writing", "create table mine as select 7")
    (note,) = settle(two_units(tmp_path, g2_mwh=26), ledger).notes[-1:]
    client.process.kill()
    client.finish()
    (aside,) = ledger.glob("replaced-*.duckdb")
    assert str(aside) in note
    with closing(duckdb.connect(aside)) as con:
        assert con.sql("from mine").fetchall() == [(7,)]
    assert seen_by_client(ledger, EARNED) == [(2080,)]


def test_a_notebook_may_settle_while_it_holds_the_file(ledger, tmp_path, nemsettle):
    with closing(duckdb.connect(ledger / "ledger.duckdb")) as con:
        assert queried(nemsettle, ledger, EARNED) == [("2000.00",)]
        settle(two_units(tmp_path, g2_mwh=26), ledger)
        assert queried(nemsettle, ledger, EARNED) == [("2080.00",)]
        assert con.sql(EARNED).fetchall() == [(2000,)]
    assert seen_by_client(ledger, EARNED) == [(2080,)]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can tell that nobody has a file open")
def test_a_large_ledger_swaps_two_files_unless_one_is_open(nemsettle, start, ledger, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "SPARE_FROM_BYTES", 0)
    path, spare = ledger / "ledger.duckdb", ledger / ".work" / database.SPARE

    def revise(reading):
        settle(two_units(tmp_path, g2_mwh=reading), ledger)
        assert seen_by_client(ledger, EARNED) == [(reading * 80,)]

    first = path.stat().st_ino
    revise(26)
    assert spare.stat().st_ino == first
    with path.open("rb") as held:
        as_it_was = held.read()
        revise(27)
        assert path.stat().st_ino == first
        revise(28)
        assert os.pread(held.fileno(), len(as_it_was), 0) == as_it_was
    assert nemsettle("verify", "--ledger", ledger)[0] == 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps a second file")
@pytest.mark.parametrize("is_overtaken", [False, True])
def test_a_large_ledger_is_copied_before_the_commit(is_overtaken, nemsettle, ledger, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "COPY_AHEAD_FROM_BYTES", 0)
    path, spare, copies = ledger / "ledger.duckdb", ledger / ".work" / database.SPARE, []

    def perform(stage, batch):
        if stage.name == "commit":
            assert spare.read_bytes() == path.read_bytes()
            copies.append(spare.stat().st_ino)
            if is_overtaken:
                settle(two_units(tmp_path, TUESDAY), ledger)
        stage.perform(batch)

    settle(two_units(tmp_path, g2_mwh=26), ledger, perform=perform)
    assert is_overtaken or copies == [path.stat().st_ino]
    assert not spare.exists()
    assert seen_by_client(ledger, "select count(*) from revisions") == [(2 + is_overtaken,)]
    assert nemsettle("verify", "--ledger", ledger)[0] == 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps a second file")
def test_the_second_file_goes_when_the_run_ends(ledger):
    spare = ledger / ".work" / database.SPARE
    done = subprocess.run([sys.executable, "-c", REBUILD, ledger, spare], capture_output=True, text=True, check=True)
    assert (done.stdout, spare.exists()) == ("True\n", False)


@pytest.mark.parametrize("is_refused", [False, True])
def test_a_file_of_many_pieces_is_copied_whole(is_refused, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EINVAL, "not on this file system")

    monkeypatch.setattr(files, "_COPY_BYTES", 4096)
    if is_refused:
        monkeypatch.setattr(os, "posix_fadvise", refuse, raising=False)
    (tmp_path / "old").write_bytes(content := random.Random(0).randbytes(20_000))
    files.copy_file(tmp_path / "old", tmp_path / "new")
    assert (tmp_path / "new").read_bytes() == content


def test_a_ledger_may_move_to_any_path(nemsettle, revised, tmp_path, monkeypatch):
    moved = shutil.move(revised, tmp_path / "O'Brien's \"old\" ledger [2] *?; 电力 100%")
    monkeypatch.chdir("/")
    assert seen_by_client(moved, EARNED) == [(2080,)]
    monkeypatch.chdir(tmp_path)
    assert nemsettle("settle", two_units(tmp_path, g2_mwh=27), "--ledger", moved.name, "--direct")[0] == 0
    assert queried(nemsettle, moved, EARNED) == [("2160.00",)]
    assert nemsettle("verify", "--ledger", moved)[0] == 0


def test_the_database_works_alone_under_another_name(revised, tmp_path):
    copy = shutil.copyfile(revised / "ledger.duckdb", tmp_path / "copy.duckdb")
    shutil.rmtree(revised)
    with closing(duckdb.connect()) as con:
        con.execute(f"attach '{copy}' as market (read_only)")
        assert con.sql("select max(adjustment) from market.adjustments").fetchall() == [(6000,)]


def test_a_copy_may_be_named_after_any_schema(revised, tmp_path):
    """DuckDB names a file's catalog after the file, and refuses a name that could be either a catalog or a schema."""
    schemas = [name for (name,) in seen_by_client(revised, "select distinct schema_name from duckdb_schemas()")]
    views = seen_by_client(revised, "select view_name from duckdb_views() where schema_name = 'main' and not internal")
    assert "history" in schemas and len(views) > 40
    every_view = " union all ".join(f"select count(*) from {name}" for (name,) in views)
    counts = seen_by_client(revised, every_view)
    for name in {"stored", *schemas}:
        with closing(duckdb.connect(shutil.copyfile(revised / "ledger.duckdb", tmp_path / f"{name}.duckdb"))) as con:
            assert con.sql(every_view).fetchall() == counts
            history = "history.history" if name == "history" else "history"
            assert con.sql(f"select count(distinct revision) from {history}.prices").fetchall() == [(2,)]


def test_a_missing_database_is_made_again(nemsettle, ledger, tmp_path):
    (ledger / "ledger.duckdb").unlink()
    before = contents(ledger)
    assert queried(nemsettle, ledger, EARNED) == [("2000.00",)]
    assert contents(ledger) == before
    assert settle(two_units(tmp_path), ledger).status == "unchanged"
    assert seen_by_client(ledger, EARNED) == [(2000,)]
