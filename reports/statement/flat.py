"""A statement as one CSV table. Only postings fill `amount`, so that column sums to the statement's total."""

import csv
from decimal import Decimal
from pathlib import Path

from ..tables import Row
from .content import Statement

COLUMNS = (
    *("record", "participant", "trading_date", "revision", "status", "period", "facility", "charge"),
    *("quantity_mwh", "price", "amount", "total", "previous_total", "adjustment", "meters_due", "payment_due"),
)
_STARTS_A_FORMULA = ("=", "+", "-", "@")


def write_csv(statement: Statement, path: Path) -> None:
    records: dict[str, list[Row]] = {
        "posting": statement.postings,
        "day_charge": statement.day_charges,
        "day": statement.days,
        "total": [{**statement.whole, "status": statement.status}],
    }
    # Without the byte-order mark, Excel reads names in the computer's own code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        for record, rows in records.items():
            for row in rows:
                cells = {**row, "record": record, "participant": statement.participant}
                writer.writerow(_cell(cells.get(column)) for column in COLUMNS)


def _cell(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(_STARTS_A_FORMULA):
        return f"'{value}"
    return f"{value:f}" if isinstance(value, Decimal) else value
