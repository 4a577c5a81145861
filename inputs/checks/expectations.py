"""Runs checks as Great Expectations suites, in a context that lives in memory and reports to nobody."""

import threading
import warnings
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...core.errors import CheckError
from ...core.telemetry import switch_off
from .check import Check

_ONE_AT_A_TIME = threading.Lock()  # the library keeps its current context in a global
_RESULT_FORMAT = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}


def failing_rows(checks: Sequence[Check]) -> list[list[int]]:
    """For each check, the positions of the rows that fail it. Checks on the same rows make one suite."""
    suites: dict[int, list[int]] = {}
    for number, check in enumerate(checks):
        suites.setdefault(id(check.rows), []).append(number)
    failures: dict[int, list[int]] = {}
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        gx = _library()
        batches = _context(gx).data_sources.add_pandas("day").add_dataframe_asset("rows")
        whole = batches.add_batch_definition_whole_dataframe("whole")
        for numbers in suites.values():
            failures |= _run_suite(gx, whole, {number: checks[number] for number in numbers})
    return [failures[number] for number in range(len(checks))]


def _library() -> Any:
    switch_off()
    import great_expectations

    return great_expectations


def _context(gx: Any) -> Any:
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def _run_suite(gx: Any, batches: Any, checks: dict[int, Check]) -> dict[int, list[int]]:
    first = next(iter(checks.values()))
    expectations, columns = [], {}
    for number, check in checks.items():
        name, arguments = check.test.expectation()
        # A column for each expectation, as a suite drops one that equals another.
        column = f"{arguments['column']}_{number}"
        columns[column] = _plain(check.rows[arguments["column"]])
        expectations.append(getattr(gx.expectations, name)(**arguments | {"column": column}, meta={"check": number}))
    batch = batches.get_batch({"dataframe": pd.DataFrame(columns)})
    results = batch.validate(gx.ExpectationSuite(first.table, expectations), result_format=_RESULT_FORMAT).results
    found = {result.expectation_config.meta["check"]: result for result in results}
    return {number: _positions(found.get(number), check) for number, check in checks.items()}


def _plain(values: pd.Series) -> pd.Series:
    return (values.astype(float) if pd.api.types.is_numeric_dtype(values) else values).reset_index(drop=True)


def _positions(result: Any, check: Check) -> list[int]:
    """An expectation that crashed comes back as failed, with no rows. That is no fault of the input."""
    if result is not None and result.success:
        return []
    if result is not None and result.result.get("unexpected_index_list"):
        return sorted(result.result["unexpected_index_list"])
    info = result.exception_info if result is not None else {}
    reports = [info] if "exception_message" in info else info.values()
    reason = next((report["exception_message"] for report in reports), None) or "it gave no result"
    raise CheckError(f"Great Expectations could not run {check.test.expectation()[0]} on `{check.table}`: {reason}")
