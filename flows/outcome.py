"""What passes between the stages of a run. All of it is small and can be pickled."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..core.errors import NemsettleError

# The day, its present step, and how many of how many periods are done. The total is 0 where there is no count.
Progress = Callable[[dt.date, str, int, int], None]

Action = Literal["solve", "price", "unchanged"]


def silent(date: dt.date, step: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


class FilesChanged(NemsettleError):
    """A day's files changed after they were validated. The run can start again."""


@dataclass(frozen=True)
class Plan:
    """A day that passed validation, and what it needs. `price` means that the stored schedule still holds."""

    path: Path
    trading_date: dt.date
    action: Action
    digests: dict[str, str]
    rows: dict[str, int]
    notes: tuple[str, ...]
    validated_by: str


@dataclass(frozen=True)
class Outcome:
    """How a day's run ended. `repriced` names the revisions that it added to later days."""

    path: Path
    trading_date: dt.date | None
    status: Literal["settled", "revised", "unchanged", "failed"]
    revision: int | None = None
    final: bool = False
    solved: bool = False
    changed: tuple[str, ...] = ()
    repriced: tuple[tuple[dt.date, int], ...] = ()
    notes: tuple[str, ...] = ()
    error: NemsettleError | None = None

    @classmethod
    def failure(cls, path: Path, error: NemsettleError, trading_date: dt.date | None = None) -> "Outcome":
        return cls(path, trading_date, "failed", error=error)
