"""A day's tables have one order and one checksum. pandas' own sort and CSV writer are the independent method."""

import hashlib
import random

import pandas as pd
import pytest

from nemsettle.core.day import Day
from nemsettle.core.rules import Rules
from nemsettle.core.tables import TABLES
from support.days import DATE

TEXTS = [
    "a",
    "B",
    "a,b",
    'say "x"',
    "two\nlines",
    "cr\r",
    " lead",
    "",
    "新加坡",
    "é",
    "\U0001f600",
    "\uffee",
    "NA",
    None,
]
CELLS = {
    "text": TEXTS,
    "keyword": TEXTS,
    "number": [0.0, -0.0, 1.0, 0.1 + 0.2, 1e-7, 0.0001, 1e15, 1e16, 1e22, -2.5, 1234567.891, float("inf"), None],
    "integer": [0, 1, -3, 48, None],
    "boolean": [True, False, None],
}


@pytest.mark.parametrize("name", TABLES)
def test_order_and_checksum_are_those_of_pandas(name):
    pick, columns = random.Random(name).choice, TABLES[name].columns
    given = pd.DataFrame({column.name: [pick(CELLS[column.kind]) for _ in range(200)] for column in columns})
    day = Day.of(DATE, {name: given}, Rules())
    frame = day.tables[name]
    assert len(frame) == len(given)
    pd.testing.assert_frame_equal(frame, frame[::-1].sort_values(list(frame), ignore_index=True))
    assert day.digests[name] == hashlib.sha256(frame.to_csv(index=False, lineterminator="\n").encode()).hexdigest()
