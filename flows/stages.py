"""What each stage of `pipeline.STAGES` does. Only a run that solves pays for importing linopy."""

from dataclasses import replace
from functools import partial

from ..core import splicing
from ..core.editions import EDITION
from ..core.errors import CheckError, InputError
from ..core.outcome import Outcome
from ..core.process import give_back_memory
from ..core.solved import Solved, completed, curtailed
from ..core.validation import doubt_lines
from ..inputs import load
from ..inputs.fingerprints import file_checksums
from ..inputs.reading import read_day
from ..sql import schedule_check
from ..sql.due_dates import holidays_behind
from ..sql.overnight import cap_into, midnight_into
from ..sql.settlement import Calculation
from ..store.survey import is_untouched
from .batch import Batch, Run, in_order, side_by_side

OPENING_PERIODS = 2  # most days have forgotten their start levels by then


def validate(batch: Batch, runs: list[Run]) -> None:
    """Reads each day once. Unless its files give its latest revision, Great Expectations judges it."""
    batch.read_ledger()
    read(batch, runs)
    waiting = {run: run.reading for run in runs if run.reading and not run.error and not run.unchanged}
    for run, verdict in zip(waiting, load.validate(list(waiting.values())), strict=True):
        if isinstance(verdict, InputError):
            run.error = verdict
            continue
        run.day = verdict.but(holidays=holidays_behind(verdict))
        if run.latest and not (batch.again or run.day.shadow or run.latest.needs_solving(run.day, run.changed)):
            run.day = run.day.but(midnight=run.latest.revision.midnight)
            run.solved = completed(run.latest.tables("solved"))
            run.schedule_edition = run.latest.revision.schedule_edition
    for run in runs:
        run.reading = None


@in_order
def read(batch: Batch, run: Run) -> None:
    """Reads the day, and finds how it differs from its latest revision."""
    run.files = {} if run.read else file_checksums(run.path)
    run.latest = latest = batch.stored.get(run.trading_date)
    run.reading = reading = run.read() if run.read else read_day(run.path)
    batch.refuse_mixing(reading.shadow)
    if latest and not (run.read or batch.again) and is_untouched(latest.revision, run.path, run.files):
        run.day, run.unchanged = latest.day().but(notes=reading.notes), True
    elif latest and not reading.faults:
        day = reading.unchecked_day()
        run.changed, run.gone = latest.changes(day), latest.gone_from(day)
        run.unchanged = not (run.changed or batch.again)
        run.day, run.reading = day.but(validations=latest.validations()), replace(reading, gone=run.gone)


def build_model(batch: Batch, runs: list[Run]) -> None:
    """Days that share a fleet and a network are built together."""
    from . import clearing

    for run in runs:
        run.day = run.day.but(midnight=())
    for run, model in zip(runs, clearing.build_models([run.day for run in runs]), strict=True):
        run.model = model


@in_order
def solve_actual(batch: Batch, run: Run) -> None:
    """From the levels at midnight as far as they are known. `cross_midnight` has the last word on them."""
    from . import clearing

    run.day = run.day.but(midnight=midnight_into(run.day, batch.before(run)))
    progress = partial(batch.progress, run.trading_date, "clearing")
    run.model = clearing.solve_actual(run.model, midnight=run.day.midnight, workers=batch.workers, progress=progress)
    run.midnight_out = splicing.levels_after(run.day, run.model.last_period())


@in_order
def solve_counterfactual(batch: Batch, run: Run) -> None:
    from . import clearing

    progress = partial(batch.progress, run.trading_date, "clearing without the bids")
    run.solved = clearing.solve_counterfactual(run.model, workers=batch.workers, progress=progress)
    run.model, run.is_new_schedule, run.schedule_edition = None, True, EDITION
    give_back_memory(run.day.tables["lines"].line.nunique())


@in_order
def cross_midnight(batch: Batch, run: Run) -> None:
    """Solves the day's first periods again if the day before now ends elsewhere, and the rest if that carries on.

    A schedule of an earlier edition stays as it is.
    """
    assert run.solved is not None
    took, kept = run.day.midnight, run.solved
    if run.schedule_edition == EDITION:
        run.day = run.day.but(midnight=midnight_into(run.day, batch.before(run)))
    if not splicing.same_starts(run.day, took):
        opening = _solved(batch, run, OPENING_PERIODS)
        now, then = (splicing.levels_after(run.day, each, OPENING_PERIODS) for each in (opening, kept))
        run.solved = splicing.spliced(opening, kept, OPENING_PERIODS) if now and now == then else _solved(batch, run)
        run.is_new_schedule |= not splicing.same_schedule(run.solved, kept)
    run.midnight_out = splicing.levels_after(run.day, run.solved)


def _solved(batch: Batch, run: Run, periods: int | None = None) -> Solved:
    from .settle import evaluate

    day = splicing.up_to(run.day, periods) if periods else run.day
    return (
        evaluate(
            day, first="build-model", last="solve-counterfactual", workers=batch.workers, progress=batch.progress
        ).solved
        or {}
    )


@side_by_side
def check_schedule(batch: Batch, run: Run) -> None:
    assert run.solved is not None
    try:
        schedule_check.check_schedule(run.day, run.solved)
    except CheckError:
        if run.schedule_edition == EDITION:
            raise
        run.notes += ("The stored schedule breaks a rule that this release corrects, so the day was solved again.",)
        run.day = run.day.but(midnight=midnight_into(run.day, batch.before(run)))
        run.solved, run.is_new_schedule, run.schedule_edition = _solved(batch, run), True, EDITION
        run.midnight_out = splicing.levels_after(run.day, run.solved)
        schedule_check.check_schedule(run.day, run.solved)


def check_readings(batch: Batch, runs: list[Run]) -> None:
    """The expectations on meter readings that need the schedule."""
    pairs = [(run.day, curtailed(run.solved or {})) for run in runs]
    for run, day in zip(runs, load.validate_curtailed(pairs), strict=True):
        run.day = run.day.but(validations=day.validations)


@in_order
def prices(batch: Batch, run: Run) -> None:
    """Opens the day's database with what the day before leaves."""
    before = batch.before(run)
    if run.day.shadow:
        run.day = run.day.but(midnight=midnight_into(run.day, before))
    run.cap_in = cap_into(run.day, before)
    run.calculation = Calculation(run.day, run.solved or {}, run.cap_in)
    run.calculation.make("cap_periods")
    run.cap_out = run.calculation.carried()
    if run.day.shadow:
        run.midnight_out = run.calculation.levels()


@side_by_side
def check_money(batch: Batch, run: Run) -> None:
    run.calculation.check()


@side_by_side
def views(batch: Batch, run: Run) -> None:
    run.settlement = run.calculation.settlement()
    run.close()


@in_order
def publish(batch: Batch, run: Run) -> None:
    """Says how the day ended, for the terminal, the Python API and Prefect's artifacts."""
    made, before = run.revision, run.latest
    assert made is not None
    is_added = before is None or made.revision > before.revision.revision
    run.outcome = Outcome(
        run.path,
        run.trading_date,
        "unchanged" if not is_added else "revised" if before else "settled",
        made.revision,
        made.final,
        solved=is_added and made.solved,
        changed=("earlier days",) if is_added and run.unchanged else run.changed,
        repriced=run.repriced,
        notes=(*(made.notes if is_added else run.day.notes), *run.notes),
        doubts=tuple(doubt_lines(run.day.validations)),
    )
