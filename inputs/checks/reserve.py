"""Reserve capabilities, envelopes, provider groups and zones (D.17)."""

from collections.abc import Iterator

import pandas as pd

from ...core.tables import TABLES
from .check import Check, Present, Within, none_of, unused
from .declared import keyword_check, listed_check
from .facts import Facts, has_match

_CAPABILITY = "reserve_capability"
_ENVELOPE = ["low_load_reserve_mw", "medium_load_reserve_mw", "high_load_reserve_mw"]


def checks(facts: Facts) -> Iterator[Check]:
    classes = tuple(facts.rules.reserve)
    yield keyword_check(_CAPABILITY, "product", facts.read(_CAPABILITY), (*classes, "regulation"))
    yield keyword_check("reserve_groups", "product", facts.read("reserve_groups"), classes)
    yield keyword_check("zones", "product", facts.read("zones"), classes)
    if facts.has(_CAPABILITY):
        rows = facts.with_facility(
            facts.read(_CAPABILITY, "low_load_mw", "generation_max_mw", *_ENVELOPE), "capacity_mw"
        )
        reserve = rows[rows["product"].isin(classes)]
        yield from _envelopes(reserve[reserve.kind == "generator"], facts.rules.envelope_medium_share)
        yield from _groups(facts, reserve[reserve.group.notna()])
        yield from _unused_capabilities(rows)
    if facts.has("zones") and facts.knows("facilities", "facility", "kind", "zone"):
        yield from _zones(facts)


def _envelopes(rows: pd.DataFrame, medium_share: float) -> Iterator[Check]:
    rows = rows.dropna(subset=_ENVELOPE, how="all")
    for column in ("low_load_mw", *_ENVELOPE):
        cause = "is blank; an envelope needs `low_load_mw` and the reserve at low, medium and high load"
        yield Check(_CAPABILITY, column, rows, Present(column), cause)
    rows = rows.assign(medium_mw=medium_share * rows.generation_max_mw.fillna(rows.capacity_mw))
    rows = rows.assign(span_mw=(rows.medium_mw - rows.low_load_mw).round(6))
    cause = "{low_load_mw} MW must be below the envelope's medium load of {medium_mw} MW (`envelope_medium_share`)"
    yield Check(_CAPABILITY, "low_load_mw", rows, Within("span_mw", 0, above_low=True), cause)


def _groups(facts: Facts, members: pd.DataFrame) -> Iterator[Check]:
    if facts.knows("reserve_groups", "group", "product"):
        groups = facts.names("reserve_groups", "group")
        yield listed_check(_CAPABILITY, "group", members, "reserve_groups", groups)
        members = members[members.group.isin(groups)]
        has_blocks = has_match(members, facts.read("reserve_groups"), ["group", "product"])
        cause = "`{group}` has no blocks for {product} in `reserve_groups`"
        yield none_of(_CAPABILITY, "group", members, ~has_blocks, cause)


def _unused_capabilities(rows: pd.DataFrame) -> Iterator[Check]:
    regulation, others = rows[rows["product"] == "regulation"], rows[rows.kind != "generator"]
    for column in (column.name for column in TABLES[_CAPABILITY].columns if not column.required):
        if column != "max_response_mw" and len(regulation):
            yield unused(_CAPABILITY, column, regulation, "it does not apply to regulation")
        if column != "group" and len(others):
            yield unused(_CAPABILITY, column, others, "it applies only to generators")
    slower = rows[~rows["product"].isin(["primary", "regulation"]) & rows.low_load_reserve_mw.isna()]
    yield unused(_CAPABILITY, "low_load_mw", slower, "it applies only to primary reserve and to envelopes")


def _zones(facts: Facts) -> Iterator[Check]:
    loads = facts.facilities[facts.facilities.kind == "load"]
    yield listed_check("zones", "zone", facts.read("zones"), "facilities", facts.names("facilities", "zone"))
    unlimited = loads.zone.notna() & ~loads.zone.isin(facts.names("zones", "zone"))
    yield none_of("facilities", "zone", loads, unlimited, "`{zone}` has no limit in `zones`").as_advice()
