"""Commits a day as a revision, together with the later days whose prices it changes."""

import datetime as dt
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..core.day import Day
from ..core.errors import CheckError, InputError
from ..core.solved import Solved
from ..sql.cap import CapState, carried_into
from ..sql.settlement import Settlement
from ..store.ledger import Ledger
from ..store.revision import Revision, RevisionFolder
from ..store.writer import Transaction, transaction
from .evaluation import check_and_price, departures, state_before, stored_state
from .outcome import Outcome, Progress, silent


@dataclass(frozen=True)
class Arrival:
    """A day and its schedule. `confirm` has the last word: it raises if the day must not be committed."""

    path: Path
    day: Day
    solved: Solved
    newly_solved: bool
    validated_by: str
    demo: bool
    confirm: Callable[[], None]


def commit_day(arrival: Arrival, root: Path, progress: Progress) -> Outcome:
    """Whatever depends on the ledger is decided under its lock, since another run may have committed meanwhile."""
    day, date, ledger = arrival.day, arrival.day.trading_date, Ledger(root)
    with transaction(root, lambda: progress(date, "waiting for another run", 0, 0)) as work:
        latest = ledger.latest_folder(date)
        changed = latest.changes(day) if latest else ()
        if latest and not changed:
            return _as_stored(arrival.path, day, latest)
        if latest:
            latest.require_sound()  # adjustments are counted from it
        progress(date, "checking and pricing", 0, 0)
        carried = state_before(ledger, day)
        settlement = check_and_price(day, arrival.solved, carried)
        revision = _revision(
            day,
            settlement,
            carried,
            revision=latest.revision.revision + 1 if latest else 1,
            reason="inputs changed" if latest else "first",
            changed=changed,
            solved=arrival.newly_solved,
            demo=arrival.demo,
            source=str(arrival.path.absolute()),
            validated_by=arrival.validated_by,
        )
        work.add(revision, day, arrival.solved, settlement.views)
        why = f"Repriced because {date} changed the temporary price cap's state."
        later = _reprice_from(date + dt.timedelta(days=1), settlement.carried, why, ledger, work, progress)
        repriced = () if arrival.demo else tuple(later)
        notes = (*revision.notes, *_demo_notes(ledger, revision))
        arrival.confirm()
        progress(date, "storing", 0, 0)
        notes += tuple(work.commit())
    return Outcome(
        arrival.path,
        date,
        "revised" if latest else "settled",
        revision.revision,
        revision.final,
        revision.solved,
        changed,
        repriced,
        notes,
    )


def unchanged(path: Path, day: Day, latest: RevisionFolder, ledger: Ledger) -> Outcome:
    """For a day whose files are as stored. It is repriced if a revision that its cap's state came from is gone."""
    outcome, date = _as_stored(path, day, latest), day.trading_date
    if latest.revision.demo or state_before(ledger, day) == stored_state(latest.revision.carried_in):
        return outcome
    with transaction(ledger.path) as work:
        why = "Repriced because the earlier days now leave the temporary price cap in another state."
        repriced = tuple(_reprice_from(date, state_before(ledger, day), why, ledger, work, silent))
        if not repriced:
            return outcome
        notes = (why, *outcome.notes, *work.commit())
    (_, revision), later = repriced[0], repriced[1:]
    return replace(outcome, status="revised", revision=revision, changed=("earlier days",), repriced=later, notes=notes)


def _as_stored(path: Path, day: Day, latest: RevisionFolder) -> Outcome:
    """Says that the day is settled only if what is stored is sound."""
    latest.require_sound()
    return Outcome(
        path, day.trading_date, "unchanged", latest.revision.revision, latest.revision.final, notes=day.notes
    )


def _revision(day: Day, settlement: Settlement, carried: CapState | None, **how: Any) -> Revision:
    return Revision(
        trading_date=day.trading_date,
        final=not settlement.provisional,
        notes=(*day.notes, *settlement.notes),
        digests=day.digests,
        carried_in=carried.to_json() if carried else None,
        carried_out=settlement.carried.to_json(),
        **how,
    )


def _reprice_from(
    first: dt.date, state: CapState | None, why: str, ledger: Ledger, work: Transaction, progress: Progress
) -> Iterator[tuple[dt.date, int]]:
    """Follows the cap's state through the days from `first`, until one of them is not affected. Nothing is solved."""
    for date, folder in ledger.latest_folders().items():
        if date < first or folder.revision.demo:
            continue
        stored = folder.revision
        carried = carried_into(folder.day(only=["periods"]), state)
        if carried == stored_state(stored.carried_in):
            return
        progress(date, "repricing", 0, 0)
        day, solved = folder.day(), folder.tables("solved")
        try:
            settlement = check_and_price(day, solved, carried)
        except (CheckError, InputError) as error:
            raise CheckError(f"The cap's state changes for {date}, which cannot be repriced: {error}") from error
        if not any(departures(folder, settlement)):
            return
        state = settlement.carried
        revision = _revision(
            day,
            settlement,
            carried,
            revision=stored.revision + 1,
            reason="repriced",
            changed=(),
            solved=False,
            demo=False,
            source=stored.source,
            validated_by=stored.validated_by,
        )
        work.add(replace(revision, notes=(why, *revision.notes)), day, solved, settlement.views)
        yield date, revision.revision


def _demo_notes(ledger: Ledger, arriving: Revision) -> list[str]:
    """A warning, when the first real day joins the demo's."""
    held = list(ledger.latest_folders().values())
    if arriving.demo or len(held) != 1 or not held[0].revision.demo:
        return []
    date = held[0].revision.trading_date
    if date == arriving.trading_date:
        return [f"The earlier revision of {date} is the demo's invented day, and adjustments are counted from it."]
    return [f"This ledger also holds the demo's invented day, {date}. It affects no other day, but queries count it."]
