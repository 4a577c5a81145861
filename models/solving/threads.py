"""Runs solves side by side. HiGHS releases the interpreter's lock, so threads use every core and share the matrices."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Self, TypeVar

from ...core.process import cores

Progress = Callable[[int, int], None]
Result = TypeVar("Result")


class Threads:
    """The calling thread only waits and reports progress, so it is always free to hear Ctrl-C."""

    def __init__(self, workers: int | None, total: int, progress: Progress | None) -> None:
        self.cancelled = threading.Event()
        self._pool = ThreadPoolExecutor(workers or cores(), thread_name_prefix="clearing")
        self._total, self._progress = total, progress or (lambda done, total: None)
        self._finished = self._shown = 0
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        if self._total:
            self._progress(0, self._total)
        return self

    def __exit__(self, *error: object) -> None:
        self.cancelled.set()
        self._pool.shutdown(cancel_futures=True)

    def run(self, jobs: Sequence[Callable[[], Result]]) -> list[Result]:
        """The jobs' results, in order. The first failure is raised at once."""
        tasks = [self._pool.submit(job) for job in jobs]
        pending = set(tasks)
        while pending:
            done, pending = wait(pending, timeout=0.25, return_when=FIRST_EXCEPTION)
            for task in done:
                task.result()
            if self._finished > self._shown:
                self._shown = self._finished
                self._progress(self._shown, self._total)
        return [task.result() for task in tasks]

    def finished_one(self) -> None:
        with self._lock:
            self._finished += 1
