import datetime as dt
from pathlib import Path

import click

from ..options import DATE, ledger_option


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

    from ...flows.outcome import Outcome
    from ...flows.prefect_run import backfill_with_prefect
    from ...reports.progress import terminal_progress
    from ..outcomes import finish

    def warn(message: str) -> None:
        click.echo(f"Warning: {message}", err=True)

    outcomes: list[Outcome] = []
    try:
        with terminal_progress() as progress:
            backfill_with_prefect(
                root,
                ledger,
                first,
                last,
                scheduler=scheduler,
                workers=workers,
                progress=progress,
                warn=warn,
                report=outcomes.append,
            )
    finally:  # a run that is cut short still says which days it stored
        status = finish(outcomes, ledger)
    return status
