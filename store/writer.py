"""Adds revisions and issued statements to a ledger: one run at a time, and all of a run's additions or none.

Everything that needs room is written under `.work/draft`. Renaming that to `.work/committed` is the commit. What is
left is only renames, and if the run dies among them the next run finishes them.
"""

import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import filelock
import pyarrow as pa

from ..core.errors import LedgerError
from ..core.solved import Solved
from . import database, issued, seals
from .contents import Holdings
from .files import replace_file, sync, writing_to
from .layout import (
    COMMITTED,
    DATABASE,
    FORMAT_FILE,
    ISSUED,
    REVISIONS,
    WORK,
    check_format,
    folders_in,
    format_file,
    last_issued,
)
from .revision import Revision, write_revision

if TYPE_CHECKING:
    from ..core.day import Day

LOCK_TIMEOUT_S = 1800.0

_CAUGHT_UP = f"{DATABASE} was brought up to date from the stored revisions."


class LedgerBusy(LedgerError):
    """Another run held the ledger for too long. A second try may pass."""


class Transaction:
    """Get one from `transaction`."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.draft = root / WORK / "draft"
        self.committed = root / WORK / COMMITTED

    def add(self, revision: Revision, day: "Day", solved: Solved, views: Mapping[str, pa.Table]) -> None:
        write_revision(self.draft / str(revision.key), revision, day, solved, views)

    def next_number(self) -> int:
        """The number for the next statement. It is this run's alone, because the run holds the lock."""
        return max([issued.highest_number(self.root), *issued.records_in(self.draft)]) + 1

    def issue(self, issue: issued.Issue, billed: pa.Table, sent: Mapping[str, pa.Table]) -> None:
        issued.write_record(self.draft, issue, billed, sent)
        issued.mark_unwritten(self.root, issue.number)

    def commit(self, *, rebuild: bool = False) -> list[str]:
        """Publishes what was added, with a `ledger.duckdb` that shows it. Returns notes for the user."""
        seals.refuse_lost_statements(self.root)
        stored = _stored(self.root)
        holdings = Holdings(stored.revisions | folders_in(self.draft), stored.records | issued.records_in(self.draft))
        database.build(self.root, self.draft / DATABASE, holdings, start_from=() if rebuild else ("spare", "copy"))
        seals.seal(self.root, self.draft / DATABASE, holdings)
        if not (self.root / FORMAT_FILE).exists():
            replace_file(self.root / FORMAT_FILE, format_file(), self.draft)
        (self.root / REVISIONS).mkdir(exist_ok=True)
        sync(self.draft)
        self.draft.rename(self.committed)
        sync(self.committed.parent)
        self._move_in()
        notes = database.install(self.root, self.committed / DATABASE)
        self.committed.rmdir()
        return notes

    def catch_up(self) -> list[str]:
        """Replaces a missing or stale `ledger.duckdb`, and returns notes for the user. Call it before adding."""
        seals.refuse_lost_revisions(self.root)
        if seals.is_current(self.root, _stored(self.root)):
            return []
        notes = self.commit()
        self.draft.mkdir()
        return notes or [_CAUGHT_UP]

    def recover(self) -> None:
        """Finishes a dead run's commit, or throws away its draft."""
        if self.committed.exists():
            self._move_in()
            shutil.rmtree(self.committed)
        shutil.rmtree(self.draft, ignore_errors=True)

    def _move_in(self) -> None:
        (self.root / REVISIONS).mkdir(exist_ok=True)
        for folder in folders_in(self.committed).values():
            folder.rename(self.root / REVISIONS / folder.name)
        sync(self.root / REVISIONS)
        for folder in issued.records_in(self.committed).values():
            (self.root / ISSUED).mkdir(exist_ok=True)
            folder.rename(self.root / ISSUED / folder.name)
        if (highest := issued.highest_number(self.root)) > last_issued(self.root):
            sync(self.root / ISSUED)
            replace_file(self.root / FORMAT_FILE, format_file(highest), self.committed)


def _stored(root: Path) -> Holdings:
    return Holdings(folders_in(root / REVISIONS), issued.records_in(root / ISSUED))


@contextmanager
def transaction(root: Path, on_wait: Callable[[], None] = lambda: None) -> Iterator[Transaction]:
    """Holds the ledger's lock, which the system releases if the process dies."""
    check_format(root)
    with writing_to(root):
        (root / WORK).mkdir(parents=True, exist_ok=True)
        with _locked(root, on_wait):
            check_format(root)
            work = Transaction(root)
            work.recover()
            try:
                work.draft.mkdir()
                yield work
            finally:
                shutil.rmtree(work.draft, ignore_errors=True)


@contextmanager
def _locked(root: Path, on_wait: Callable[[], None]) -> Iterator[None]:
    lock = filelock.FileLock(root / WORK / "lock")
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        on_wait()
        try:
            lock.acquire(timeout=LOCK_TIMEOUT_S)
        except filelock.Timeout:
            raise LedgerBusy(f"Another run has held the ledger at {root} for {LOCK_TIMEOUT_S:g} s.") from None
    try:
        yield
    finally:
        lock.release()


def copy_ahead(root: Path) -> None:
    """Copies a large `ledger.duckdb` for the next commit. Raises LedgerBusy at once if another run holds the ledger."""
    if database.wants_spare(root):
        with transaction(root, _give_way) as work:
            database.make_spare(root, work.draft)


def _give_way() -> None:
    raise LedgerBusy("Another run holds the ledger.")


def mend(root: Path, *, rebuild: bool = False) -> list[str]:
    """Finishes an interrupted commit, and replaces a missing or stale `ledger.duckdb`. A sound ledger is left alone."""
    if not rebuild:
        seals.refuse_lost_revisions(root)
    seals.refuse_lost_statements(root)
    stored = _stored(root)
    sound = not stored.revisions or (not rebuild and seals.is_current(root, stored))
    if sound and not Transaction(root).committed.exists():
        return []
    with transaction(root) as work:
        return (work.commit(rebuild=True) or [_CAUGHT_UP]) if rebuild else work.catch_up()
