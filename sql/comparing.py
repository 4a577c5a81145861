"""The differences between two settlements of one day. The arithmetic is in `comparison/`."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from . import runner

Views = Mapping[str, pa.Table]

VIEWS_COMPARED = ("prices", "postings", "curtailment", "dispatch", "totals", "violations")


def compare(before: Views, after: Views, *queries: str) -> list[list[dict[str, Any]]]:
    """The rows of each query, which sees the views as `before_prices`, `after_prices` and so on."""
    with runner.connect() as con:
        for side, views in (("before", before), ("after", after)):
            for name in VIEWS_COMPARED:
                runner.put(con, f"{side}_{name}", views[name])
        return [runner.fetch(con, f"comparison/{query}").to_pylist() for query in queries]
