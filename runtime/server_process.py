"""The embedded Prefect server, run as a sidecar. It reports the address of its API when it can answer."""

import asyncio
import gc
import os
import re
import socket
from pathlib import Path
from typing import Any
from uuid import UUID

from filelock import FileLock

from ..core.telemetry import QUIET
from .sidecar import Lifeline, report_fault, run_sidecar

HOST = "127.0.0.1"
_STATE_CHANGE = re.compile(r"/api/flow_runs/([0-9a-f-]{36})/set_state")
# A router is built when a request first passes it, so those that every run needs go first.
_BUSY_ROUTERS = ("/admin", "/artifacts", "/csrf-token", "/events", "/flows", "/flow_runs", "/logs", "/task_runs")
_RECORDING = {"write_batch_size": 100, "flush_every": 0.25}


async def main(lifeline: Lifeline, history: str | None, port: int, ui: bool) -> None:
    """Without `history`, the runs are kept in a temporary folder. Without `ui`, it only records one command's runs."""
    listener = socket.create_server((HOST, port))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or most answers wait 40 ms for an acknowledgement
    folder = Path(history or lifeline.scratch_folder())
    os.chdir(folder)  # Prefect also takes settings from files in the working folder
    os.environ.update(QUIET | _settings(folder, f"http://{HOST}:{listener.getsockname()[1]}", ui))
    gc.disable()  # start-up makes millions of objects and frees none
    import uvicorn
    from prefect.server.api import collections, server
    from prefect.server.services import task_run_recorder as recorder

    collections.KNOWN_VIEWS.update(dict.fromkeys(collections.KNOWN_VIEWS, ""))  # the bundled ones, not the internet's
    server.API_ROUTERS = sorted(server.API_ROUTERS, key=lambda router: router.prefix not in _BUSY_ROUTERS)
    # A transaction for each change of a task's state is most of a server's work. The setting allows only whole seconds.
    recorder.consumer = lambda _consumer=recorder.consumer, **given: _consumer(**given | _RECORDING)
    await _migrate(folder)
    app = _RunWatcher(server.create_app(ephemeral=not ui))
    gc.freeze()
    gc.enable()
    web = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=2))
    serving = asyncio.create_task(web.serve([listener]))
    while not (web.started or serving.done()):
        await asyncio.sleep(0.02)
    if web.started:
        lifeline.ready(os.environ["PREFECT_API_URL"])
        await _build_routers(app)
    await lifeline.until_cut(serving)
    web.should_exit = True
    await serving
    await _crash_unfinished(app.flow_runs)


def _settings(folder: Path, address: str, ui: bool) -> dict[str, str]:
    server = {
        "UI_API_URL": "/api",  # relative, so that the UI also works through a tunnel
        "UI_STATIC_DIRECTORY": folder / "ui",
        "UI_SHOW_PROMOTIONAL_CONTENT": False,
        "CORS_ALLOWED_ORIGINS": address,  # the default lets any web page read the payments
        "DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{folder / 'prefect.db'}",
        "DATABASE_TIMEOUT": 120,
        "DATABASE_MIGRATE_ON_START": False,
        "MEMO_STORE_PATH": folder / "prefect.db.blocks",  # so named that it goes when the database does
        "MEMOIZE_BLOCK_AUTO_REGISTRATION": ui,  # or a server that registers none would note that it had
        # Alerts need these three. They are most of a server's work, and one with no UI ends with its run.
        "REGISTER_BLOCKS_ON_START": ui,
        "SERVICES_TRIGGERS_ENABLED": ui,
        "SERVICES_EVENT_PERSISTER_ENABLED": ui,
    }
    named = {f"PREFECT_SERVER_{name}": str(value) for name, value in server.items()}
    return named | {"PREFECT_HOME": str(folder), "PREFECT_API_URL": f"{address}/api"}


async def _build_routers(app: Any) -> None:
    """Asks for a run that does not exist, by way of the last busy router, while the command is still importing."""
    import httpx

    user, _, password = os.environ.get("PREFECT_SERVER_API_AUTH_STRING", "").partition(":")
    async with httpx.AsyncClient(transport=httpx.ASGITransport(app, False), auth=(user, password)) as client:
        await client.get(f"{os.environ['PREFECT_API_URL']}/task_runs/{UUID(int=0)}")


async def _migrate(folder: Path) -> None:
    """One process at a time. SQLite migrations are not atomic, so a first one that was cut short starts afresh."""
    from prefect.server.database import provide_database_interface

    unfinished = folder / "unfinished"
    with FileLock(folder / "migration.lock"):
        if unfinished.exists() or not (folder / "prefect.db").exists():
            unfinished.touch()
            for file in folder.glob("prefect.db*"):
                file.unlink()
        await provide_database_interface().create_db()
        unfinished.unlink(missing_ok=True)


class _RunWatcher:
    """Notes which runs execute through this server, since other servers may share its database."""

    def __init__(self, app: Any) -> None:
        self._app = app
        self.flow_runs: set[UUID] = set()

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        if match := _STATE_CHANGE.fullmatch(scope.get("path", "")):
            self.flow_runs.add(UUID(match[1]))
        try:
            await self._app(scope, receive, send)
        except Exception as error:
            report_fault(error)  # the client is told only "500"
            raise


async def _crash_unfinished(flow_runs: set[UUID]) -> None:
    """A run whose command was killed would otherwise show as running for ever."""
    import sqlalchemy as sa
    from prefect.server import models
    from prefect.server.database import provide_database_interface
    from prefect.server.schemas.states import Crashed, StateType

    db = provide_database_interface()
    active = (StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)
    kinds: list[tuple[Any, Any, Any]] = [
        (db.FlowRun, db.FlowRun.id, models.flow_runs.set_flow_run_state),
        (db.TaskRun, db.TaskRun.flow_run_id, models.task_runs.set_task_run_state),
    ]
    async with db.session_context(begin_transaction=True, with_for_update=True) as session:
        for table, flow_run, set_state in kinds:
            found = await session.execute(sa.select(table.id, flow_run).where(table.state_type.in_(active)))
            for run_id, flow_run_id in found.all():
                if flow_run_id in flow_runs:
                    await set_state(session, run_id, Crashed(message="nemsettle was stopped in mid-run."), force=True)


if __name__ == "__main__":
    run_sidecar(main)
