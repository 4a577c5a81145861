"""The sidecar of `serve` that registers the daily run and executes it, each time in a fresh process."""

import asyncio
import hashlib
import socket
from pathlib import Path
from typing import Any

from .sidecar import Lifeline, run_sidecar

POLL_S = 5


def main(lifeline: Lifeline, cron: str, parameters: dict[str, Any]) -> None:
    asyncio.run(_run(lifeline, cron, parameters))


async def _run(lifeline: Lifeline, cron: str, parameters: dict[str, Any]) -> None:
    from prefect import get_client
    from prefect.runner import Runner
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from .daily import daily

    runner = Runner(limit=1, query_seconds=POLL_S, prefetch_seconds=0)
    deployment = await runner.aadd_flow(
        daily,
        name=_deployment_name(parameters["ledger"]),
        schedule=Cron(cron, timezone="Asia/Singapore"),
        parameters=parameters,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    async with get_client() as client:
        await client.create_flow_run_from_deployment(deployment, name="catch up")
    running = asyncio.create_task(runner.start())
    lifeline.ready("ready")
    while not (lifeline.cut.is_set() or running.done()):
        await asyncio.sleep(0.2)
    if runner.started:
        await runner.astop()
    else:
        running.cancel()
    await running


def _deployment_name(ledger: str) -> str:
    """One for each ledger, so that two on a shared server never take each other's runs."""
    mark = hashlib.sha256(f"{socket.gethostname()}:{ledger}".encode(errors="replace")).hexdigest()[:6]
    return "".join(letter if letter.isalnum() else "-" for letter in Path(ledger).name) + f"-{mark}"


if __name__ == "__main__":
    run_sidecar(main)
