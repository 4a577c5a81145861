"""The backfill: days are validated and cleared on a Dask cluster in any order, and settled here in date order."""

import asyncio
import contextlib
import datetime as dt
import itertools
import math
import threading
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.settings import get_current_settings
from prefect_dask import DaskTaskRunner

from ..core.errors import NemsettleError
from ..core.outcome import DaysFailed, Outcome
from ..inputs.folder import deployed_folder, find_days_between, in_date_order
from ..inputs.load import trading_date_of
from ..inputs.reading import read_day
from ..runtime.cluster import ClusterError, WorkersDied, check_workers, dask_scheduler, result_of
from ..runtime.session import current_session, drain
from ..store.files import writing_to
from ..store.layout import WORK
from . import pipeline, settle, tasks
from .batch import Batch, Run

# The days of a batch share each stage's fixed costs, and all their models are in memory at once.
BATCH_DAYS, BATCH_NODES = 8, 4000

# A Dask worker runs as many tasks as it has threads, but Great Expectations and linopy keep state for the process.
_one_at_a_time = threading.Lock()


@flow(name="settle-backfill", flow_run_name="{first} to {last}", **tasks.FLOW)
def backfill(
    root: str, ledger: str, first: dt.date, last: dt.date, scheduler: str | None = None, workers: int | None = None
) -> None:
    """Settles the days in `root` from `first` to `last`, on the Dask cluster at `scheduler` or on a local one."""
    days_folder, ledger_folder = deployed_folder("root", root), deployed_folder("ledger", ledger)
    found, warnings = find_days_between(days_folder, first, last)
    logger, (days, refused) = get_run_logger(), in_date_order(found)
    for warning in warnings:
        logger.warning("%s", warning)
    failed = []
    with dask_scheduler(scheduler, workers, len(days)) as address, _task_runner(address()) as runner:
        with writing_to(ledger_folder):
            check_workers(runner.client, days_folder, ledger_folder / WORK, str(get_current_settings().api.url))
        for outcome in itertools.chain(refused, _settle(runner, days, ledger_folder)):
            current_session().report(outcome)
            if outcome.error:
                logger.error("%s", tasks.describe(outcome))
                failed.append(str(outcome.trading_date or outcome.path))
        runner.client.run(_send_logs, on_error="ignore")
    if failed:
        raise DaysFailed(f"not settled: {', '.join(failed)}")


async def _send_logs() -> None:
    """Runs on each worker, in its event loop."""
    await asyncio.to_thread(drain)


@contextlib.contextmanager
def _task_runner(address: str) -> Iterator[DaskTaskRunner]:
    with DaskTaskRunner(address=address) as runner:
        try:
            runner.client  # noqa: B018 (connects)
        except (OSError, ValueError) as error:
            raise ClusterError(f"cannot reach the Dask scheduler at {address}: {error}") from error
        yield runner


def _settle(runner: DaskTaskRunner, days: list[Path], ledger: Path) -> Iterator[Outcome]:
    """Only a few batches are under way at once, so memory does not grow with the number of days."""
    threads, progress = runner.client.nthreads(), current_session().progress
    waiting, under_way = deque(days), deque[tuple[Batch, Any]]()
    size = min(_batch_days(days), math.ceil(len(days) / (2 * max(len(threads), 1))))

    def submit(batches: int) -> None:
        while waiting and len(under_way) < batches:
            paths = [waiting.popleft() for _ in range(min(size, len(waiting)))]
            runs = (Run(trading_date_of(path), path) for path in paths)
            batch = Batch(runs, ledger, workers=min(threads.values(), default=1))
            under_way.append((batch, runner.submit(clear, {"batch": batch})))

    submit(max(len(threads), 1))
    while under_way:
        batch, future = under_way.popleft()
        progress(batch.runs[0].trading_date, "clearing", 0, 0)
        batch = _result(runner, batch, future)
        submit(len(threads) + 1)
        batch.workers, batch.progress = None, progress
        batch.read_ledger()
        yield from settle.outcomes(settle.finish(batch, "cross-midnight", tasks.perform))


def _batch_days(days: list[Path]) -> int:
    """By the size of the last day's network. Any fault in that day is reported when its turn comes."""
    with contextlib.suppress(NemsettleError, OSError, IndexError):
        nodes = len(read_day(days[-1]).given["nodes"].frame)
        return max(min(BATCH_NODES // max(nodes, 1), BATCH_DAYS), 1)
    return 1


@task(task_run_name="clear {batch}", **(tasks.TASK | {"retries": 0}))
def clear(batch: Batch) -> Batch:
    """The stages that need no earlier day's result."""
    return _clear_alone(batch)


def _clear_alone(batch: Batch) -> Batch:
    """Apart from the task, which is pickled with all that it names."""
    with _one_at_a_time:
        pipeline.run(batch, last="solve-counterfactual", perform=tasks.perform).stored = {}
    for run in batch.runs:
        _ = run.day and run.day.digests  # worked out here, and not by the one process that commits
    return batch


def _result(runner: DaskTaskRunner, batch: Batch, future: Any) -> Batch:
    try:
        state = result_of(runner.client, future.wrapped_future)
    except WorkersDied as error:
        for run in batch.runs:
            run.error = error
        return batch
    current_session().task_runs.add(future.task_run_id)
    future.wrapped_future.release()
    return state.result()
