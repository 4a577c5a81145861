from decimal import Decimal

import pytest

from nemsettle.core.spans import in_periods
from nemsettle.reports import formats, text
from nemsettle.reports.tables import Column, label, tabulate


@pytest.mark.parametrize(
    ("write", "value", "written"),
    [
        (formats.number, 2.675, "2.68"),
        (formats.number, Decimal("-1234.125"), "-1,234.13"),
        (formats.number, -0.001, "0.00"),
        (formats.number, None, "-"),
        (formats.change, 0.001, "0.00"),
        (formats.change, 5, "+5.00"),
        (formats.dollars, -5, "-$5.00"),
        (formats.precise, 1000, "1,000"),
        (formats.precise, 0, "0"),
        (formats.half_hour, 48, "23:30-24:00"),
        (in_periods, [7, 1, 3, 2, 7], "periods 1-3, 7"),
        (formats.name, "a\x1b[2J\u202eb 电", "a\\x1b[2J\\u202eb 电"),
    ],
)
def test_how_values_are_written(write, value, written):
    assert write(value) == written


def test_a_table_lines_up_wide_letters_and_counts_what_it_leaves_out():
    rows = [{"name": name, "mw": mw, "none": None} for name, mw in (("电厂", 1), ("ab", 1000), ("c", 2))]
    table = tabulate(rows, [label("name", "Name"), Column("mw", "MW"), Column("none", "Empty")], most=2)
    assert text.table(table).splitlines() == [
        "   Name        MW",
        "   ----  --------",
        "   电厂      1.00",
        "   ab    1,000.00",
        "   and 1 more",
    ]
