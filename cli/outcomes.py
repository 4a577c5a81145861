"""Tells the user how a run ended: results on standard output, notes and errors on standard error."""

import sys
from collections.abc import Sequence
from pathlib import Path

import click

from ..flows.outcome import Outcome

IN_FULL = 3  # a run of more days than this gets a line or two for each


def finish(outcomes: Sequence[Outcome], ledger: Path) -> int:
    """Returns the exit status: 2 if all that went wrong was bad input."""
    from ..reports.summary import brief, summary
    from ..store.ledger import Ledger

    done = [outcome for outcome in outcomes if not outcome.error]
    in_full = len(done) <= IN_FULL
    for outcome in done:
        assert outcome.trading_date and outcome.revision
        for note in outcome.notes:
            click.echo(f"Note on {outcome.trading_date}: {note}", err=True)
        lines = [_headline(outcome), *(_repriced(outcome, *later) for later in outcome.repriced)]
        if in_full or outcome.status != "unchanged":
            lines += (summary if in_full else brief)(Ledger(ledger), outcome.trading_date, outcome.revision)
        click.echo("\n".join(lines) + ("\n" if in_full else ""))
    if done:
        click.echo(f"Ledger: {ledger}")
    errors = [(outcome, outcome.error) for outcome in outcomes if outcome.error]
    for outcome, error in errors:
        click.echo(f"Error: {outcome.trading_date or outcome.path} is not settled.\n{error}", err=True)
    if errors and _debugging():
        raise errors[0][1]
    return min((error.exit_status for _, error in errors), default=0)


def _headline(outcome: Outcome) -> str:
    stored = f"revision {outcome.revision}, {'final' if outcome.final else 'provisional'}"
    if outcome.status == "unchanged":
        return f"{outcome.trading_date} is unchanged, so nothing was added: {stored}"
    if outcome.status == "settled":
        return f"{outcome.trading_date} settled: {stored}"
    schedule = "solved again" if outcome.solved else "schedule kept"
    return f"{outcome.trading_date} revised: {stored} ({', '.join(outcome.changed)} changed; {schedule})"


def _repriced(outcome: Outcome, date: object, revision: int) -> str:
    return f"{date} repriced: revision {revision} ({outcome.trading_date} changed the temporary price cap's state)"


def _debugging() -> bool:
    return "--debug" in sys.argv
