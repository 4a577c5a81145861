"""The few lines that `settle` prints about a stored revision."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ..store.ledger import Ledger
from .terminal import printable, table_lines

PARTICIPANTS_SHOWN = 16

Rows = list[dict[str, Any]]

_COLUMNS = {
    "Energy": ("energy_credit", "energy_debit"),
    "Reserve, regulation": ("reserve_credit", "reserve_debit", "regulation_credit", "regulation_debit"),
    "Demand response": ("curtailment_payment", "curtailment_penalty"),
    "Uplift": ("uplift", "curtailment_uplift"),
}
_COLUMN_OF = {charge: column for column, charges in _COLUMNS.items() for charge in charges}


def summary(ledger: Ledger, date: dt.date, revision: int) -> Iterator[str]:
    """Prices, curtailment, slacks, due dates, and who is paid what."""
    views = ledger.views(date, revision, ["prices", "curtailment", "violations", "trading_days"])
    prices, bids, slacks, (day,) = (table.to_pylist() for table in views.values())
    meters = "" if day["metered"] else f"meters {day['meters_due']}, "
    facts = [
        ("USEP", _price_range(prices)),
        ("Curtailment", _curtailment(prices, bids)),
        *([("Compliance", _compliance(bids))] if bids else []),
        *(("Slack in use", line) for line in _slacks(slacks) or ["none"]),
        ("Due", f"{meters}payment {day['payment_due']}"),
    ]
    yield from (f"  {name:<14}{printable(text)}" for name, text in facts)
    yield ""
    before = _money(ledger, date, revision - 1) if revision > 1 else None
    yield from (f"  {line}" for line in _payments(_money(ledger, date, revision), before))


def brief(ledger: Ledger, date: dt.date, revision: int) -> Iterator[str]:
    """The same in a line or two, for a run of many days."""
    views = ledger.views(date, revision, ["prices", "curtailment", "violations"])
    prices, bids, slacks = (table.to_pylist() for table in views.values())
    yield f"  USEP {_price_range(prices)}; curtailment: {_curtailment(prices, bids)}"
    yield from (f"  Slack in use: {printable(line)}" for line in _slacks(slacks))


def _periods(count: int) -> str:
    return f"{count} period" + ("" if count == 1 else "s")


def _price_range(prices: Rows) -> str:
    low, peak = min(row["usep"] for row in prices), max(prices, key=lambda row: row["usep"])
    capped = sum(row["cap_applied"] for row in prices)
    cap = f"; capped in {_periods(capped)}" if capped else ""
    if low == peak["usep"]:
        return f"{low:,} $/MWh in {_periods(len(prices))}{cap}"
    return f"{low:,} to {peak['usep']:,} $/MWh, highest in period {peak['period']} of {len(prices)}{cap}"


def _curtailment(prices: Rows, bids: Rows) -> str:
    curtailed = [row for row in prices if row["curtailed_mw"] > 0]
    if not curtailed:
        return "none"
    lcq_mwh, paid = sum(row["lcq_mwh"] for row in curtailed), sum(row["payment"] for row in bids)
    return f"{lcq_mwh:,} MWh in {_periods(len(curtailed))}, paid ${paid:,}"


def _compliance(bids: Rows) -> str:
    if all(row["provisional"] for row in bids):
        return "assumed, until there are meters"
    outcomes = Counter(row["outcome"] for row in bids)
    counts = ", ".join(
        f"{outcomes[name]} {name}" for name in ("paid", "unpaid", "penalised", "compliant") if outcomes[name]
    )
    penalties = sum(row["penalty"] for row in bids)
    return f"bids {counts}" + (f"; penalties ${penalties:,}" if penalties else "")


def _slacks(violations: Rows) -> list[str]:
    kinds: dict[str, Rows] = defaultdict(list)
    for row in violations:
        kinds[row["kind"]].append(row)
    lines = []
    for kind, rows in sorted(kinds.items()):
        worst = max(rows, key=lambda row: row["mw"])
        where = f"{worst['name']}, period {worst['period']}"
        lines.append(
            f"{kind} in {_periods(len({row['period'] for row in rows}))}, up to {worst['mw']:,.6g} MW ({where})"
        )
    return lines


def _money(ledger: Ledger, date: dt.date, revision: int) -> dict[str, dict[str, Decimal]]:
    """Each participant's total in each column."""
    postings = ledger.views(date, revision, ["postings"])["postings"]
    money: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    columns = (postings[name].to_pylist() for name in ("participant", "charge", "amount"))
    for participant, charge, amount in zip(*columns, strict=True):
        money[participant][_COLUMN_OF.get(charge, "Other")] += amount
        money[participant]["Net"] += amount
    return money


def _payments(money: dict[str, dict[str, Decimal]], before: dict[str, dict[str, Decimal]] | None) -> Iterator[str]:
    columns = [name for name in (*_COLUMNS, "Other") if any(totals[name] for totals in money.values())] + ["Net"]
    if before is not None:
        columns.append("Adjustment")
        for name in {*money, *before}:
            money[name]["Adjustment"] = money[name]["Net"] - before[name]["Net"]
    largest = sorted(money, key=lambda name: (-abs(money[name][columns[-1]]), -abs(money[name]["Net"]), name))
    cut = PARTICIPANTS_SHOWN - 1 if len(largest) > PARTICIPANTS_SHOWN else len(largest)
    groups = [(name, [name]) for name in sorted(largest[:cut], key=lambda name: (-money[name]["Net"], name))]
    if largest[cut:]:
        groups.append((f"({len(largest) - cut:,} others)", largest[cut:]))
    rows = [
        [label, *(f"{sum(money[name][column] for name in names):,.2f}" for column in columns)]
        for label, names in groups
    ]
    yield from table_lines(["Receives, $", *columns], rows, [False, *(True for _ in columns)])
