"""Schedules that wait to be priced. They are named by their inputs, so a run that was killed need not solve again."""

import datetime as dt
import json
import shutil
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from ..core.solved import Solved
from .files import Damaged, Folder, parquet_files, sha256, write_folder, writing_to
from .layout import WORK, check_format
from .revision import installed_versions

_ABANDONED_AFTER_S = 30 * 24 * 3600


class Cleared:
    """The place for the schedule of one day's inputs."""

    def __init__(self, root: Path, trading_date: dt.date, clearing_digests: Mapping[str, str]) -> None:
        identity = sha256(json.dumps([clearing_digests, installed_versions()], sort_keys=True).encode())
        self.root = root
        self.path = root / WORK / "cleared" / f"{trading_date}-{identity[:24]}"

    def get(self) -> Solved | None:
        folder = Folder(self.path)
        try:
            tables = folder.tables("solved")
            return tables if json.loads(folder.read("tables.json")) == list(tables) else None
        except Damaged:
            return None

    def put(self, solved: Solved) -> None:
        check_format(self.root)
        draft = self.path.with_name(f"{self.path.name}-{uuid.uuid4().hex}")
        try:
            with writing_to(self.root):
                write_folder(draft, [*parquet_files("solved", solved), ("tables.json", json.dumps([*solved]).encode())])
            shutil.rmtree(self.path, ignore_errors=True)
            with suppress(OSError):  # another run put the same schedule there first
                draft.rename(self.path)
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def discard(self) -> None:
        """Also sweeps away what other runs abandoned long ago."""
        shutil.rmtree(self.path, ignore_errors=True)
        with suppress(OSError):
            for other in self.path.parent.iterdir():
                if time.time() - other.stat().st_mtime > _ABANDONED_AFTER_S:
                    shutil.rmtree(other, ignore_errors=True)
