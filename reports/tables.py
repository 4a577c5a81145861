"""A table of written cells, which a page or a terminal can lay out."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from . import formats

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Column:
    key: str
    heading: str
    write: Callable[[Any], str] = formats.number
    numeric: bool = True


def label(key: str, heading: str, write: Callable[[Any], str] = formats.name) -> Column:
    """A column of text."""
    return Column(key, heading, write, numeric=False)


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: list[list[str]]
    total: list[str] | None
    left_out: int

    def __bool__(self) -> bool:
        return bool(self.rows)


def tabulate(
    rows: Sequence[Row], columns: Iterable[Column], *, total: Row | None = None, most: int | None = None
) -> Table:
    """The first `most` rows, without the columns that are empty in all of those. `total` is a last row."""
    shown = rows[:most]
    kept = [column for column in columns if any(row[column.key] is not None for row in shown)]
    cells = [[column.write(row[column.key]) for column in kept] for row in shown]
    last = None
    if total is not None:
        last = ["Total", *("" if total.get(each.key) is None else each.write(total[each.key]) for each in kept[1:])]
    return Table(kept, cells, last, len(rows) - len(shown))
