"""What passes between the stages, in memory: a batch of days, and how far each has come."""

import datetime as dt
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core.day import Day
from ..core.editions import EDITION
from ..core.errors import InputError, LedgerError, was_interrupted
from ..core.midnight import Midnight
from ..core.outcome import Outcome, Progress, silent
from ..core.solved import Solved, completed
from ..inputs.reading import Reading
from ..sql import loss_correction
from ..sql.cap import CapState
from ..sql.overnight import Ending
from ..sql.settlement import Calculation, Settlement
from ..store.files import Damaged
from ..store.ledger import Ledger
from ..store.revision import Revision, RevisionFolder


@dataclass(eq=False)
class Run:
    """One day on its way. It starts from the files at `path`, from what `read` gives, or from a validated `day`."""

    trading_date: dt.date
    path: Path = Path()
    read: Callable[[], Reading] | None = None
    reading: Reading | None = None
    day: Day = field(default=None, repr=False)  # type: ignore[assignment]
    files: dict[str, str] = field(default_factory=dict)  # their checksums, from before they were read
    latest: RevisionFolder | None = None
    changed: tuple[str, ...] = ()
    gone: tuple[str, ...] = ()
    unchanged: bool = False
    model: Any = None
    solved: Solved | None = None
    is_new_schedule: bool = False
    schedule_edition: int = EDITION
    cap_in: CapState | None = None
    cap_out: CapState | None = None
    midnight_out: Midnight = ()
    calculation: Calculation = field(default=None, repr=False)  # type: ignore[assignment]
    settlement: Settlement = field(default=None, repr=False)  # type: ignore[assignment]
    revision: Revision | None = None  # its latest, once the commit is done
    repriced: tuple[tuple[dt.date, int], ...] = ()
    notes: tuple[str, ...] = ()
    outcome: Outcome | None = None
    error: Exception | None = None

    @classmethod
    def of(cls, day: Day, solved: Solved | None = None, **more: Any) -> "Run":
        return cls(day.trading_date, day=day, solved=solved and completed(solved), **more)

    @property
    def ending(self) -> Ending:
        return Ending(self.trading_date, self.cap_out, self.midnight_out)

    @property
    def views(self) -> dict[str, Any]:
        return self.settlement.views

    def close(self) -> None:
        if self.calculation:
            self.calculation.close()
        self.calculation = self.model = None  # type: ignore[assignment]


class Batch:
    """Days in date order. The first follows the `ledger`'s earlier days, or else the `opening`."""

    def __init__(
        self,
        runs: Iterable[Run],
        ledger: Path | None = None,
        *,
        opening: Ending | None = None,
        workers: int | None = None,
        progress: Progress | None = None,
        again: bool = False,
        demo: bool = False,
    ) -> None:
        self.runs, self.ledger, self.opening = list(runs), ledger, opening
        self.workers, self.progress, self.again, self.demo = workers, progress or silent, again, demo
        self.stored: dict[dt.date, RevisionFolder] = {}

    def __str__(self) -> str:
        first, last = self.runs[0].trading_date, self.runs[-1].trading_date
        return str(first) if first == last else f"{first} to {last}"

    def with_runs(self, runs: Iterable[Run]) -> "Batch":
        other = copy(self)
        other.runs = list(runs)
        return other

    def read_ledger(self) -> None:
        self.stored = Ledger(self.ledger).latest_folders() if self.ledger else {}

    def refuse_mixing(self, shadow: bool) -> None:
        if self.stored and next(reversed(self.stored.values())).revision.shadow != shadow:
            holds = "days that nemsettle cleared" if shadow else "shadow days, settled from published prices"
            advice = "A ledger holds shadow days or cleared days, never both. Name another folder with --ledger."
            raise InputError(f"The ledger at {self.ledger} holds {holds}. {advice}")

    def before(self, run: Run) -> Ending | None:
        """What the latest earlier day leaves. The demo's invented prices reach no other day."""
        ours = {each.trading_date: each for each in self.runs if is_live(each) and not each.error}
        for date in sorted((date for date in {*ours, *self.stored} if date < run.trading_date), reverse=True):
            if date in ours:
                return ours[date].ending
            if not self.stored[date].revision.demo:
                return self.stored[date].ending
        return self.opening

    def succeeded(self) -> list[Run]:
        """Its runs, or else the first of their errors."""
        for run in self.runs:
            if run.error:
                raise run.error
        return self.runs

    def close(self) -> None:
        for run in self.runs:
            run.close()


def is_live(run: Run) -> bool:
    return not run.unchanged


def is_cleared(run: Run) -> bool:
    return is_live(run) and not run.day.shadow


def must_solve(run: Run) -> bool:
    return is_cleared(run) and run.solved is None


def every_day(run: Run) -> bool:
    return True


Action = Callable[[Batch, list[Run]], None]
Queries = Callable[[], Iterable[str]]


@dataclass(frozen=True)
class Stage:
    """`does` the work on the days that it `takes`. `doing` is its word on the terminal.

    An SQL stage makes `tables`, and the order of its steps follows from them. `queries` lists any other SQL. `ahead`
    may run on another core as soon as the days are validated.
    """

    name: str
    needs: tuple[str, ...]
    does: Action
    doing: str | None
    takes: Callable[[Run], bool] = is_live
    tables: tuple[str, ...] | None = None
    queries: Queries = tuple
    ahead: Action | None = None

    def runs_in(self, batch: Batch) -> list[Run]:
        return [run for run in batch.runs if not run.error and self.takes(run)]

    def perform(self, batch: Batch, runs: list[Run] | None = None) -> None:
        runs = runs or self.runs_in(batch)
        if self.doing:
            batch.progress(runs[0].trading_date, self.doing, 0, 0)
        attempt(runs, lambda: self.does(batch, runs))


def attempt(runs: list[Run], work: Callable[[], None]) -> None:
    """An error is those days' own, unless it ends the run."""
    try:
        work()
    except Exception as error:
        if ends_the_run(error):
            raise
        for run in runs:
            run.error = error
            run.close()


def ends_the_run(error: Exception) -> bool:
    """Ctrl-C does, and so does a ledger that cannot be used, which would fail every day."""
    return was_interrupted(error) or (isinstance(error, LedgerError) and not isinstance(error, Damaged))


def in_order(work: Callable[[Batch, Run], None]) -> Action:
    def action(batch: Batch, runs: list[Run]) -> None:
        for run in runs:
            attempt([run], lambda: work(batch, run))  # noqa: B023 (called at once)

    return action


def side_by_side(work: Callable[[Batch, Run], None]) -> Action:
    """For SQL that needs no other day. DuckDB lets other threads run."""

    def action(batch: Batch, runs: list[Run]) -> None:
        if len(runs) == 1:
            return in_order(work)(batch, runs)
        with ThreadPoolExecutor(batch.workers or 2, thread_name_prefix="stage") as pool:
            list(pool.map(lambda run: attempt([run], lambda: work(batch, run)), runs))

    return action


def solving(name: str, needs: tuple[str, ...], does: Action) -> Stage:
    return Stage(name, needs, does, None, must_solve, queries=lambda: loss_correction.QUERIES)


def checking(name: str, needs: tuple[str, ...], does: Action, **more: Any) -> Stage:
    return Stage(name, needs, does, "checking and pricing", **more)


def in_sql(name: str, needs: tuple[str, ...], *tables: str, does: Action | None = None, **more: Any) -> Stage:
    """Makes those tables and all that they read. With none named, it makes every table that is left."""
    make = side_by_side(lambda batch, run: run.calculation.make(*tables))

    def action(batch: Batch, runs: list[Run]) -> None:
        if does:
            does(batch, runs)
        make(batch, [run for run in runs if not run.error])

    return checking(name, needs, action, tables=tables, **more)
