"""`nemsettle report`"""

import datetime as dt
from pathlib import Path

import click

from ..options import DATE, ledger_option
from ..selection import last_date_option, revision_option


@click.command()
@click.argument("date", type=DATE)
@last_date_option
@revision_option
@ledger_option
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="The file to write.  [default: report-DATE.html]"
)
def command(date: dt.date, last: dt.date | None, revision: int | None, ledger: Path, out: Path | None) -> None:
    """Write a settled day's report as one HTML file.

    It works offline and prints well. With --to, it is a summary of the range. Prints the file's path.
    """
    from ...reports.html import write_report

    out = out or Path(f"report-{date}-to-{last}.html" if last and last != date else f"report-{date}.html")
    click.echo(write_report(ledger, date, last or date, out, revision=revision))
