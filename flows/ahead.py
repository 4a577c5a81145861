"""Work that a later stage will need, done on another core while the earlier ones run. It changes no result."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait

from ..core.solved import completed
from ..sql import schedule_check, settlement
from ..store.writer import copy_ahead
from .batch import Batch, Run, Stage, is_live

_planned: set[tuple[str, bool]] = set()  # a process keeps its plans


def _plan_check(batch: Batch, runs: list[Run]) -> None:
    if _is_first("check", runs[0]):
        schedule_check.plan(runs[0].day)


def _plan_money(batch: Batch, runs: list[Run]) -> None:
    if _is_first("money", runs[0]):
        settlement.Calculation(runs[0].day, completed({})).plan()


def _copy_database(batch: Batch, runs: list[Run]) -> None:
    if batch.ledger and any(map(is_live, runs)):
        copy_ahead(batch.ledger)


def _is_first(work: str, run: Run) -> bool:
    is_first = (work, run.day.shadow) not in _planned
    _planned.add((work, run.day.shadow))
    return is_first


_BY_STAGE: dict[str, Callable[[Batch, list[Run]], None]] = {
    "check-schedule": _plan_check,
    "prices": _plan_money,
    "commit": _copy_database,
}


class Ahead(ThreadPoolExecutor):
    def __init__(self) -> None:
        super().__init__(1, thread_name_prefix="ahead")
        self._begun: dict[str, Future[None]] = {}

    def begin(self, stages: Iterable[Stage], batch: Batch) -> None:
        for stage in stages:
            if stage.name in _BY_STAGE and stage.name not in self._begun and (runs := stage.runs_in(batch)):
                self._begun[stage.name] = self.submit(_BY_STAGE[stage.name], batch, runs)

    def finish(self, stage: Stage) -> None:
        """An error is left for the stage itself to meet, and to report."""
        if stage.name in self._begun:
            wait([self._begun[stage.name]])
