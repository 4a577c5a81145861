"""`nemsettle statement`"""

import datetime as dt
from pathlib import Path

import click

from ..options import DATE, ledger_option
from ..selection import last_date_option, revision_option


@click.command()
@click.argument("date", type=DATE)
@last_date_option
@click.option("--participant", "asked", multiple=True, metavar="NAME", help="Whose. May be repeated.  [default: all]")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    help="FILE.xlsx or FILE.csv for one participant, or a folder for a file each.  [default: print the totals]",
)
@click.option(
    "--format", "forms", type=click.Choice(["xlsx", "csv"]), multiple=True, help="What a folder gets.  [default: both]"
)
@revision_option
@ledger_option
def command(
    date: dt.date,
    last: dt.date | None,
    asked: tuple[str, ...],
    out: Path | None,
    forms: tuple[str, ...],
    revision: int | None,
    ledger: Path,
) -> None:
    """Give a participant's statement for a day or a range.

    It holds every charge, the totals, the due dates, and the adjustments since each day's previous revision.
    """
    from ...reports.formats import count
    from ...reports.scope import open_scope
    from ...reports.statement.content import participants, statement_of
    from ...reports.statement.output import statement_text, write_statements

    if forms and out is None:
        raise click.UsageError("--format needs --out.")
    with open_scope(ledger, date, last or date, revision=revision) as scope:
        if missing := len(scope.missing_dates):
            click.echo(f"Warning: the ledger lacks {count(missing, 'day')} of this range.", err=True)
        if out is None:
            click.echo("\n\n".join(statement_text(statement_of(scope, name)) for name in participants(scope, asked)))
            return
        for path in write_statements(scope, asked, out, forms):
            click.echo(path)
