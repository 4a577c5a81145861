"""The local Dask cluster, run as a sidecar. It reports its scheduler's address.

The scheduler and the workers all need the jobs' modules. So those are imported once, and each is forked from there.
"""

import asyncio
import logging
import multiprocessing.forkserver
import os
import tempfile
from multiprocessing.connection import Connection

from .sidecar import START_LIMIT_S, Lifeline, run_sidecar

HOST = "127.0.0.1"
_LONGEST_FOLDER = 65  # the fork server's socket lies in it, and a socket's path is limited to about 100 bytes
# Nobody watches this cluster, so it need not sample itself many times a second.
_UNWATCHED = {
    "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
    "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "500ms",
    "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "10s",
}


async def main(lifeline: Lifeline, workers: int | None, most: int, preload: list[str]) -> None:
    tempfile.tempdir = scratch = lifeline.scratch_folder()
    method = "forkserver" if len(os.fsencode(scratch)) <= _LONGEST_FOLDER else "spawn"
    os.environ.setdefault("MALLOC_ARENA_MAX", "1")  # a worker's threads take turns, so they can share freed memory
    os.environ.update(_UNWATCHED, DASK_TEMPORARY_DIRECTORY=scratch)
    os.environ["DASK_DISTRIBUTED__WORKER__MULTIPROCESSING_METHOD"] = method
    multiprocessing.set_start_method(method)
    if method == "forkserver":
        multiprocessing.set_forkserver_preload(["distributed", *preload])
        multiprocessing.forkserver.ensure_running()
    from dask.system import CPU_COUNT
    from distributed import Nanny

    ours, theirs = multiprocessing.Pipe(duplex=False)
    with theirs:
        multiprocessing.Process(target=_schedule, args=(theirs,)).start()
    address, count = ours.recv(), max(min(workers or CPU_COUNT, most), 1)
    # A paused worker has nothing to spill, so with a limit on memory it would never go on.
    options = {"nthreads": 1, "memory_limit": 0, "death_timeout": START_LIMIT_S, "silence_logs": logging.WARNING}
    # At a lower priority, so that the step that commits in order is never the queue.
    give_way = f"import os; os.setpriority(os.PRIO_PROCESS, 0, {min(os.nice(0) + 10, 19)})"
    await asyncio.gather(*(Nanny(address, host=HOST, preload=[give_way], **options) for _ in range(count)))
    lifeline.ready(address)
    await asyncio.to_thread(lifeline.cut.wait)


def _schedule(parent: Connection) -> None:
    """Runs in a process of its own, for as long as the sidecar lives."""
    from distributed import Scheduler

    async def serve() -> None:
        scheduler = await Scheduler(host=HOST, port=0, dashboard=False, dashboard_address=f"{HOST}:0")
        parent.send(scheduler.address)
        await asyncio.to_thread(multiprocessing.parent_process().join)  # type: ignore[union-attr]
        os._exit(0)

    asyncio.run(serve())


if __name__ == "__main__":
    run_sidecar(main)
