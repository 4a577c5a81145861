"""What a statement says, whatever its format."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal

from ...core.errors import InputError
from .. import formats, terms
from ..scope import Scope
from ..tables import Row

_NOTHING = {"total": Decimal("0.00"), "previous_total": None, "adjustment": None}


@dataclass(frozen=True)
class Statement:
    """Each row of `days`, `charges` and `day_charges`, and `whole`, has `total`, `previous_total` and `adjustment`."""

    participant: str
    first: dt.date
    last: dt.date
    whole: Row
    days: list[Row]
    charges: list[Row]
    day_charges: list[Row]
    postings: list[Row]
    bids: list[Row]

    @property
    def status(self) -> str:
        return "provisional" if any(day["provisional"] for day in self.days) else "final"

    @property
    def dates(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first} to {self.last}"

    @property
    def balance(self) -> str:
        total = self.whole["total"]
        return f"{'Owes' if total < 0 else 'Receives'} {formats.dollars(abs(total))}"

    @property
    def payment_due(self) -> str:
        first, last = (end(day["payment_due"] for day in self.days) for end in (min, max))
        return str(first) if first == last else f"{first} to {last}, day by day"

    @property
    def days_missing(self) -> int:
        return (self.last - self.first).days + 1 - len(self.days)


def participants(scope: Scope, asked: tuple[str, ...] = ()) -> list[str]:
    """Those asked for, or all."""
    known = [row["participant"] for row in scope.rows("reports/participants")]
    for name in asked:
        if name not in known:
            raise InputError(
                f"There is no participant `{formats.name(name)}` in these days. {formats.choices(name, known)}"
            )
    return list(dict.fromkeys(asked)) or known


def statement_of(scope: Scope, participant: str) -> Statement:
    rows = scope.rows("reports/statement_totals", participant)
    totals = {(row["trading_date"], row["charge"]): row for row in rows}
    days = {day["trading_date"]: day for day in scope.rows("reports/days")}
    by_charge = sorted((row for row in rows if row["charge"]), key=lambda row: terms.charge_order(row["charge"]))
    day_charges = sorted((row for row in by_charge if row["trading_date"]), key=lambda row: row["trading_date"])
    return Statement(
        participant,
        scope.first,
        scope.last,
        whole=totals[None, None],
        days=[{**totals.get((date, None), _NOTHING), **day} for date, day in days.items()],
        charges=[row for row in by_charge if not row["trading_date"]],
        day_charges=[{**days[row["trading_date"]], **row} for row in day_charges],
        postings=scope.rows("reports/statement_postings", participant),
        bids=scope.rows("reports/statement_bids", participant),
    )
