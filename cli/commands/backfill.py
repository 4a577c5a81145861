import datetime as dt
import os
from contextlib import suppress
from pathlib import Path

import click

from ..options import DATE, WORKER, ledger_option


@click.command("backfill")
@click.argument("root", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--from", "first", type=DATE, required=True, help="The first trading date.")
@click.option("--to", "last", type=DATE, required=True, help="The last trading date.")
@ledger_option
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="A Dask scheduler whose workers see ROOT and the ledger at the same paths.  [default: a local cluster]",
)
@click.option(
    "--workers",
    type=click.IntRange(min=1),
    help="Days cleared at once on the local cluster.  [default: one for each core]",
)
def command(root: Path, first: dt.date, last: dt.date, ledger: Path, scheduler: str | None, workers: int | None) -> int:
    """Settle a range of days, clearing them in parallel on Dask.

    ROOT is a folder of days. Run it again to resume where it stopped.
    """
    if scheduler and workers:
        raise click.UsageError("--workers sizes the local cluster, so it cannot go with --scheduler")

    from ...core.outcome import DaysFailed, Outcome
    from ...reports.progress import terminal_progress
    from ...runtime.cluster import dask_scheduler
    from ...runtime.server import prefect_server
    from ...store.layout import check_format
    from ..outcomes import finish
    from ..under_prefect import flow_module

    check_format(ledger)
    outcomes: list[Outcome] = []
    try:
        with terminal_progress() as progress, prefect_server() as server:
            from ...inputs.folder import find_days_between

            days, warnings = find_days_between(root, first, last)
            for warning in warnings:
                click.echo(f"Warning: {warning}", err=True)
            progress(first, "starting Prefect and Dask", 0, 0)
            environment, preload = os.environ | server.environment, [WORKER, "nemsettle.flows.backfill"]
            with (
                dask_scheduler(scheduler, workers, len(days), environment, preload) as address,
                flow_module("backfill", server, progress=progress, report=outcomes.append) as flows,
                suppress(DaysFailed),
            ):
                flows.backfill(str(root.absolute()), str(ledger.absolute()), first, last, address())
    finally:  # a run that is cut short still says which days it stored
        status = finish(outcomes, ledger)
    return status
