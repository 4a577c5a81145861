"""`nemsettle study`: the two research models."""

import json
import math
import shutil
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from typing import Any

import click

_MOST_SWEEP_PRICES = 1000


@click.group()
def command() -> None:
    """Run a research model of retailers' demand response. Nothing is written to the ledger."""


def _shared_options(function: Callable[..., None]) -> Callable[..., None]:
    options = (
        click.argument("case", metavar="[CASE.toml]", type=click.Path(dir_okay=False, path_type=Path), required=False),
        click.option("--example", is_flag=True, help="Run the bundled example instead of a case of your own."),
        click.option(
            "--copy-example",
            type=click.Path(file_okay=False, path_type=Path),
            metavar="DIR",
            help="Copy the example's files into this folder, as a starting point, and stop.",
        ),
        click.option("--format", "form", type=click.Choice(["table", "json"]), default="table", show_default=True),
        click.option(
            "--chart", type=click.Path(dir_okay=False, path_type=Path), metavar="FILE.html", help="Write a chart too."
        ),
    )
    for option in reversed(options):
        function = option(function)
    return function


def _sweep_prices(context: click.Context, parameter: click.Parameter, text: str | None) -> list[float]:
    if text is None:
        return []
    try:
        first, last, step = (float(part) for part in text.split(":"))
    except ValueError:
        raise click.BadParameter(f"{text!r} is not FROM:TO:STEP, such as 10:60:5") from None
    if not (math.isfinite(first + last + step) and first <= last and step > 0):
        raise click.BadParameter("FROM must not be above TO, and STEP must be above 0")
    steps = (last - first) / step + 1e-9
    if steps >= _MOST_SWEEP_PRICES:
        raise click.BadParameter(f"that is more than {_MOST_SWEEP_PRICES} prices; take a larger STEP")
    return [first + index * step for index in range(int(steps) + 1)]


@command.command()
@_shared_options
@click.option(
    "--sweep", callback=_sweep_prices, metavar="FROM:TO:STEP", help="Clear again with every contract at each price."
)
def options(
    case: Path | None, example: bool, copy_example: Path | None, form: str, chart: Path | None, sweep: list[float]
) -> None:
    """Clear a spot market with interruptible load options."""
    if chosen := _choose_case("options", case, example, copy_example):
        from ...studies.options.study import study_options

        _show(study_options(chosen, sweep=sweep), form, chart)


@command.command()
@_shared_options
def retail(case: Path | None, example: bool, copy_example: Path | None, form: str, chart: Path | None) -> None:
    """Search for market prices that match the demand which retailers' prices bring."""
    if chosen := _choose_case("retail", case, example, copy_example):
        from ...studies.retail.study import study_retail

        _show(study_retail(chosen), form, chart)


def _choose_case(study: str, case: Path | None, example: bool, copy_to: Path | None) -> Path | None:
    """The case to run, or None once the example has been copied."""
    if [case is not None, example, copy_to is not None].count(True) != 1:
        raise click.UsageError("Give one of CASE.toml, --example and --copy-example DIR.")
    bundled = Path(str(files("nemsettle.studies"))) / study / "example"
    if copy_to is None:
        return case or bundled / "case.toml"
    sources = sorted(bundled.iterdir())
    if taken := [str(copy_to / each.name) for each in sources if (copy_to / each.name).exists()]:
        raise click.UsageError(f"Copying would overwrite {', '.join(taken)}. Choose another folder.")
    copy_to.mkdir(parents=True, exist_ok=True)
    for source in sources:
        shutil.copyfile(source, copy_to / source.name)
    click.echo(f"Copied. Run it with: nemsettle study {study} {copy_to / 'case.toml'}")
    return None


def _show(result: Any, form: str, chart: Path | None) -> None:
    click.echo(json.dumps(result.to_dict(), indent=2, allow_nan=False) if form == "json" else str(result))
    if chart:
        result.write_chart(chart)
        click.echo(f"Wrote {chart}", err=True)
