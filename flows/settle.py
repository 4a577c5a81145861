"""A day's way from its files to the ledger: validate, clear, commit.

`settle` runs the stages on a day held in memory. Prefect runs the same stages as tasks, which pass only a `Plan`.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..core.day import Day
from ..core.errors import InputError, LedgerError
from ..inputs.load import day_files, load_day, trading_date_of
from ..store.cleared import Cleared
from ..store.files import Damaged
from ..store.ledger import Ledger
from ..store.revision import RevisionFolder
from ..store.writer import mend
from .evaluation import Evaluation, evaluate, needs_solving, solve
from .expectations import Expectations, Verdict
from .outcome import Action, FilesChanged, Outcome, Plan, Progress, silent
from .revising import Arrival, commit_day, unchanged

__all__ = [
    "Evaluation",
    "clear",
    "commit",
    "evaluate",
    "failure",
    "in_date_order",
    "settle",
    "settle_days",
    "until_still",
    "validate",
]

READS = 3  # of files that keep changing

BY_EXPECTATIONS, BY_PANDAS = "great-expectations", "pandas"


def settle_days(
    days: Iterable[Path],
    ledger: Path,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    expectations: Expectations | bool = True,
) -> Iterator[Outcome]:
    """Settles days in date order. A bad day does not stop the others, but a ledger that cannot be used does."""
    paths, refused = in_date_order(days)
    yield from refused
    for path in paths:
        try:
            yield settle(path, ledger, workers=workers, progress=progress, expectations=expectations)
        except Exception as error:
            yield failure(path, error)


def settle(
    path: Path,
    ledger: Path,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
    expectations: Expectations | bool = True,
    demo: bool = False,
) -> Outcome:
    """Settles one day, or raises. Without `expectations`, the checks run only in their pandas form."""

    def attempt() -> Outcome:
        run = _Run(Path(path), Path(ledger), workers, progress or silent)
        return run.commit(*run.validate(expectations), demo=demo)

    return until_still(attempt)


def until_still(attempt: Callable[[], Outcome]) -> Outcome:
    """Starts a day again if its files change under it."""
    for _ in range(READS - 1):
        with suppress(FilesChanged):
            return attempt()
    return attempt()


def failure(path: Path, error: Exception) -> Outcome:
    """One day's error as its outcome. A ledger that cannot be used would fail every day, so that is raised again."""
    if isinstance(error, LedgerError) and not isinstance(error, Damaged):
        raise error
    return Outcome.failure(path, error, trading_date_of(path))


def validate(path: Path, ledger: Path, *, expectations: Expectations | bool = True) -> Plan:
    """The first stage. Raises one InputError with every fault."""
    plan, verdict = _Run(path, ledger, None, silent).validate(expectations)
    verdict()
    return plan


def clear(plan: Plan, ledger: Path, *, workers: int | None = None, progress: Progress | None = None) -> Plan:
    """The second stage: leaves the schedule in the ledger's folder for `commit`. Days may clear in any order."""
    run = _Run.resume(plan, ledger, workers, progress)
    if run.cleared.get() is None:
        run.cleared.put(solve(run.day, workers, run.progress))
    return plan


def commit(plan: Plan, ledger: Path, *, workers: int | None = None, progress: Progress | None = None) -> Outcome:
    """The last stage. It solves only if no schedule is at hand."""
    return _Run.resume(plan, ledger, workers, progress).commit(plan)


def in_date_order(days: Iterable[Path]) -> tuple[list[Path], list[Outcome]]:
    """One path for each date, and a failure for each path that has no date or shares it with another."""
    named: dict[dt.date, dict[Path, Path]] = defaultdict(dict)
    refused = []
    for path in map(Path, days):
        try:
            if not path.exists():
                day_files(path)  # says what is missing
            named[trading_date_of(path)].setdefault(path.resolve(), path)
        except InputError as error:
            refused.append(Outcome.failure(path, error))
    paths = []
    for date, (first, *others) in sorted((date, list(found.values())) for date, found in named.items()):
        if others:
            twice = InputError(f"{date} is given more than once: {', '.join(map(str, [first, *others]))}")
            refused.append(Outcome.failure(first, twice, date))
        else:
            paths.append(first)
    return paths, refused


class _Run:
    """One reading of one day's files."""

    def __init__(self, path: Path, ledger: Path, workers: int | None, progress: Progress) -> None:
        self.path, self.ledger, self.workers, self.progress = path, Ledger(ledger), workers, progress
        self.marks = _marks(path)
        progress(trading_date_of(path), "reading", 0, 0)
        self.day: Day = load_day(path, expectations=False)

    @classmethod
    def resume(cls, plan: Plan, ledger: Path, workers: int | None, progress: Progress | None) -> "_Run":
        try:
            run = cls(plan.path, ledger, workers, silent)
        except InputError as error:
            raise _files_changed(plan.path) from error
        if run.day.digests != plan.digests:
            raise _files_changed(plan.path)
        run.progress = progress or silent
        return run

    @property
    def cleared(self) -> Cleared:
        return Cleared(self.ledger.path, self.day.trading_date, self.day.clearing_digests)

    def validate(self, expectations: Expectations | bool) -> tuple[Plan, Verdict]:
        """Reading ran every declared check in pandas. A day to be solved goes through Great Expectations too.

        Importing that library takes longer than all the rest of a meter correction, which is why one does without.
        """
        day, (action, _) = self.day, self._action()
        checker = (Expectations() if expectations is True else expectations) if action == "solve" else False
        rows = {name: len(frame) for name, frame in day.tables.items()}
        by = BY_EXPECTATIONS if checker else BY_PANDAS
        plan = Plan(self.path, day.trading_date, action, day.digests, rows, day.notes, by)
        if not checker:
            return plan, lambda: None
        self.progress(day.trading_date, "validating", 0, 0)
        return plan, checker.begin(day)

    def commit(self, plan: Plan, verdict: Verdict = lambda: None, *, demo: bool = False) -> Outcome:
        notes = mend(self.ledger.path)
        action, latest = self._action()  # another run may have committed since the plan
        if latest and action == "unchanged":
            outcome = unchanged(self.path, self.day, latest, self.ledger)
        else:
            stored = latest.tables("solved") if latest and action == "price" else None
            solved = stored or self.cleared.get() or solve(self.day, self.workers, self.progress)
            confirm = partial(self._confirm, verdict)
            arrival = Arrival(self.path, self.day, solved, stored is None, plan.validated_by, demo, confirm)
            outcome = commit_day(arrival, self.ledger.path, self.progress)
        self.cleared.discard()
        return replace(outcome, notes=(*outcome.notes, *notes))

    def _action(self) -> tuple[Action, RevisionFolder | None]:
        """What the day needs, given its latest revision."""
        latest = self.ledger.latest_folder(self.day.trading_date)
        if latest is None:
            return "solve", None
        changed = latest.changes(self.day)
        return "solve" if needs_solving(changed) else "price" if changed else "unchanged", latest

    def _confirm(self, verdict: Verdict) -> None:
        """The checks must pass, and a slow run must not put its older reading on top of a quicker run's newer one."""
        verdict()
        try:
            same = (
                _marks(self.path) == self.marks or load_day(self.path, expectations=False).digests == self.day.digests
            )
        except InputError:
            same = False
        if not same:
            raise _files_changed(self.path)


def _marks(path: Path) -> list[tuple[Path, int, int, int]]:
    marks = []
    for file in day_files(path):
        try:
            status = file.stat()
        except OSError:
            continue  # reading says what is wrong with it
        marks.append((file, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return marks


def _files_changed(path: Path) -> FilesChanged:
    return FilesChanged(f"The files of {path} changed while it was being settled. Settle it again once they are still.")
