"""Settling and clearing a day."""

import datetime as dt
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.errors import InputError
from .ledger import ledger_path

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Settled:
    """What `settle` did. `status` is `settled`, `revised` or `unchanged`.

    `repriced` holds the date and new revision of each later day whose prices the temporary cap carried the change to.
    """

    trading_date: dt.date
    revision: int
    status: str
    final: bool
    repriced: tuple[tuple[dt.date, int], ...]
    notes: tuple[str, ...]


def settle(
    day: str | os.PathLike[str], ledger: str | os.PathLike[str] | None = None, *, workers: int | None = None
) -> Settled:
    """Settles a day's folder or workbook into the ledger, as `nemsettle settle --direct` does."""
    from ..flows import settle as flow

    done = flow.settle(Path(day), ledger_path(ledger), workers=_checked(workers))
    assert done.trading_date and done.revision
    return Settled(done.trading_date, done.revision, done.status, done.final, done.repriced, done.notes)


def clear(day: str | os.PathLike[str], *, workers: int | None = None) -> "xr.Dataset":
    """The day's checked schedules, and its prices before any limit or rounding. Nothing is stored."""
    from ..flows import clearing
    from ..inputs.load import load_day
    from ..sql.schedule_check import check_schedule

    inputs = load_day(Path(day), expectations=False)
    for note in inputs.notes:
        warnings.warn(note, stacklevel=2)
    solved = clearing.clear(inputs, workers=_checked(workers))
    check_schedule(inputs, solved)
    return clearing.to_dataset(solved).assign_attrs(trading_date=str(inputs.trading_date))


def _checked(workers: int | None) -> int | None:
    if workers is not None and workers < 1:
        raise InputError(f"workers must be at least 1, not {workers}")
    return workers
