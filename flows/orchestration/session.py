"""Makes this process a client of a server for a while, and sees that the server has recorded all of it."""

import contextlib
import contextvars
import logging
import os
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from uuid import UUID

import httpx

from ..expectations import Expectations
from ..outcome import Outcome, Progress, silent
from .server import Server, ServerError

RECORDING_LIMIT_S = 30


@dataclass(frozen=True)
class Session:
    """What a command shares with its tasks. Flow parameters would not do: Prefect stores and ships those."""

    progress: Progress = silent
    expectations: Expectations | bool = True
    report: Callable[[Outcome], None] = lambda outcome: None
    task_runs: set[UUID] = field(default_factory=set)


_session: contextvars.ContextVar[Session] = contextvars.ContextVar("session")


def current_session() -> Session:
    """A run that a Prefect worker or a Dask worker started has an empty one."""
    return _session.get(None) or Session()


@contextlib.contextmanager
def connected(server: Server, session: Session) -> Iterator[None]:
    with _variables(server.environment), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="prefect|distributed")
        _reload_settings()
        token = _session.set(session)
        try:
            yield
        except Exception as error:
            if (cause := server_fault(error)) is not None:
                raise ServerError(f"the Prefect server at {server.address} failed: {_describe(cause)}") from error
            raise
        finally:
            _session.reset(token)
            drain()
            if server.embedded:
                _await_records(session.task_runs)
    _reload_settings()


def load_prefect(server: Server) -> None:
    """Imports Prefect, which reads its home folder as it loads, while the server is still starting."""
    with _variables(server.environment):
        import prefect.flow_engine
        import prefect.main  # noqa: F401


def server_fault(error: BaseException | None) -> httpx.HTTPError | None:
    """Only Prefect's client speaks HTTP here. It sometimes wraps its errors."""
    while error is not None and not isinstance(error, httpx.HTTPError):
        error = error.__cause__
    return error


def _describe(error: httpx.HTTPError) -> str:
    if not isinstance(error, httpx.HTTPStatusError):
        return f"{str(error) or 'no answer'}. Days already stored are safe; run again to settle the rest."
    hint = ". Set PREFECT_API_AUTH_STRING or PREFECT_API_KEY." if error.response.status_code in (401, 403) else ""
    return f"it answered {error.response.status_code} {error.response.reason_phrase}{hint}"


def drain() -> None:
    """Sends the logs and task states that Prefect has queued in this process."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=RECORDING_LIMIT_S)
    EventsWorker.drain_all(timeout=RECORDING_LIMIT_S)


def _await_records(task_runs: set[UUID]) -> None:
    """The server writes task states some time after it receives them, and drops the rest when it stops."""
    from prefect import get_client
    from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId

    deadline = time.monotonic() + RECORDING_LIMIT_S
    with contextlib.suppress(httpx.HTTPError), get_client(sync_client=True) as client:
        while task_runs and time.monotonic() < deadline:
            asked = TaskRunFilter(id=TaskRunFilterId(any_=list(task_runs)[:200]))
            found = client.read_task_runs(task_run_filter=asked)
            if ended := {run.id for run in found if run.state and run.state.is_final()}:
                task_runs -= ended
            else:
                time.sleep(0.05)


def _reload_settings() -> None:
    """For the whole process, since the solver's threads inherit no context."""
    import prefect.main  # noqa: F401
    from prefect.context import refresh_global_settings_context
    from prefect.logging.configuration import setup_logging

    refresh_global_settings_context()
    if "PREFECT_API_URL" in os.environ:
        setup_logging()
        logging.getLogger("distributed").setLevel(logging.CRITICAL)


@contextlib.contextmanager
def _variables(values: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in values}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
