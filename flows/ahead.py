"""Work that a later stage will need, done on another core while the earlier ones run. It changes no result."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait

from ..core.day import Day
from ..sql import schedule_check, settlement
from ..store.writer import copy_ahead
from .batch import Action, Batch, Run, Stage, is_live

_planned: set[tuple[Callable[[Day], None], bool]] = set()  # a process keeps its plans
_planning = threading.Lock()  # the stage that is running needs a core too


def _planning_once(plan: Callable[[Day], None]) -> Action:
    def action(batch: Batch, runs: list[Run]) -> None:
        with _planning:
            if (plan, runs[0].day.shadow) not in _planned:
                _planned.add((plan, runs[0].day.shadow))
                plan(runs[0].day)

    return action


def _copy_database(batch: Batch, runs: list[Run]) -> None:
    if batch.ledger and any(map(is_live, runs)):
        copy_ahead(batch.ledger)


_BY_STAGE: dict[str, Action] = {
    "check-schedule": _planning_once(schedule_check.plan),
    "prices": _planning_once(settlement.plan),
    "commit": _copy_database,
}


class Ahead(ThreadPoolExecutor):
    def __init__(self) -> None:
        super().__init__(len(_BY_STAGE), thread_name_prefix="ahead")
        self._begun: dict[str, Future[None]] = {}

    def begin(self, stages: Iterable[Stage], batch: Batch) -> None:
        for stage in stages:
            if stage.name in _BY_STAGE and stage.name not in self._begun and (runs := stage.runs_in(batch)):
                self._begun[stage.name] = self.submit(_BY_STAGE[stage.name], batch, runs)

    def finish(self, stage: Stage) -> None:
        """An error is left for the stage itself to meet, and to report."""
        if stage.name in self._begun:
            wait([self._begun[stage.name]])
