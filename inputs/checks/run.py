"""Runs every check, by Great Expectations or directly."""

import numpy as np

from ...core.errors import Fault
from . import declared
from .check import Check
from .facts import Facts

_FAMILIES = (declared,)


def find_faults(facts: Facts, expectations: bool) -> list[Fault]:
    checks = [check for family in _FAMILIES for check in family.checks(facts) if len(check.rows)]
    if expectations:
        from .expectations import failing_rows

        failures = failing_rows(checks)
    else:
        failures = [_failing_rows(check) for check in checks]
    failed = ((check, failing) for check, failing in zip(checks, failures, strict=True) if failing)
    return [fault for check, failing in failed for fault in check.faults(failing, facts.given[check.table].file)]


def _failing_rows(check: Check) -> list[int]:
    return np.flatnonzero(check.test.fails(check.rows)).tolist()
