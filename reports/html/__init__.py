"""The HTML report: one file that needs no network."""

import datetime as dt
import os
from pathlib import Path

from ..files import replacing
from ..scope import LedgerLike, open_scope
from .contents import day_page, range_page
from .page import render

__all__ = ["write_report"]


def write_report(
    ledger: LedgerLike, first: dt.date, last: dt.date, out: str | os.PathLike[str], *, revision: int | None = None
) -> Path:
    """Writes the report of one day, or the summary of a range, and returns its path."""
    with open_scope(ledger, first, last, revision=revision) as scope:
        page = day_page(scope) if first == last else range_page(scope)
    with replacing(Path(out)) as draft:
        draft.write_text(render(page), encoding="utf-8")
    return Path(out)
