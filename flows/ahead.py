"""Work that a later stage will need, done on another core while the earlier ones run. It changes no result."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait

from ..core.day import Day
from ..store.writer import copy_ahead
from .batch import Action, Batch, Run, Stage, is_live

_planning = threading.Lock()  # the stage that is running needs a core too


def planning(plan: Callable[[Day], None]) -> Action:
    """Once for each kind of day, since a process keeps its plans."""
    planned: set[bool] = set()

    def action(batch: Batch, runs: list[Run]) -> None:
        with _planning:
            if runs[0].day.shadow not in planned:
                planned.add(runs[0].day.shadow)
                plan(runs[0].day)

    return action


def copy_database(batch: Batch, runs: list[Run]) -> None:
    if batch.ledger and any(map(is_live, runs)):
        copy_ahead(batch.ledger)


class Ahead(ThreadPoolExecutor):
    def __init__(self) -> None:
        super().__init__(thread_name_prefix="ahead")
        self._begun: dict[Stage, Future[None]] = {}

    def begin(self, stages: Iterable[Stage], batch: Batch) -> None:
        for stage in stages:
            if stage.ahead and stage not in self._begun and (runs := stage.runs_in(batch)):
                self._begun[stage] = self.submit(stage.ahead, batch, runs)

    def finish(self, stage: Stage) -> None:
        """An error is left for the stage itself to meet, and to report."""
        if stage in self._begun:
            wait([self._begun[stage]])
