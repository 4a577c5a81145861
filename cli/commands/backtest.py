"""`nemsettle backtest`"""

import re
import sys
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...core.tables import PERIODS_A_DAY
from ..emc import DOWNLOAD, Finite, dates_option, print_notes, vesting_option
from ..options import WORKER

if TYPE_CHECKING:
    from ...inputs.trial_bid import TrialBid
    from ...sql.backtesting import Backtest
    from ...sql.price_backtesting import PriceBacktest

MOST_PRICES = 500


def _periods(ctx: click.Context, param: click.Parameter, value: str) -> frozenset[int]:
    periods: set[int] = set()
    for part in value.replace(" ", "").split(","):
        span = re.fullmatch(r"([0-9]{1,2})(?:-([0-9]{1,2}))?", part)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
        if not 1 <= first <= last <= PERIODS_A_DAY:
            raise click.BadParameter(f"{part!r} is not a period from 1 to {PERIODS_A_DAY}, or a range such as 17-36")
        periods.update(range(first, last + 1))
    return frozenset(periods)


def _sweep(ctx: click.Context, param: click.Parameter, value: str | None) -> tuple[float, ...]:
    if value is None:
        return ()
    try:
        first, last, step = map(Decimal, value.split(":"))
        steps = int((last - first) // step) if step > 0 and last >= first >= 0 else -1
    except (ValueError, InvalidOperation, OverflowError):
        steps = -1
    if steps < 0:
        raise click.BadParameter(f"{value!r} is not a rising range of prices such as 300:2000:100")
    if steps >= MOST_PRICES:
        raise click.BadParameter(f"{value!r} has more than {MOST_PRICES} prices; take a larger step")
    return tuple(float(first + step * at) for at in range(steps + 1))


_POSITIVE = Finite(min=0, min_open=True)


@click.command()
@click.argument("paths", metavar="[DAY]...", nargs=-1, type=DOWNLOAD)
@click.option(
    "--prices",
    "downloads",
    multiple=True,
    type=DOWNLOAD,
    metavar="FILE...",
    help="Use the operator's half-hourly prices in place of days: files, zips or folders.",
)
@click.option("--mw", required=True, multiple=True, type=_POSITIVE, help="The load that can be curtailed.")
@click.option(
    "--price",
    multiple=True,
    type=float,
    help="The price above which it is curtailed, $/MWh. On days, repeat --mw and --price for more blocks.",
)
@click.option("--sweep", callback=_sweep, metavar="FROM:TO:STEP", help="Try each of these bid prices.")
@click.option("--periods", default="1-48", show_default=True, callback=_periods, help="When it bids, as in 17-24,37.")
@click.option(
    "--class",
    "response_class",
    type=click.Choice(["A", "B"], case_sensitive=False),
    default="A",
    metavar="[A|B]",
    show_default=True,
    help="Its response class.",
)
@click.option("--ramp", type=_POSITIVE, help="Its ramp rate each way, MW/min.  [default: it changes at once]")
@click.option("--node", help="Where it connects, on days that have a network.")
@vesting_option
@click.option("--vested-share", type=Finite(0, 1), help="The share of demand that is vested.  [default: the day's own]")
@click.option("--format", "form", type=click.Choice(["table", "csv", "json"]), default="table", show_default=True)
@click.option("--by-month", is_flag=True, help="With --prices: list each month in a sweep, and in CSV.")
@click.option(
    "--chart",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.html",
    help="With --prices: also write a chart of earnings against hours curtailed.",
)
@dates_option
@click.option("--workers", type=click.IntRange(min=1), help="Cores that replay days.  [default: all]")
def command(
    paths: tuple[Path, ...],
    downloads: tuple[Path, ...],
    mw: tuple[float, ...],
    price: tuple[float, ...],
    sweep: tuple[float, ...],
    periods: frozenset[int],
    response_class: str,
    ramp: float | None,
    node: str | None,
    vesting: tuple[Path, ...],
    vested_share: float | None,
    form: str,
    by_month: bool,
    chart: Path | None,
    order: str | None,
    workers: int | None,
) -> None:
    """Estimate what a demand-response bid would have earned.

    With --prices, it needs only the operator's half-hourly prices. It gives the periods curtailed, the payment and the
    energy cost avoided, by month and in all, for one --price or for each of a --sweep.

    Otherwise it settles each DAY with the bid and without it, and also shows how far USEP would have moved. A DAY may
    be a folder of days, such as `import emc` writes. No ledger is touched.
    """
    if sweep and (price or len(mw) > 1):
        raise click.UsageError("--sweep takes one --mw, and no --price.")
    if not sweep and len(mw) != len(price):
        raise click.UsageError("Give one --price for each --mw, or a --sweep.")
    if downloads:
        if len(mw) > 1 or node is not None or vested_share is not None:
            raise click.UsageError("--prices takes one --mw, and neither --node nor --vested-share.")
        from ...analysis.price_backtest import price_backtest
        from ...sql.price_backtesting import TrialLoad

        load = TrialLoad(mw[0], periods, response_class, ramp)
        result, notes = price_backtest([*downloads, *paths, *vesting], load, price or sweep, order)
        print_notes(notes)
        _show(result, form, by_month, chart)
        return
    if not paths:
        raise click.UsageError("Give a DAY, or the operator's half-hourly prices with --prices.")
    if by_month or chart:
        raise click.UsageError("--by-month and --chart need --prices.")
    from ...inputs.trial_bid import TrialBid

    trials: list[tuple[float, ...]] = [(each,) for each in sweep] if sweep else [price]
    bids = [TrialBid(tuple(zip(each, mw, strict=True)), periods, response_class, ramp, node) for each in trials]
    _show_replays(_replay(paths, bids, vesting, vested_share, order, workers), sweep, form)


def _show(result: "PriceBacktest", form: str, by_month: bool, chart: Path | None) -> None:
    from ...reports import price_backtest as report

    if form == "csv":
        report.write_csv(result, sys.stdout, by_month)
        print_notes(report.caveats(result))
    else:
        click.echo(report.backtest_json(result) if form == "json" else report.backtest_text(result, by_month))
    if chart:
        report.write_chart(result, chart)
        click.echo(f"Wrote {chart}", err=True)


def _replay(
    days: tuple[Path, ...],
    bids: "list[TrialBid]",
    workbooks: tuple[Path, ...],
    vested_share: float | None,
    order: str | None,
    workers: int | None,
) -> "list[Backtest]":
    from ...analysis.backtest import backtest
    from ...inputs.importers.published.layouts import VESTING
    from ...inputs.importers.published.reading import read_published
    from ...inputs.importers.published.vesting import Vesting
    from ...reports.progress import terminal_progress

    vesting = Vesting()
    if workbooks:
        found = read_published(workbooks, (VESTING,), order)
        print_notes(found.notes)
        vesting = Vesting(found.vesting)
    with terminal_progress() as progress:
        results, notes = backtest(
            days,
            bids,
            vested_share=vested_share,
            adjust=vesting.applied_to,
            workers=workers,
            progress=progress,
            preload=[WORKER],
        )
    print_notes([*notes, *vesting.notes()])
    return results


def _show_replays(results: "list[Backtest]", sweep: tuple[float, ...], form: str) -> None:
    from ...reports import published

    if form == "csv":
        rows = published.sweep_rows(results, sweep) if sweep else results[0].curtailments
        published.write_csv(rows, sys.stdout)
        print_notes(published.caveats(results[0]))
    elif sweep:
        click.echo((published.sweep_json if form == "json" else published.sweep_text)(results, sweep))
    else:
        click.echo((published.backtest_json if form == "json" else published.backtest_text)(results[0]))
