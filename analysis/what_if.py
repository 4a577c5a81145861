"""Settles stored days again with changes, in memory, and compares the two."""

import datetime as dt
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ..core.editions import EDITION
from ..core.errors import InputError
from ..core.spans import in_periods
from ..core.tables import TABLES
from ..flows.batch import Run
from ..flows.settle import evaluate
from ..inputs.readings_aside import notes_on, readings_that_hold, scaled
from ..inputs.scenario import Scenario, changed_day
from ..reports.comparison import Sides
from ..sql.comparing import Views, compare
from ..sql.overnight import Ending
from ..store.ledger import Ledger
from ..store.revision import RevisionFolder

_EDITION_NOTE = "An earlier edition of the rules made this revision, so both sides are settled under this one."


def what_if(
    root: Path, first: dt.date, last: dt.date, scenario: Scenario, *, revision: int | None = None, **options: Any
) -> Iterator[Sides]:
    """Each stored day of the range, with the cap and the levels at midnight carried along. It only reads the ledger."""
    ledger = Ledger(root)
    dates = [date for date in ledger.dates() if first <= date <= last] or [first]
    then = now = None
    for date in dates:
        stored = ledger.folder(date, revision)
        day = stored.day()
        then = then or Ending.before(day, stored.cap_in)
        if stored.revision.schedule_edition == EDITION:
            base, views, notes = Run.of(day, stored.tables("solved")), stored.tables("views"), []
        else:
            base = evaluate(day, opening=then, first="build-model", **options)
            views, notes = base.views, [_EDITION_NOTE]
        try:
            before, after = _compare(stored, base, views, scenario, (then, now or then), notes, options)
        except InputError as error:
            if first == last:
                raise
            raise InputError(f"On {date}: {error}") from error
        then, now = base.ending if base.settlement else stored.ending, after.ending
        yield Sides(date, stored.revision.revision, before, after.views, notes)


def _compare(
    stored: RevisionFolder,
    base: Run,
    before: Views,
    scenario: Scenario,
    openings: tuple[Ending, Ending],
    notes: list[str],
    options: dict[str, Any],
) -> tuple[Views, Run]:
    """A reading tells what followed the real schedule.

    Against another, it would pay a unit that is out of service and penalise a load for orders that it never had. So
    where the schedule changes, neither side uses the readings.
    """
    day, changed = base.day, changed_day(base.day, scenario)
    notes += changed.notes
    settled: Callable[..., Run] = partial(evaluate, opening=openings[1], first="build-model", **options)
    readings = {name: frame for name, frame in day.tables.items() if not TABLES[name].clears}
    moved = [name for name in stored.changes(changed) if name not in readings]
    kept = None if stored.needs_solving(changed, moved) else base.solved
    after = settled(changed.with_tables(readings) if kept or day.shadow else changed, solved=kept)
    if day.shadow:
        return before, after
    (rescheduled,) = compare(before, after.views, "rescheduled")
    notes += notes_on(day, rescheduled)
    if any(map(len, readings.values())) and (rescheduled or not kept):
        readings = readings_that_hold(day, [row["period"] for row in rescheduled])
        if rescheduled:
            before = evaluate(day.with_tables(readings), solved=base.solved, opening=openings[0], first="prices").views
        readings["withdrawals"] = scaled(day.tables["withdrawals"], rescheduled)
        after = settled(after.day.with_tables(readings), solved=after.solved)
    solves = (after.solved or {})["solved_periods"].to_pylist()
    if unconverged := {row["period"] for row in solves if row["loss_status"] == "unconverged"}:
        notes.append(f"After the change, loss correction did not converge in {in_periods(unconverged)}.")
    return before, after
