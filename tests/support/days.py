"""Small days written inline: each table is CSV text, a list of dicts or a frame."""

import datetime as dt
import io
import os
import textwrap
from pathlib import Path

import pandas as pd
import pytest
import tomli_w

from nemsettle.core.day import Day
from nemsettle.core.rules import Rules
from nemsettle.core.schema import DTYPES
from nemsettle.core.tables import TABLES

DATE = dt.date(2026, 3, 2)
ROOT = Path(__file__).resolve().parents[2]


def frame(name, rows):
    if not isinstance(rows, str):
        return pd.DataFrame(rows)
    types = {column.name: DTYPES[column.kind] for column in TABLES[name].columns}
    text = io.StringIO(textwrap.dedent(rows).strip())
    return pd.read_csv(text, dtype=types, skipinitialspace=True, keep_default_na=False, na_values=[""])


def make_day(date=DATE, rules=None, **tables):
    """A day in memory, not validated."""
    frames = {name: frame(name, rows) for name, rows in tables.items()}
    return Day.of(date, frames, Rules.model_validate(rules or {}))


def write_day(root, date=DATE, rules=None, **tables):
    """The same as files. Returns the day's folder."""
    folder = Path(root) / str(date)
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        frame(name, rows).to_csv(folder / f"{name}.csv", index=False)
    if rules:
        (folder / "rules.toml").write_text(tomli_w.dumps(rules))
    return folder


def shared(relative):
    """A path in the reference data beside the checkout. Without it the test is skipped, except in CI."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"reference data missing: {path}")
    return path
