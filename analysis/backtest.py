"""Replays days with a bid and without it. Nothing is stored."""

import pickle
import tempfile
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..core.day import Day
from ..core.errors import InputError
from ..core.outcome import Progress, silent
from ..core.process import cores
from ..flows import pipeline
from ..flows.batch import Batch, Run
from ..inputs.folder import days_among
from ..inputs.load import reading_of, trading_date_of
from ..inputs.trial_bid import LOAD, TrialBid, as_scheduled, check_bid, with_bid
from ..runtime.cluster import Start, local_jobs
from ..sql import backtesting
from ..sql.backtesting import Backtest
from ..sql.overnight import Ending

BATCH_DAYS = 8
# A cluster takes about as long to start as this many days take to replay.
FEWEST_FOR_A_CLUSTER = 16

Rows = dict[str, pa.Table]


def backtest(
    paths: Sequence[Path],
    bids: Sequence[TrialBid],
    *,
    vested_share: float | None = None,
    adjust: Callable[[Day], Day] = lambda day: day,
    workers: int | None = None,
    progress: Progress = silent,
    preload: Sequence[str] = (),
) -> tuple[list[Backtest], list[str]]:
    """A result for each bid, and the notes of reading. Each replay carries its own cap and levels at midnight."""
    paths, replays = days_among(paths), [None, *bids]
    batches = [paths[first : first + BATCH_DAYS] for first in range(0, len(paths), BATCH_DAYS)]
    is_shared = len(paths) * len(replays) >= FEWEST_FOR_A_CLUSTER and workers != 1
    threads = max((workers or cores()) // len(replays), 1)
    options: dict[str, Any] = {"workers": threads} if is_shared else {"workers": workers, "progress": progress}
    with (
        tempfile.TemporaryDirectory(prefix="nemsettle-") as scratch,  # days wait here, so that memory stays flat
        local_jobs(workers, len(replays) if is_shared else 0, [*preload, __name__]) as start,
    ):
        files, notes = [Path(scratch) / str(number) for number in range(len(batches))], list[str]()
        # Every fault is found before the first solve.
        reads = [start(_read, batch, file, options) for batch, file in zip(batches, files, strict=True)]
        for batch, file, read in zip(batches, files, reads, strict=True):
            progress(trading_date_of(batch[0]), "validating", 0, 0)
            notes += read()
            days = [as_scheduled(adjust(day), vested_share) for day in pickle.loads(file.read_bytes())]
            for day, bid in product(days, bids):
                check_bid(day, bid)
            file.write_bytes(pickle.dumps(days))

        def show(batch: int, replay: int) -> None:
            progress(trading_date_of(batches[batch][0]), "replaying", replay, len(replays))

        plain, *others = _replay_all(start, files, replays, options, show)
    return [backtesting.compare(plain, each) for each in others], list(dict.fromkeys(notes))


def _replay_all(
    start: Start,
    files: list[Path],
    replays: Sequence[TrialBid | None],
    options: dict[str, Any],
    show: Callable[[int, int], None],
) -> list[list[Rows]]:
    """The replays run side by side, and each takes its batches in order."""
    results: list[list[Rows]] = [[] for _ in replays]
    under_way = deque(start(_replay, files[0], bid, None, options) for bid in replays)
    for batch, (replay, bid) in product(range(len(files)), enumerate(replays)):
        show(batch, replay)
        rows, ending = under_way.popleft()()
        results[replay] += rows
        if batch + 1 < len(files):
            under_way.append(start(_replay, files[batch + 1], bid, ending, options))
    return results


def _read(paths: list[Path], file: Path, options: dict[str, Any]) -> list[str]:
    batch = Batch((Run(trading_date_of(path), path) for path in paths), **options)
    days = [run.day for run in pipeline.run(batch, last="validate").succeeded()]
    file.write_bytes(pickle.dumps(days))
    return [note for day in days for note in day.notes]


def _replay(
    file: Path, bid: TrialBid | None, opening: Ending | None, options: dict[str, Any]
) -> tuple[list[Rows], Ending | None]:
    """One batch, going on from the `opening`. A day with a bid is validated again."""
    runs = [
        Run(day.trading_date, read=partial(reading_of, with_bid(day, bid))) if bid else Run.of(day)
        for day in pickle.loads(file.read_bytes())
    ]
    batch = pipeline.run(
        Batch(runs, opening=opening, **options), "validate" if bid else "build-model", "check-readings"
    )
    for run in runs:
        if isinstance(run.error, InputError) and run.error.faults and not run.day:
            raise InputError(f"the bid is not valid on {run.trading_date}: {run.error.faults[0].cause}")
    rows = []
    for run in batch.succeeded():  # one at a time, so that one set of plans serves them all
        with closing(run):
            pipeline.run(Batch([run], opening=opening, **options), "prices", "check-money").succeeded()
            rows.append(backtesting.rows_of(run.calculation, LOAD))
        opening = run.ending
    return rows, opening
