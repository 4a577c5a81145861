"""Runs every check, by Great Expectations or directly."""

from collections.abc import Sequence

import numpy as np

from ...core.errors import Fault
from . import blocks, declared, facilities, network, periods, readings, reserve
from .check import Check
from .facts import Facts

_FAMILIES = (declared, periods, facilities, blocks, reserve, network, readings)


def run_checks(facts: Facts, expectations: bool) -> tuple[list[Fault], list[str]]:
    """The faults, and notes on what is allowed but probably not meant."""
    checks = [check for family in _FAMILIES for check in family.checks(facts) if len(check.rows)]
    binding, advice = ([check for check in checks if check.is_advice == wanted] for wanted in (False, True))
    if expectations:
        from .expectations import failing_rows

        failures = failing_rows(binding)
    else:
        failures = _failing_rows(binding)
    notes = _described(facts, advice, _failing_rows(advice))
    return _described(facts, binding, failures), [str(note) for note in notes]


def _failing_rows(checks: Sequence[Check]) -> list[list[int]]:
    return [np.flatnonzero(check.test.fails(check.rows)).tolist() for check in checks]


def _described(facts: Facts, checks: Sequence[Check], failures: list[list[int]]) -> list[Fault]:
    failed = ((check, failing) for check, failing in zip(checks, failures, strict=True) if failing)
    return [fault for check, failing in failed for fault in check.faults(failing, facts.given[check.table].file)]
