"""`nemsettle query`."""

import sys
from pathlib import Path

import click

from ..options import ledger_option


@click.command(context_settings={"ignore_unknown_options": True})  # SQL may open with a -- comment
@ledger_option
@click.option("--format", "form", type=click.Choice(["table", "csv", "json"]), default="table", show_default=True)
@click.argument("sql")
def command(ledger: Path, form: str, sql: str) -> None:
    """Run one SELECT on the ledger's views. It cannot change the ledger.

    With - for SQL, the query is read from standard input. `show tables` lists the views, and `describe prices` the
    columns of one.
    """
    from ...reports.rows import FORMATS
    from ...store.ledger import Ledger
    from ...store.query import run

    text = sys.stdin.read() if sql == "-" else sql
    with Ledger(ledger).connect() as con:
        run(con, text, None, lambda rows: FORMATS[form](rows, sys.stdout))
