"""The Dask cluster that clears days: the one at a given address, or else a local one."""

import contextlib
import logging
import os
import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..core.errors import NemsettleError
from .sidecar import Sidecar

WORKER_LIMIT_S = 120

Start = Callable[..., Callable[[], Any]]  # takes a function and its arguments, and gives a wait for its result


class ClusterError(NemsettleError):
    """The Dask cluster cannot be used. It is no fault of a day, so it ends the whole command."""


class WorkersDied(NemsettleError):
    """One job killed every worker that took it."""


@contextlib.contextmanager
def dask_scheduler(
    address: str | None,
    workers: int | None,
    most: int,
    environment: Mapping[str, str] | None = None,
    preload: Sequence[str] = (),
) -> Iterator[Callable[[], str]]:
    """Gives a function that waits for the scheduler and returns its address.

    A local cluster has at `most` so many workers, which start with the modules in `preload`.
    """
    if address:
        yield lambda: address
        return
    arguments = {"workers": workers, "most": most, "preload": preload}
    with Sidecar("the local Dask cluster", "cluster_process", arguments, environment) as sidecar:
        yield sidecar.read


@contextlib.contextmanager
def local_jobs(workers: int | None, at_once: int, preload: Sequence[str]) -> Iterator[Start]:
    """Runs up to that many jobs at once on a local cluster. With none, a job runs here when its result is asked for."""
    if not at_once:
        yield partial
        return
    with dask_scheduler(None, workers, at_once, preload=preload) as address:
        import distributed

        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        with distributed.Client(address(), set_as_default=False) as client:
            yield lambda *job: partial(_result_or_error, client, client.submit(*job, pure=False))


def _result_or_error(client: Any, future: Any) -> Any:
    """A job's own error is raised as it would be without a cluster."""
    try:
        return result_of(client, future)
    except ClusterError:
        if future.status != "error":
            raise
    return future.result()


def result_of(client: Any, future: Any) -> Any:
    """Dask gives a dead worker's task to another. With no worker left it would wait for ever."""
    import distributed

    try:
        while not future.done():
            await_worker(client)
            with contextlib.suppress(TimeoutError):
                future.exception(timeout=5)
        return future.result()
    except distributed.KilledWorker as error:
        raise WorkersDied("every Dask worker that took this day died, most likely for lack of memory") from error
    except NemsettleError:
        raise
    except (Exception, distributed.CancelledError) as error:
        raise ClusterError(f"the Dask cluster failed: {error}. Run the command again.") from error


def check_workers(client: Any, root: Path, scratch: Path, api_url: str) -> None:
    """A worker with other code or other folders would fail on every day, or clear the wrong files."""
    await_worker(client)
    marker = scratch / f"probe-{secrets.token_hex(8)}"
    scratch.mkdir(parents=True, exist_ok=True)
    marker.touch()
    try:
        answers = client.run(_inspect, root, marker, api_url, version("nemsettle"), on_error="return")
    except Exception as error:
        raise ClusterError(f"the Dask cluster cannot run nemsettle. Install it on every machine: {error}") from error
    finally:
        marker.unlink(missing_ok=True)
    # A worker that died meanwhile is no fault: Dask does without it.
    faults = [f"Dask worker {name}: {said}" for name, said in answers.items() if said and not isinstance(said, OSError)]
    if faults:
        raise ClusterError("\n".join(faults))


def await_worker(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_LIMIT_S)
    except TimeoutError as error:
        raise ClusterError(f"the Dask scheduler has had no workers for {WORKER_LIMIT_S} seconds") from error


def _inspect(root: Path, marker: Path, api_url: str, release: str) -> str | None:
    """Runs on each worker."""
    import httpx

    if version("nemsettle") != release:
        return f"it has nemsettle {version('nemsettle')}, and this machine has {release}"
    if not os.access(root, os.R_OK):
        return f"it cannot read {root}. Share that folder at the same path on every machine."
    if not os.access(marker, os.R_OK):
        return f"it cannot read {marker.parents[1]}. Share that folder at the same path on every machine."
    try:
        httpx.get(f"{api_url.rstrip('/')}/health", timeout=60)
    except httpx.HTTPError as error:
        if "SSL" not in str(error):
            return "it cannot reach the Prefect server. Set PREFECT_API_URL to one that every machine can reach."
    return None
