"""The local Dask cluster, run as a sidecar. It reports its scheduler's address."""

import multiprocessing.forkserver
import os
import tempfile

from .sidecar import START_LIMIT_S, Lifeline, run_sidecar

_LONGEST_FOLDER = 65  # the fork server's socket lies in it, and a socket's path is limited to about 100 bytes


def main(lifeline: Lifeline, workers: int | None, most: int, preload: list[str]) -> None:
    tempfile.tempdir = scratch = lifeline.scratch_folder()
    os.environ.setdefault("MALLOC_ARENA_MAX", "1")  # a worker's threads take turns, so they can share freed memory
    forks = len(os.fsencode(scratch)) <= _LONGEST_FOLDER
    if forks:  # the workers' imports are then made once, while this process makes its own
        multiprocessing.set_forkserver_preload(["distributed", *preload])
        multiprocessing.forkserver.ensure_running()
    import dask
    from dask.system import CPU_COUNT
    from distributed import LocalCluster

    method = "forkserver" if forks else "spawn"
    dask.config.set({"temporary-directory": scratch, "distributed.worker.multiprocessing-method": method})
    dask.config.set({"distributed.worker.profile.enabled": False})  # it would sample a hundred times a second
    cluster = LocalCluster(
        n_workers=max(min(workers or CPU_COUNT, most), 1),
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=0,  # a paused worker has nothing to spill, so it would never go on
        death_timeout=START_LIMIT_S,
    )
    for worker in multiprocessing.active_children():  # so that the step that commits in order is never the queue
        os.setpriority(os.PRIO_PROCESS, worker.pid or 0, min(os.nice(0) + 10, 19))
    lifeline.ready(cluster.scheduler_address)
    lifeline.cut.wait()


if __name__ == "__main__":
    run_sidecar(main)
