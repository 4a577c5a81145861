"""Runs Great Expectations in a child process, so that its slow import overlaps reading and solving.

This module imports nothing heavy: the child starts before the parent has loaded pandas. The child's standard input is
a pipe from the parent, which the system closes however the parent ends, and the child ends with it.
"""

import gc
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from ..core.errors import CheckError, NemsettleError
from ..store.layout import REVISIONS, folders_in

if TYPE_CHECKING:
    from ..core.day import Day

Verdict = Callable[[], None]  # waits for the checks, and raises if the day failed them


class Expectations:
    """Checks in this process."""

    def begin(self, day: "Day") -> Verdict:
        from ..inputs.load import validate_day

        validate_day(day, expectations=True)
        return lambda: None


class ChildExpectations(Expectations):
    """Checks in one child, which starts when it is first needed and serves every day of the run."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (closed in stop)
        self._courier = ThreadPoolExecutor(1, thread_name_prefix="expectations")

    def start(self) -> "subprocess.Popen[bytes]":
        if self._child is None or self._child.poll() is not None:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],  # -P: no file in the user's folder is imported
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                start_new_session=True,  # Ctrl-C is the parent's to handle
            )
        return self._child

    def begin(self, day: "Day") -> Verdict:
        parcel = pickle.dumps(type(day)(day.trading_date, day.tables, day.rules))
        return self._courier.submit(self._ask, self.start(), parcel).result

    def _ask(self, child: "subprocess.Popen[bytes]", parcel: bytes) -> None:
        assert child.stdin and child.stdout
        try:
            pickle.dump(parcel, child.stdin)
            child.stdin.flush()
            refusal = pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            child.kill()
            raise CheckError(f"Great Expectations stopped before it gave a verdict: {self._cause(child)}") from error
        if refusal:
            raise refusal

    def _cause(self, child: "subprocess.Popen[bytes]") -> str:
        status = child.wait()
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        return f"it was killed by signal {-status}" if status < 0 else (lines or [f"exit status {status}"])[-1]

    def stop(self) -> None:
        if self._child:
            self._child.kill()
        self._courier.shutdown(cancel_futures=True)
        if self._child:
            with suppress(OSError), self._child:  # closes its pipes and waits for it
                pass
        self._log.close()


@contextmanager
def overlapped(days: Iterable[Path], ledger: Path) -> Iterator[Expectations]:
    """The quickest way to check those days in this process."""
    if "pandas" in sys.modules:
        # Not a fresh command but a process that lives on, for which one import is cheaper than a child for each run.
        yield Expectations()
        return
    checker = ChildExpectations()
    try:
        stored = {str(key.trading_date) for key in folders_in(ledger / REVISIONS)}
        if any(day.exists() and day.resolve().stem not in stored for day in days):
            checker.start()
        yield checker
    finally:
        checker.stop()


def _serve() -> NoReturn:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # what a library prints must not pass for an answer
    parcels: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(parcels,), daemon=True).start()
    gc.disable()  # the import makes a million objects that all stay
    from ..inputs.checks.expectations import failing_rows

    failing_rows([])  # loads the library before the first day comes

    gc.freeze()
    gc.enable()
    while True:
        refusal = None
        try:
            Expectations().begin(pickle.loads(parcels.get()))
        except NemsettleError as error:
            refusal = error
        pickle.dump(refusal, answers)
        answers.flush()


def _listen(parcels: "queue.SimpleQueue[bytes]") -> NoReturn:
    requests = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    try:
        while True:
            parcels.put(pickle.load(requests))
    finally:
        os._exit(0)


if __name__ == "__main__":
    _serve()
