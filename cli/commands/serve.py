import contextlib
import datetime as dt
import signal
from pathlib import Path

import click

from ..options import ledger_option, workers_option


@click.command("serve")
@click.argument("root", type=click.Path(exists=True, file_okay=False, path_type=Path))
@ledger_option
@click.option(
    "--at",
    type=click.DateTime(["%H:%M"]),
    metavar="HH:MM",
    default="06:00",
    show_default=True,
    help="The time of the daily run, in Singapore.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="PORT",
    default=4200,
    show_default=True,
    help="The Prefect UI's port on 127.0.0.1; 0 takes a free one. Not used with PREFECT_API_URL.",
)
@click.option(
    "--quiet-seconds",
    type=click.IntRange(min=0),
    default=60,
    show_default=True,
    help="A day counts as being copied until its files have been still for this long.",
)
@workers_option
def command(root: Path, ledger: Path, at: dt.datetime, port: int, quiet_seconds: int, workers: int | None) -> None:
    """Settle new and changed days every day, with the Prefect UI.

    ROOT is a folder of days. The first run starts at once. Ctrl-C stops it all.
    """
    from ...flows.prefect_run import serve_daily

    def started(address: str) -> None:
        click.echo(f"Prefect is at {address}", err=True)
        click.echo(f"Settling {root} now, and daily at {at:%H:%M} Singapore time. Ctrl-C stops.", err=True)

    def report(line: str) -> None:
        click.echo(line, err=line.startswith(("Error: ", "Warning: ", "Note on ")))

    click.echo("Starting Prefect...", err=True)
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)  # a service manager stops it as Ctrl-C does
    try:
        with contextlib.suppress(KeyboardInterrupt):
            serve_daily(
                root,
                ledger,
                at=at.time(),
                port=port,
                workers=workers,
                quiet_seconds=quiet_seconds,
                started=started,
                report=report,
            )
    finally:
        signal.signal(signal.SIGTERM, usual)
    click.echo("Stopped.", err=True)
