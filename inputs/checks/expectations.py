"""Runs checks as Great Expectations suites, in a context that lives in memory and reports to nobody."""

import threading
import warnings
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import CheckError
from ...core.telemetry import switch_off
from .check import Check, Unique

_ONE_AT_A_TIME = threading.Lock()  # the library keeps its current context in a global
_RESULT_FORMAT = {"result_format": "COMPLETE", "partial_unexpected_count": 0, "return_unexpected_index_query": False}


def failing_rows(checks: Sequence[Check]) -> list[list[int]]:
    """For each check, the positions of the rows that fail it.

    The library takes some 12 ms to set up an expectation, whatever the data. So columns that are held to the same
    expectation are laid end to end, and make one suite.
    """
    columns = [_plain(check.rows[check.test.column]) for check in checks]
    suites: dict[Hashable, list[int]] = {}
    for number, check in enumerate(checks):
        name, arguments = check.test.expectation()
        alone = isinstance(check.test, Unique)
        suites.setdefault(number if alone else (name, repr(arguments), columns[number].dtype), []).append(number)
    failures: dict[int, list[int]] = {}
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        gx = _library()
        asset = _context(gx).data_sources.add_pandas("day").add_dataframe_asset("values")
        batches = asset.add_batch_definition_whole_dataframe("whole")
        for numbers in suites.values():
            values = [columns[number] for number in numbers]
            failing = _run_suite(gx, batches, checks[numbers[0]], pd.concat(values, ignore_index=True))
            ends = np.cumsum([0, *map(len, values)])
            for number, (start, end) in zip(numbers, pairwise(ends), strict=True):
                failures[number] = (failing[(failing >= start) & (failing < end)] - start).tolist()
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


def _plain(values: pd.Series) -> pd.Series:
    return values.astype(float) if pd.api.types.is_numeric_dtype(values) else values


def _run_suite(gx: Any, batches: Any, check: Check, values: pd.Series) -> np.ndarray:
    name, arguments = check.test.expectation()
    suite = gx.ExpectationSuite(check.table, [getattr(gx.expectations, name)(column="value", **arguments)])
    batch = batches.get_batch({"dataframe": values.to_frame("value")})
    (result,) = batch.validate(suite, result_format=_RESULT_FORMAT).results
    failing = result.result.get("unexpected_index_list") or []
    if not result.success and not failing:
        # An expectation that crashed comes back as failed, with no rows. That is no fault of the input.
        info = result.exception_info
        reports = [info] if "exception_message" in info else info.values()
        reason = next((report["exception_message"] for report in reports), None) or "it gave no result"
        raise CheckError(f"Great Expectations could not run {name} on `{check.table}`: {reason}")
    return np.array(sorted(failing), int)
