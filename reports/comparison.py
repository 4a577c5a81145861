"""Two settlements of one day side by side, for a terminal or as JSON."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ..sql.comparing import VIEWS_COMPARED, Views, compare
from ..store.ledger import Ledger
from . import formats, terms, text
from .tables import Column, Row, label, tabulate

_MOST_SLACKS = 12

_FIGURES = {
    "mean_usep": ("Mean USEP, $/MWh", 2),
    "highest_usep": ("Highest USEP, $/MWh", 2),
    "mean_primary_price": ("Mean primary price, $/MWh", 2),
    "mean_contingency_price": ("Mean contingency price, $/MWh", 2),
    "mean_regulation_price": ("Mean regulation price, $/MWh", 2),
    "demand_mwh": ("Demand, MWh", 3),
    "loss_mwh": ("Losses, MWh", 3),
    "shortfall_mwh": ("Energy deficit, MWh", 3),
    "lcq_mwh": ("Curtailed (LCQ), MWh", 3),
    "payments": ("Curtailment payments, $", 2),
    "penalties": ("Penalties, $", 2),
    "capped_periods": ("Periods under the cap", 0),
}
_CHANGES = {
    "rusep": ("RUSEP", 2),
    "lcp": ("LCP", 2),
    "primary_price": ("Primary", 2),
    "contingency_price": ("Contingency", 2),
    "regulation_price": ("Regulation", 2),
    "heuc": ("HEUC", 4),
    "curtailed_mw": ("Curtailed MW", 3),
    "shortfall_mw": ("Deficit MW", 3),
}
_SIDES = [Column("before", "Before"), Column("after", "After"), Column("change", "Change", formats.change)]


@dataclass(frozen=True)
class Comparison:
    """Each row of `day`, `periods`, `participants` and `charges` has `before`, `after` and `change`."""

    trading_date: dt.date
    before: str
    after: str
    notes: list[str]
    day: list[dict[str, Any]]
    periods: list[dict[str, Any]]
    participants: list[dict[str, Any]]
    charges: list[dict[str, Any]]
    total: dict[str, Any]
    slacks_after: list[dict[str, Any]]


def comparison(date: dt.date, names: tuple[str, str], before: Views, after: Views, notes: Sequence[str]) -> Comparison:
    day, periods, money = compare(before, after, "day", "periods", "money")
    sums = [{key: value for key, value in row.items() if value is not None} for row in money if not row["charge"]]
    *participants, total = sums
    participants.sort(key=lambda row: -row["change"])
    charges = [row for row in money if row["charge"]]
    slacks = after["violations"].drop_columns("trading_date").to_pylist()
    return Comparison(date, *names, list(notes), day, periods, participants, charges, total, slacks)


def compare_revisions(ledger: Ledger, date: dt.date, first: int, second: int) -> Comparison:
    before, after = (ledger.views(date, revision, VIEWS_COMPARED) for revision in (first, second))
    between = [made for made in ledger.revisions(date) if min(first, second) < made.revision <= max(first, second)]
    notes = [
        f"Revision {made.revision}: {made.reason}" + (f" ({', '.join(made.changed)})." if made.changed else ".")
        for made in between
    ]
    return comparison(date, (f"revision {first}", f"revision {second}"), before, after, notes)


def comparison_json(result: Comparison) -> str:
    return json.dumps(asdict(result), indent=2, ensure_ascii=False, default=formats.for_json)


def comparison_text(result: Comparison) -> str:
    opening = text.section(
        str(result.trading_date),
        "\n".join(map(text.paragraph, (f"Before: {result.before}", f"After:  {result.after}"))),
        *map(text.paragraph, result.notes),
    )
    return text.joined(opening, _day(result), _periods(result), _money(result), _slacks(result))


def _day(result: Comparison) -> str:
    by_figure = {row["figure"]: row for row in result.day}
    rows = [
        {"figure": name, "change": formats.number(row["change"], places, "+")}
        | {side: formats.number(row[side], places) for side in ("before", "after")}
        for figure, (name, places) in _FIGURES.items()
        if (row := by_figure[figure])["before"] or row["after"] or figure == "mean_usep"
    ]
    columns = [label("figure", ""), *(Column(side.key, side.heading, str) for side in _SIDES)]
    return text.section("The day", text.table(tabulate(rows, columns)))


def _periods(result: Comparison) -> str:
    periods: dict[int, dict[str, Row]] = defaultdict(dict)
    for row in result.periods:
        periods[row["period"]][row["figure"]] = row
    if not periods:
        return text.section("Prices", text.paragraph("No price changes in any period."))
    prices = [Column("period", "Period", str)]
    for figure in ("usep", "cusep"):
        prices += [Column(f"{figure}_{side.key}", f"{figure.upper()} {side.key}", side.write) for side in _SIDES]
    rows = [_period(period, figures) for period, figures in periods.items()]
    moved = [
        row for row in rows if row["cap"] or any(row[f"{f}_before"] != row[f"{f}_after"] for f in ("usep", "cusep"))
    ]
    changes = [prices[0], *(Column(figure, name, _signed(places)) for figure, (name, places) in _CHANGES.items())]
    return text.section(
        "Prices in the periods that differ, $/MWh",
        text.table(tabulate(moved, [*prices, label("cap", "Cap")])) or text.paragraph("USEP and CUSEP do not change."),
        _titled("Other changes, after less before:", [row for row in rows if any(map(row.get, _CHANGES))], changes),
    )


def _period(period: int, figures: dict[str, Row]) -> dict[str, Any]:
    row: dict[str, Any] = {"period": period} | {figure: figures[figure]["change"] or None for figure in _CHANGES}
    row |= {f"{figure}_{side.key}": figures[figure][side.key] for figure in ("usep", "cusep") for side in _SIDES}
    row["cap"] = {1: "now on", -1: "now off"}.get(figures["cap_applied"]["change"])
    if figures["rusep"]["change"] == figures["usep"]["change"]:
        row["rusep"] = None
    return row


def _signed(places: int) -> Callable[[Any], str]:
    return lambda value: formats.number(value, places, "+")


def _titled(title: str, rows: Sequence[Row], columns: Sequence[Column]) -> str:
    return f"{text.paragraph(title)}\n{text.table(tabulate(rows, columns))}" if rows else ""


def _money(result: Comparison) -> str:
    largest: dict[str, str] = {}
    for row in sorted((row for row in result.charges if row["change"]), key=lambda row: abs(row["change"])):
        largest[row["participant"]] = f"{terms.charge(row['charge'])} {formats.change(row['change'])}"
    rows = [row | {"largest": largest.get(row["participant"])} for row in result.participants]
    columns = [label("participant", "Participant"), *_SIDES, label("largest", "Largest change")]
    table = text.table(tabulate(rows, columns, total=result.total)) or text.paragraph("Nobody is paid or charged.")
    return text.section("Money, $ (a participant receives a positive amount)", table)


def _slacks(result: Comparison) -> str:
    broken = defaultdict(list)
    for row in sorted(result.slacks_after, key=lambda row: -row["mw"]):
        broken[row["kind"], row["name"]].append(row)
    rows = [each[0] | {"periods": [row["period"] for row in each]} for each in broken.values()]
    columns = [
        label("kind", "Limit", terms.limit),
        label("name", "Where"),
        Column("mw", "Largest, MW", formats.thousandths),
        label("periods", "Periods", formats.spans),
    ]
    table = text.table(tabulate(rows, columns, most=_MOST_SLACKS), ", all in --format json")
    return table and text.section("Slacks in use after", table)
