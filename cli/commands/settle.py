"""`nemsettle settle`."""

from pathlib import Path

import click

from ..options import ledger_option, workers_option


@click.command()
@click.argument("days", metavar="DAY...", nargs=-1, required=True, type=click.Path(path_type=Path))
@ledger_option
@click.option("--direct", is_flag=True, help="Run the same steps without Prefect, which starts sooner.")
@workers_option
def command(days: tuple[Path, ...], ledger: Path, direct: bool, workers: int | None) -> int:
    """Clear and settle trading days, and store them in the ledger.

    A DAY is a folder or a workbook named by its date, such as 2026-03-02. Unchanged files add nothing, and changed
    files add a revision. Days are settled in date order, and a bad day does not stop the others.
    """
    from ...flows.expectations import overlapped
    from ...reports.progress import terminal_progress
    from ...store.layout import check_format
    from ..outcomes import finish

    check_format(ledger)
    outcomes = []
    try:
        with overlapped(days, ledger) as expectations, terminal_progress() as progress:
            if direct:
                from ...flows.settle import settle_days as run
            else:
                from ...flows.prefect_run import settle_with_prefect as run
            for outcome in run(days, ledger, workers=workers, progress=progress, expectations=expectations):
                outcomes.append(outcome)
    finally:  # a run that is cut short still says which days it stored
        status = finish(outcomes, ledger) if outcomes else 0
    return status
