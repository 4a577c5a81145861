"""`nemsettle demo`."""

from pathlib import Path

import click

from ...core.errors import InputError
from ..options import ledger_option

APART = Path("demo-ledger")


@click.command()
@ledger_option
def command(ledger: Path) -> int:
    """Settle a small invented day, print the result and write its report.

    A ledger that holds days of your own is left alone: the demo then goes to ./demo-ledger.
    """
    from ...examples import demo_day
    from ...flows.settle import settle
    from ...reports.html import write_report
    from ...reports.progress import terminal_progress
    from ..outcomes import finish

    if _holds_real_days(ledger):
        if _holds_real_days(APART):
            raise InputError(f"The demo is not mixed with the days in {ledger}. Name a new folder with --ledger.")
        click.echo(f"Note: {ledger} holds days of your own, so the demo goes to {APART}.", err=True)
        ledger = APART
    with terminal_progress() as progress:
        # These files ship with the package, so the pandas form of the checks will do.
        outcome = settle(demo_day(), ledger, progress=progress, expectations=False, demo=True)
    status = finish([outcome], ledger)
    assert outcome.trading_date
    report = ledger / f"report-{outcome.trading_date}.html"
    write_report(ledger, outcome.trading_date, outcome.trading_date, report)
    click.echo(f"Report: {report}")
    return status


def _holds_real_days(ledger: Path) -> bool:
    from ...store.ledger import Ledger

    return any(not folder.revision.demo for folder in Ledger(ledger).latest_folders().values())
