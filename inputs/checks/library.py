"""Our expectations, and the metrics behind them, as Great Expectations runs them. Importing this takes two seconds.

A built-in expectation takes one column and one set of bounds, and some 15 ms to set up, whatever the data. So a table's
batch has a row for each value that is checked, with its own bounds, and four expectations serve every check:

| `check` | `test` | `value` | `low`, `high` |
|---|---|---|---|
| which check of which day | a `Role` | a number, or the code of a name; NaN if blank | for `Role.WITHIN` |
"""

from enum import IntEnum
from functools import cache
from typing import Any, ClassVar

import great_expectations as gx
import numpy as np
import pandas as pd
from great_expectations.data_context.types import base
from great_expectations.execution_engine import PandasExecutionEngine, pandas_execution_engine
from great_expectations.expectations.expectation import BatchExpectation
from great_expectations.expectations.metrics.metric_provider import metric_value
from great_expectations.expectations.metrics.table_metric_provider import TableMetricProvider
from great_expectations.validator.v1_validator import Validator

from ...core import process
from ...core.errors import CheckError


class Role(IntEnum):
    PRESENT = 0
    WITHIN = 1
    LISTED = 2
    UNIQUE = 3
    LIST = 4  # a value that the check's `LISTED` rows may take


def _columns(engine: Any, domain: dict[str, Any], *names: str) -> list[np.ndarray]:
    batch = engine.get_domain_records(domain)
    return [batch[name].to_numpy() for name in names]


def _keys(check: np.ndarray, codes: np.ndarray) -> np.ndarray:
    return (check.astype(np.int64) << 32) + codes.astype(np.int64)


class BlankValues(TableMetricProvider):
    metric_name = "table.nemsettle.blank_values"

    @metric_value(engine=PandasExecutionEngine)
    def _pandas(cls, execution_engine: Any, metric_domain_kwargs: dict[str, Any], **_: Any) -> np.ndarray:
        test, value = _columns(execution_engine, metric_domain_kwargs, "test", "value")
        return np.flatnonzero((test == Role.PRESENT) & np.isnan(value))


class ValuesOutOfBounds(TableMetricProvider):
    metric_name = "table.nemsettle.values_out_of_bounds"

    @metric_value(engine=PandasExecutionEngine)
    def _pandas(cls, execution_engine: Any, metric_domain_kwargs: dict[str, Any], **_: Any) -> np.ndarray:
        test, value, low, high = _columns(execution_engine, metric_domain_kwargs, "test", "value", "low", "high")
        return np.flatnonzero((test == Role.WITHIN) & ((value < low) | (value > high)))


class UnlistedValues(TableMetricProvider):
    metric_name = "table.nemsettle.unlisted_values"

    @metric_value(engine=PandasExecutionEngine)
    def _pandas(cls, execution_engine: Any, metric_domain_kwargs: dict[str, Any], **_: Any) -> np.ndarray:
        check, test, value = _columns(execution_engine, metric_domain_kwargs, "check", "test", "value")
        asked, listed = (np.flatnonzero((test == role) & ~np.isnan(value)) for role in (Role.LISTED, Role.LIST))
        return asked[~pd.Index(_keys(check[asked], value[asked])).isin(_keys(check[listed], value[listed]))]


class RepeatedValues(TableMetricProvider):
    metric_name = "table.nemsettle.repeated_values"

    @metric_value(engine=PandasExecutionEngine)
    def _pandas(cls, execution_engine: Any, metric_domain_kwargs: dict[str, Any], **_: Any) -> np.ndarray:
        check, test, value = _columns(execution_engine, metric_domain_kwargs, "check", "test", "value")
        asked = np.flatnonzero((test == Role.UNIQUE) & ~np.isnan(value))
        return asked[pd.Index(_keys(check[asked], value[asked])).duplicated(keep=False)]


class _ExpectNoRows(BatchExpectation):
    """Succeeds where its metric finds no row."""

    domain_keys: ClassVar[tuple[str, ...]] = ("batch_id",)

    def _validate(self, metrics: dict[str, Any], *_: Any, **__: Any) -> dict[str, Any]:
        failing = metrics[self.metric_dependencies[0]].tolist()
        return {"success": not failing, "result": {"unexpected_count": len(failing), "unexpected_index_list": failing}}


class ExpectValuesToBePresent(_ExpectNoRows):
    metric_dependencies = (BlankValues.metric_name,)


class ExpectValuesToBeWithinTheirBounds(_ExpectNoRows):
    metric_dependencies = (ValuesOutOfBounds.metric_name,)


class ExpectValuesToBeInTheirLists(_ExpectNoRows):
    metric_dependencies = (UnlistedValues.metric_name,)


class ExpectValuesToBeUniqueInTheirCheck(_ExpectNoRows):
    metric_dependencies = (RepeatedValues.metric_name,)


_EXPECTATIONS = {
    Role.PRESENT: ExpectValuesToBePresent,
    Role.WITHIN: ExpectValuesToBeWithinTheirBounds,
    Role.LISTED: ExpectValuesToBeInTheirLists,
    Role.UNIQUE: ExpectValuesToBeUniqueInTheirCheck,
}


@cache
def _batches() -> Any:
    """From a context that lives in memory and reports to nobody."""
    if process.is_ours:
        pandas_execution_engine.HASH_THRESHOLD = 0  # or it checksums each batch, and we never read that
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    return (
        context.data_sources.add_pandas("days")
        .add_dataframe_asset("values")
        .add_batch_definition_whole_dataframe("whole")
    )


def run_suite(table: str, batch: pd.DataFrame, roles: set[Role]) -> np.ndarray:
    """The positions of the batch's rows that fail, in order."""
    validator = Validator(_batches(), "COMPLETE", {"dataframe": batch})  # `Batch.validate` would checksum it twice
    suite = gx.ExpectationSuite(table, [expect() for role, expect in _EXPECTATIONS.items() if role in roles])
    failing: list[int] = []
    for result in validator.validate_expectation_suite(suite).results:
        found = result.result.get("unexpected_index_list") or []
        if not result.success and not found:
            # An expectation that crashed comes back as failed, with no rows. That is no fault of the input.
            info = result.exception_info
            reports = [info] if "exception_message" in info else info.values()
            reason = next((report["exception_message"] for report in reports), None) or "it gave no result"
            raise CheckError(
                f"Great Expectations could not run {result.expectation_config.type} on `{table}`: {reason}"
            )
        failing += found
    return np.array(sorted(failing), int)
