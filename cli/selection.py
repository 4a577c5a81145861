"""Options that choose what to read from the ledger."""

import click

from .options import DATE

last_date_option = click.option("--to", "last", type=DATE, help="The last day of a range that starts on DATE.")

revision_option = click.option(
    "--revision", type=click.IntRange(min=1), help="An earlier revision of the day.  [default: the latest]"
)
