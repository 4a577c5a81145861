"""Options and argument types that several commands share."""

import datetime as dt
from pathlib import Path

import click

WORKER = f"{__package__}.worker"  # by name, since importing it takes seconds

ledger_option = click.option(
    "--ledger",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="NEMSETTLE_LEDGER",
    default="ledger",
    help="The ledger's folder.  [default: $NEMSETTLE_LEDGER, then ./ledger]",
)

direct_option = click.option("--direct", is_flag=True, help="Run the same stages without Prefect, which starts sooner.")

workers_option = click.option(
    "--workers", type=click.IntRange(min=1), help="Periods solved at once.  [default: one for each core]"
)


class _Date(click.ParamType):
    name = "date"

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> dt.date:
        try:
            return dt.date.fromisoformat(str(value))
        except ValueError:
            self.fail(f"{value!r} is not a date such as 2026-03-02", param, ctx)


DATE = _Date()
