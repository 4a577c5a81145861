"""From LCP and the class factor to each load's payment or penalty, and who bears the payments."""

from collections.abc import Iterator

from .. import formats, terms, text
from ..formats import dollars, number, precise, rate, thousandths
from ..tables import Column, Row, label, tabulate
from .period import Period, Step

_MINUTE_FAILURES = {
    "start_level": "it began the period below the level that it should have started from",
    "response_time": "it had not reached its level within its class's response time",
    "level": "it did not hold its level",
}


def steps(facts: Period) -> Iterator[Step]:
    bids = [facts.bid] if facts.bid else [row for row in facts.bids if row["outcome"] != "compliant"]
    if scheduled := [row for row in bids if row["curtailed_mw"] > 0]:
        sums = "\n".join(_due(facts, row) for row in scheduled)
        said = text.paragraph("Due = LCP x LCQ x the factor of the load's response class.")
        yield Step("The class factor", "C Table 5.2", [said, sums])
    if bids:
        parts = _verdict(facts, facts.bid) if facts.bid else _outcomes(facts, bids)
        yield Step("Compliance and payment", "C 4.2.26-29, C 5.5.2", parts)
    (recovery,) = facts.scope.rows("explain/recovery")
    if recovery["payments"]:
        yield _recovery(facts.prices, recovery)


def _due(facts: Period, bid: Row) -> str:
    worked = f"{number(facts.prices['lcp'])} x {thousandths(bid['lcq_mwh'])} x {precise(bid['class_factor'])}"
    return text.formula(
        f"{formats.name(bid['facility'])}, Class {bid['response_class']}: due", f"{worked} = {dollars(bid['due'])}"
    )


def _outcomes(facts: Period, bids: list[Row]) -> list[str]:
    columns = [
        label("facility", "Load"),
        Column("lcq_mwh", "LCQ MWh", thousandths),
        Column("metered_mwh", "Meter MWh", thousandths),
        Column("delivered_mwh", "Delivered MWh", thousandths),
        label("outcome", "Outcome"),
        label("failure", "Failed on", terms.failure),
        Column("payment", "Payment $"),
        Column("penalty", "Penalty $"),
    ]
    said = (
        "A load is paid what is due if it delivers its whole LCQ, which is its baseline less its meter."
        " --facility NAME shows the test and any penalty for one load."
    )
    if any(row["provisional"] for row in bids):
        said += " With no meter reading, a load is taken to have followed its schedule."
    return [text.paragraph(said), text.table(tabulate(bids, columns))]


def _verdict(facts: Period, bid: Row) -> list[str]:
    scheduled = bid["curtailed_mw"] > 0
    parts = [text.paragraph("It is not scheduled to curtail, so it must draw its baseline.")] * (not scheduled)
    if bid["provisional"]:
        parts.append(text.paragraph("It has no meter reading, so its energy is taken as scheduled, provisionally."))
    else:
        parts += _meter_test(bid, precise(facts.rules["compliance_threshold"]), scheduled)
    if bid["failure"] in _MINUTE_FAILURES:
        failure = _MINUTE_FAILURES[bid["failure"]]
        parts.append(text.paragraph(f"Its reading at minute {bid['failed_minute']} shows that {failure} (C 4.1.7-8)."))
    outcomes = {
        "paid": f"it receives what is due, {dollars(bid['payment'])}",
        "unpaid": "it fell short within the threshold, so it gets no payment, not even in part, and no penalty",
        "compliant": "it neither receives nor pays",
        "penalised": f"it gets no payment, and its penalty is what was due, {dollars(bid['assessed_penalty'])}"
        if scheduled
        else "it pays a penalty",
    }
    parts.append(text.paragraph(f"The outcome is {bid['outcome']}: {outcomes[bid['outcome']]}."))
    if bid["outcome"] == "penalised" and not scheduled:
        parts.append(_penalty(facts, bid))
    if bid["waiver_reason"] is not None:
        reason = formats.name(bid["waiver_reason"])
        parts.append(text.paragraph(f'A waiver (C 4.2.28) leaves {dollars(bid["penalty"])} to pay: "{reason}".'))
    return parts


def _meter_test(bid: Row, threshold: str, scheduled: bool) -> list[str]:
    baseline, metered, lcq = (thousandths(bid[f"{key}_mwh"]) for key in ("baseline", "metered", "lcq"))
    if not scheduled:
        return [text.paragraph(f"Its meter reads {metered} MWh. It is penalised below {threshold} x {baseline} MWh.")]
    test = f"It is paid if it delivers its LCQ of {lcq} MWh, and penalised if it delivers under {threshold} x that."
    if bid["delivered_mwh"] < bid["lcq_mwh"] and bid["metered_mwh"] <= bid["scheduled_mwh"]:
        test += " It drew no more than its schedule, so a difference from rounding does not count against it."
    delivered = f"{thousandths(bid['delivered_mwh'])} MWh"
    return [text.formula("Delivered", "baseline - meter", f"{baseline} - {metered}", delivered), text.paragraph(test)]


def _penalty(facts: Period, bid: Row) -> str:
    multiple, least = precise(facts.rules["penalty_multiple"]), number(facts.rules["minimum_penalty"])
    price = f"({number(facts.prices['usep'])} + {rate(facts.prices['heuc'] or 0)})"
    return text.formula(
        "Penalty",
        f"max({multiple} x (USEP + HEUC) x energy not drawn, the minimum)",
        f"max({multiple} x {price} x {thousandths(max(bid['delivered_mwh'] or 0, 0))}, {least})",
        dollars(bid["assessed_penalty"]),
    )


def _recovery(prices: Row, recovery: Row) -> Step:
    title, clause = "Who bears the payments", "C 4.2.24, C Appendix 3"
    if prices["hlcu"] is None:
        said = f"No load is served, so buyers bear the {dollars(recovery['payments'])} with no rate for each MWh."
        return Step(title, clause, [text.paragraph(said)])
    worked = f"{number(recovery['payments'])} / {precise(recovery['contestable_mwh'])}"
    sums = [
        text.formula("HLCU", "all curtailment payments / contestable load", worked, rate(prices["hlcu"])),
        text.formula("HEUC", "HEUR + HLCU", f"{rate(prices['heur'])} + {rate(prices['hlcu'])}", rate(prices["heuc"])),
    ]
    return Step(title, clause, ["\n".join(sums)])
