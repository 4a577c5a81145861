"""A statement as a workbook. It holds no formula, and every name is a text cell."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from rich.cells import cell_len

from .. import formats, terms
from ..tables import Row
from .content import Statement

SHEET_ROWS = 1_000_000  # Excel stops at 1,048,576

_TEXT, _DATE, _WHOLE, _MONEY, _MWH, _RATE = "@", "yyyy-mm-dd", "0", "#,##0.00", "#,##0.000####", "#,##0.00##"
_HEADING = {"font": Font(bold=True, color="FFFFFF"), "fill": PatternFill("solid", fgColor="1F3A52")}
_TOTAL = {"font": Font(bold=True), "border": Border(top=Side("thin"))}
# What XML cannot hold, and what Excel would take for the escape of such a character.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class _Column(NamedTuple):
    key: str
    heading: str
    form: str = _MONEY


_DAY = _Column("trading_date", "Trading date", _DATE)
_PERIOD = _Column("period", "Period", _WHOLE)
_REVISION = _Column("revision", "Revision", _WHOLE)
_STATUS = _Column("status", "Status", _TEXT)
_FACILITY = _Column("facility", "Facility", _TEXT)
_CHARGE = _Column("charge", "Charge", _TEXT)
_DUE = _Column("payment_due", "Payment due", _DATE)
_AMOUNT = _Column("total", "Amount ($)")
_CHANGE = [_Column("previous_total", "Before adjustment ($)"), _Column("adjustment", "Adjustment ($)")]
_POSTINGS = [
    *(_DAY, _PERIOD, _FACILITY, _CHARGE),
    _Column("quantity_mwh", "Quantity (MWh)", _MWH),
    _Column("price", "Price ($/MWh)", _RATE),
    _Column("amount", "Amount ($)"),
    *(_REVISION, _STATUS, _DUE),
]
_BIDS = [
    *(_DAY, _PERIOD, _FACILITY),
    _Column("outcome", "Outcome", _TEXT),
    _Column("baseline_mwh", "Baseline (MWh)", _MWH),
    _Column("metered_mwh", "Meter (MWh)", _MWH),
    _Column("lcq_mwh", "LCQ (MWh)", _MWH),
    _Column("class_factor", "Class factor", _RATE),
    _Column("lcp", "LCP ($/MWh)"),
    _Column("payment", "Payment ($)"),
    _Column("assessed_penalty", "Penalty assessed ($)"),
    _Column("penalty", "Penalty ($)"),
    _Column("failure", "Failed on", _TEXT),
    _Column("waiver_reason", "Waiver", _TEXT),
]


def write_xlsx(statement: Statement, path: Path) -> None:
    book = Workbook(write_only=True)
    book.properties.creator = "nemsettle"
    change = _CHANGE if statement.whole["adjustment"] is not None else []
    _summary(book, statement, change)
    days = [_DAY, _REVISION, _STATUS, _Column("meters_due", "Meters due", _DATE), _DUE, _AMOUNT, *change]
    _listing(book, "Days", days, statement.days)
    if adjusted := [row for row in statement.day_charges if row["adjustment"]]:
        why = [_Column("reason", "Reason", _TEXT), _Column("changed", "What changed", _TEXT)]
        _listing(book, "Adjustments", [_DAY, _REVISION, _CHARGE, _AMOUNT, *change, *why], adjusted)
    _listing(book, "Postings", _POSTINGS, statement.postings)
    if statement.bids:
        _listing(book, "Curtailment", _BIDS, statement.bids)
    book.save(path)


def _summary(book: Workbook, statement: Statement, change: list[_Column]) -> None:
    sheet = _sheet(book, "Summary", [22, 30, 20, 24, 20])
    sheet.sheet_view.showGridLines = False
    sheet.append([_cell(sheet, "Settlement statement", font=Font(bold=True, size=16))])
    sheet.append([])
    facts = {
        "Participant": statement.participant,
        "Trading days": statement.dates,
        **({"Not in the ledger": formats.count(statement.days_missing, "day")} if statement.days_missing else {}),
        "Status": statement.status,
        "Balance": statement.balance,
        "Payment due": statement.payment_due,
    }
    for name, value in facts.items():
        sheet.append([_cell(sheet, name, font=Font(bold=True)), _cell(sheet, value)])
    sheet.append([])
    columns = [_CHARGE, _Column("meaning", "Description", _TEXT), _AMOUNT, *change]
    _append(sheet, columns, [{**row, "meaning": terms.charge(row["charge"])} for row in statement.charges])
    total = {**statement.whole, "charge": "Total", "meaning": None}
    sheet.append([_cell(sheet, total[column.key], column.form, **_TOTAL) for column in columns])
    sheet.append([])
    notes = ["The participant receives a positive amount, and pays a negative one."]
    notes += ["An adjustment is the change since a day's previous revision. The amount includes it."] * bool(change)
    for note in [*notes, "Made by nemsettle, which is not the market operator's engine."]:
        sheet.append([_cell(sheet, note, font=Font(italic=True, color="5A6672"))])


def _listing(book: Workbook, title: str, columns: Sequence[_Column], rows: Sequence[Row]) -> None:
    """A plain table under its headings, with no total, so that it can be filtered and summed."""
    widths = [_width(column, rows) for column in columns]
    for nth, first in enumerate(range(0, len(rows) or 1, SHEET_ROWS), 1):
        sheet, part = _sheet(book, title if nth == 1 else f"{title} {nth}", widths), rows[first : first + SHEET_ROWS]
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{len(part) + 1}"
        _append(sheet, columns, part)


def _width(column: _Column, rows: Sequence[Row]) -> int:
    values = {row[column.key] for row in rows} - {None}
    written = map(formats.precise if column.form in (_MONEY, _MWH, _RATE) else str, values)
    return min(max(map(cell_len, [column.heading, *written])) + 5, 50)


def _sheet(book: Workbook, title: str, widths: Iterable[int]) -> Any:
    sheet = book.create_sheet(title)
    for at, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(at)].width = width
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    return sheet


def _append(sheet: Any, columns: Sequence[_Column], rows: Iterable[Row]) -> None:
    sides = (Alignment("left") if column.form == _TEXT else Alignment("right") for column in columns)
    sheet.append(
        [_cell(sheet, each.heading, alignment=side, **_HEADING) for each, side in zip(columns, sides, strict=True)]
    )
    for row in rows:
        sheet.append([_cell(sheet, row[column.key], column.form) for column in columns])


def _cell(sheet: Any, value: object, form: str = _TEXT, **style: Any) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
        cell.data_type = "s"  # openpyxl takes `=1` for a formula and `#N/A` for an error
    else:
        cell = WriteOnlyCell(sheet, value)
    cell.number_format = form  # `@` keeps it text when someone edits the cell
    for name, setting in style.items():
        setattr(cell, name, setting)
    return cell
