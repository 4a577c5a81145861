"""Runs of consecutive periods."""

from collections.abc import Iterable
from itertools import groupby


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive numbers."""
    grouped = groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    return [(run[0][1], run[-1][1]) for run in (list(pairs) for _, pairs in grouped)]


def spans(numbers: Iterable[int]) -> str:
    """As in `1-3, 7`."""
    return ", ".join(f"{low}-{high}" if high > low else str(low) for low, high in runs(numbers))


def in_periods(periods: Iterable[int]) -> str:
    """As in `periods 1-3, 7`."""
    distinct = set(periods)
    return f"period{'s' * (len(distinct) != 1)} {spans(distinct)}"
