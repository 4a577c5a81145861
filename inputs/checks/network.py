"""Nodes, lines and security constraints (D.16, D.20)."""

from collections.abc import Iterator

import pandas as pd

from ...core.tables import SUPPLY_KINDS
from .check import Blank, Check, OneOf, Present, Within, at_most, none_of
from .declared import listed_check
from .facts import Facts

_CANCELLED = 1e-6  # shares whose sum is this small beside their sizes sum to nothing
_LARGEST_LOSS_MW = 1e11  # the solver refuses coefficients not far above this
_TOTALS = ("total", "totals", "grand total", "sum")


def checks(facts: Facts) -> Iterator[Check]:
    if facts.has("nodes") and facts.knows("facility_nodes", "facility"):
        rows = facts.with_facility(facts.read("facilities", "node"))
        rows = rows[(rows.kind != "pseudo") & ~rows.facility.isin(facts.names("facility_nodes", "facility"))]
        yield Check("facilities", "node", rows, Present("node"), "is blank, and a day with `nodes` needs a node here")
    if facts.has("lines"):
        yield _once("lines", None, not facts.has("nodes"), "needs the table `nodes`, which is missing or has no rows")
        yield from _lines(facts.read("lines"))
        yield from _nodes(facts)
        cause = "`loss_factor` is for a day with no lines; here losses come from the lines"
        yield _once("lines", None, facts.rules.loss_factor > 0, cause)
    else:
        cause = "the day has no lines, so all its nodes are cleared as one"
        yield _once("nodes", None, len(facts.read("nodes")) > 1, cause).as_advice()
        yield _once("facility_nodes", None, facts.has("facility_nodes"), cause).as_advice()
    if facts.has("security_constraints") or facts.has("security_terms"):
        yield from _security(facts)


def _once(table: str, column: str | None, is_breached: bool, cause: str) -> Check:
    """A check on a table as a whole."""
    return none_of(table, column, pd.DataFrame(index=[0]), [is_breached], cause)


def _lines(lines: pd.DataFrame) -> Iterator[Check]:
    yield none_of("lines", "to_node", lines, lines.from_node == lines.to_node, "`{line}` joins `{to_node}` to itself")
    live = lines[lines.in_service.fillna(True)]
    cause = "a line of zero reactance ties its two angles, so it cannot shift phase"
    yield Check("lines", "phase_shift_deg", live[live.reactance_pu == 0], Within("phase_shift_deg", 0, 0), cause)
    rating_mw = live[["forward_mw", "reverse_mw"]].max(axis=1)
    live = live.assign(rating_mw=rating_mw, loss_mw=(live.resistance_pu * rating_mw**2 / 100).round(3))
    cause = (
        "`{line}` would lose {loss_mw} MW at its limit of {rating_mw} MW. Resistance is per unit on 100 MVA, "
        "and loss points are spread over the limit, so a limit far above real flows overstates losses"
    )
    yield at_most("lines", "resistance_pu", live, "loss_mw", _LARGEST_LOSS_MW, cause)
    yield at_most("lines", "resistance_pu", live, "loss_mw", "rating_mw", cause).as_advice()


def _nodes(facts: Facts) -> Iterator[Check]:
    nodes = facts.read("nodes")
    if len(nodes) and facts.knows("nodes", "load_share"):
        has_forecast = (facts.demand.demand_mw > facts.demand.bid_mw).any()
        is_unscalable = has_forecast and nodes.load_share.sum() <= _CANCELLED * nodes.load_share.abs().sum()
        cause = "the shares must sum to more than 0, as they spread demand over the nodes"
        yield _once("nodes", "load_share", is_unscalable, cause)
    if facts.knows("lines", "from_node", "to_node"):
        lines = facts.read("lines")
        alone = nodes[~nodes.node.isin(pd.concat([lines.from_node, lines.to_node])) & nodes.node.notna()]
        cause = "`{node}` is on no line, and looks like a row of totals; remove the row"
        yield none_of("nodes", "node", alone, alone.node.str.lower().isin(_TOTALS), cause)
        cause = "`{node}` is on no line, so it is an island of its own"
        yield Check("nodes", "node", alone, Blank("node"), cause, is_advice=True)


def _security(facts: Facts) -> Iterator[Check]:
    constraints, terms = facts.read("security_constraints"), facts.read("security_terms")
    if facts.knows("security_terms", "security"):
        known = facts.names("security_terms", "security")
        yield listed_check("security_constraints", "security", constraints, "security_terms", known)
    if not facts.has("security_constraints"):
        yield _once("security_terms", None, True, "is ignored, as the day has no `security_constraints`").as_advice()
    elif facts.knows("security_constraints", "security"):
        known = facts.names("security_constraints", "security")
        yield listed_check("security_terms", "security", terms, "security_constraints", known)
    for kind, table in (("line", "lines"), ("node", "nodes"), ("facility", "facilities")):
        if facts.knows(table, kind):
            yield listed_check("security_terms", "name", terms[terms.kind == kind], table, facts.names(table, kind))
    if not facts.has("lines"):
        cause = "a node has no net injection in a day with no lines"
        yield none_of("security_terms", "kind", terms, terms.kind == "node", cause)
    outputs = facts.with_facility(terms[terms.kind == "facility"].rename(columns={"name": "facility"}))
    cause = "a term takes the output of a generator or an import, and the kind of `{facility}` is {kind}"
    yield Check("security_terms", "name", outputs, OneOf("kind", SUPPLY_KINDS), cause)
