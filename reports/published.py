"""An audit and a backtest, in words and tables for a terminal."""

import json
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import TextIO

import pyarrow as pa

from ..sql import runner
from ..sql.auditing import CHECKS, Audit
from ..sql.backtesting import Backtest
from . import formats, rows, text
from .formats import count, dollars
from .tables import Column, label, tabulate

ESTIMATE = (
    "This is an estimate. A single-node replay of published offers has no network, reserve, regulation or ramp limits "
    "on generators. Any replay takes all other offers and bids as unchanged, and the load as following its schedule."
)
MOST_LISTED = 100

_WHEN = (label("trading_date", "Date", str), Column("period", "Period", str))


def write_csv(table: pa.Table, out: TextIO) -> None:
    with runner.connect() as con:
        rows.write_csv(con.from_arrow(table), out)


def audit_text(audit: Audit, out: Path) -> str:
    tallies = {row["check_name"]: row for row in audit.tallies.to_pylist()}
    certain, uncertain = (sum(row[kind] for row in tallies.values()) for kind in ("certain", "uncertain"))
    checks = tabulate(
        [tallies[name] | {"rule": rule} for name, rule in CHECKS.items() if name in tallies],
        (
            label("check_name", "Check"),
            Column("checked", "Checked", formats.whole),
            Column("certain", "Differ", formats.whole),
            Column("uncertain", "Uncertain", formats.whole),
            label("rule", "What should hold"),
        ),
    )
    differences = tabulate(
        audit.differences.to_pylist(),
        (
            *_WHEN,
            label("check_name", "Check"),
            label("published", "Published"),
            label("expected", "Expected"),
            label("uncertain", "Note", lambda uncertain: "uncertain: next to a gap" if uncertain else ""),
        ),
        most=MOST_LISTED,
    )
    found = (
        f"{count(certain, 'certain difference')}, and {uncertain:,} uncertain." if differences else "No differences."
    )
    unmade = ", ".join(name for name in CHECKS if name not in tallies)
    return text.joined(
        text.paragraph(" ".join(_coverage(audit)), ""),
        text.table(checks),
        unmade and text.paragraph(f"Not checked, for lack of figures: {unmade}."),
        found,
        text.table(differences, f", all in {out}"),
        f"Wrote a row for each period to {out}",
    )


def _coverage(audit: Audit) -> Iterator[str]:
    yield f"Read {count(audit.periods.num_rows, 'period')}, from {audit.first_date} to {audit.last_date}."
    if audit.absent_periods:
        yield f"Missing from the files between those dates: {count(audit.absent_periods, 'period')}."
    if audit.gap_periods:
        yield f"Left out of MAP, with no RUSEP or with neither MAP nor MAPT: {count(audit.gap_periods, 'period')}."
    if audit.gap_periods < audit.periods.num_rows:
        yield "The time before the files is a gap too, and the cap cannot trigger until a full window has passed."


def backtest_text(result: Backtest) -> str:
    totals = result.totals
    curtailments = tabulate(
        [row | {"time": row["period"]} for row in result.curtailments.to_pylist()],
        (
            *_WHEN,
            label("time", "From", formats.clock),
            Column("curtailed_mw", "MW", formats.thousandths),
            Column("lcq_mwh", "LCQ MWh", formats.thousandths),
            Column("published_usep", "Published"),
            Column("usep_without", "USEP without"),
            Column("usep_with", "USEP with"),
            Column("usep_change", "Change", formats.change),
            Column("lcp", "LCP"),
            Column("payment", "Payment $"),
        ),
        total={key: totals[key] for key in ("lcq_mwh", "payment")},
    )
    span = f"{count(totals['days'], 'day')} from {totals['first_date']} to {totals['last_date']}"
    headline = (
        f"Over {span}, the load would have been curtailed in {totals['periods_curtailed']:,} of the "
        f"{count(totals['periods_bid'], 'period')} bid, and earned an estimated {dollars(totals['payment'])}."
    )
    paragraphs = (text.paragraph(words, "") for words in (" ".join(_findings(result)), *caveats(result)))
    return text.joined(text.paragraph(headline, ""), text.table(curtailments), *paragraphs)


def _findings(result: Backtest) -> Iterator[str]:
    totals = result.totals
    if totals["periods_curtailed"]:
        yield f"When it was curtailed, USEP moved by {formats.change(totals['mean_usep_change'])} $/MWh on average."
    if totals["periods_unpaid"]:
        yield (
            f"It was curtailed and paid nothing in {count(totals['periods_unpaid'], 'period')}: "
            "a payment needs a fall in price, and load that is not vested."
        )
    if any(result.curtailments["cap_applied"].to_pylist()):
        yield "Under the temporary cap USEP can stay where it is: the payment follows the fall in the uncapped price."
    if totals["periods_cap_changed"]:
        yield f"The bid changed the temporary cap's state in {count(totals['periods_cap_changed'], 'period')}."


def caveats(result: Backtest) -> Iterator[str]:
    yield ESTIMATE
    errors = result.usep_errors
    if errors["periods"]:
        median, low, high = (formats.change(errors[f"{name}_error"]) for name in ("median", "p5", "p95"))
        yield (
            f"Without the bid, the replay's USEP less the published one has a median of {median} $/MWh over "
            f"{count(errors['periods'], 'period')}; the 5th and 95th percentiles are {low} and {high}."
        )
    if result.totals["periods_without_vesting"]:
        yield "No load is taken as vested, which can overstate the payment. --vested-share sets how much is."


def backtest_json(result: Backtest) -> str:
    content = {
        "caveats": list(caveats(result)),
        "totals": result.totals,
        "usep_errors": result.usep_errors,
        "curtailments": result.curtailments.to_pylist(),
    }
    return json.dumps(
        content, indent=2, default=lambda value: float(value) if isinstance(value, Decimal) else str(value)
    )
