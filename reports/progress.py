"""Shows a run's progress on standard error."""

import datetime as dt
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[dt.date, str, int, int], None]

_LINES_A_STEP = 4


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    """A bar that clears itself on a terminal, and a few plain lines in a log."""
    if not sys.stderr.isatty():
        yield _Lines()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (bars.SpinnerColumn(), "{task.description}", bars.BarColumn(), "{task.fields[count]}")
    console = Console(stderr=True)
    with bars.Progress(
        *columns, bars.TimeElapsedColumn(), console=console, transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("starting", total=1, count="")

        def show(date: dt.date, step: str, done: int, total: int) -> None:
            # A little over the total, because a bar that is full stops its spinner and its clock.
            count = f"{done}/{total}" if total else ""
            bar.update(task, description=f"{date} {step}", completed=done, total=total + 0.01, count=count)

        yield show


class _Lines:
    def __init__(self) -> None:
        self._last: tuple[dt.date, str, int] | None = None
        self._lock = threading.Lock()

    def __call__(self, date: dt.date, step: str, done: int, total: int) -> None:
        place = date, step, _LINES_A_STEP * done // max(total, 1)
        with self._lock:
            if place != self._last:
                self._last = place
                print(f"{date} {step}" + (f" {done}/{total}" if total else ""), file=sys.stderr, flush=True)
