"""The ledger over years, and a month's statements. Prints a markdown table.

A few generated one-node days are settled, and their tables are then stored under many dates. The argument, if there
is one, is PyPSA's time on the reference day, in seconds.
"""

import datetime as dt
import json
import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import cycle, islice
from pathlib import Path

import pyarrow as pa
from measure import HERE, measure, print_table, settle

from nemsettle.examples.generate import generate_day
from nemsettle.inputs.writing import write_day
from nemsettle.store.database import SPARE
from nemsettle.store.files import CHECKSUMS, sha256
from nemsettle.store.layout import WORK, Key
from nemsettle.store.ledger import Ledger
from nemsettle.store.revision import MANIFEST, RevisionFolder
from nemsettle.store.writer import transaction

FIRST = dt.date(2026, 3, 1)
SETTLED = 5  # so many different days that no stored block of rows holds one twice
MONTH = 30
DAILY_UP_TO, MOST = 120, 1000
REPEATS = 3


class Copier:
    """Stores the settled days again and again, each time under the ledger's next date."""

    def __init__(self, source: Ledger) -> None:
        self.days = [
            (source.revision(date), source.day(date), source.solved(date), source.views(date))
            for date in source.dates()
        ]

    def store(self, root: Path, count: int = 1) -> tuple[float, float]:
        """Wall and CPU seconds for one commit of that many days."""
        held = len(Ledger(root).dates())
        began, began_cpu = time.perf_counter(), time.process_time()
        with transaction(root) as work:
            for offset, (revision, day, solved, views) in enumerate(islice(cycle(self.days), held, held + count), held):
                date = FIRST + dt.timedelta(offset)
                work.add(replace(revision, trading_date=date), day, solved, dict(dated(views, date)))
            work.commit()
        return time.perf_counter() - began, time.process_time() - began_cpu


def fill(root: Path, size: int) -> None:
    """Grows the ledger a month at a time, with links to its first revisions' files. Only the manifests are new."""
    models = [RevisionFolder(path) for path in islice(Ledger(root).folders().values(), SETTLED)]
    while (held := len(Ledger(root).dates())) < size:
        with transaction(root) as work:
            for offset in range(held, min(held + MONTH, size)):
                model, key = models[offset % SETTLED], Key(FIRST + dt.timedelta(offset), 1)
                not_linked = shutil.ignore_patterns(MANIFEST, CHECKSUMS)
                path = shutil.copytree(model.path, work.draft / str(key), ignore=not_linked, copy_function=os.link)
                manifest = json.dumps(json.loads(model.read(MANIFEST)) | {"trading_date": str(key.trading_date)})
                checksums = model.checksums | {MANIFEST: sha256(manifest.encode())}
                (path / MANIFEST).write_text(manifest)
                (path / CHECKSUMS).write_text("".join(f"{value}  {name}\n" for name, value in checksums.items()))
            work.commit()


def dated(views: dict[str, pa.Table], date: dt.date) -> Iterator[tuple[str, pa.Table]]:
    for name, rows in views.items():
        yield name, rows.set_column(0, "trading_date", pa.repeat(pa.scalar(date), len(rows)))


def medians(runs: Iterable[list[float]]) -> list[float]:
    return [statistics.median(seconds) for seconds in zip(*runs, strict=True)]


def folder_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


def row(name: str, figure: str, ratio: float | None = None, most: float | None = None) -> list[str]:
    if ratio is None or most is None:
        return [name, figure, "", ""]
    return [name, figure, f"{ratio:.2f}", f"at most {most}: {'met' if ratio <= most else 'MISSED'}"]


def stored_by_a_run(root: Path, work: Path) -> float:
    """The commit of the ledger's next day, by a process that settles only that day."""
    date = FIRST + dt.timedelta(len(Ledger(root).dates()))
    day = write_day(generate_day(date, nodes=1, meters=True), work / "next" / str(date))
    return json.loads(measure(HERE / "stages.py", day, root).output)["Store"]


def storing(copier: Copier, work: Path) -> Iterator[list[str]]:
    root = work / "years"
    for size in (MONTH, DAILY_UP_TO):
        while len(Ledger(root).dates()) < size:
            copier.store(root)
        yield room(root, "a commit each")
    for size in (DAILY_UP_TO, MOST):
        fill(root, size)
        (root / WORK / SPARE).unlink(missing_ok=True)  # as the end of a run does
        turns = [(root, work / f"empty {size} {repeat}") for repeat in range(REPEATS)]
        day_s, first_s = medians([stored_by_a_run(ledger, work) for ledger in turn] for turn in turns)
        figure = f"{day_s:.2f} s, and {first_s:.2f} s"
        yield row(f"Storing a day in a ledger of {size:,} days, over the first", figure, day_s / first_s, 1.5)
    yield room(root, "the later ones a month at a time")


def room(root: Path, how: str) -> list[str]:
    whole, name = folder_bytes(root), f"The folder of {len(Ledger(root).dates()):,} days, {how}, over `revisions/`"
    return row(name, f"{whole / 1e6:,.0f} MB", whole / folder_bytes(root / "revisions"), 2.2)


def statements(copier: Copier, work: Path, pypsa_s: float | None) -> Iterator[list[str]]:
    root, last = work / "month", FIRST + dt.timedelta(MONTH - 1)
    wall_s, cpu_s = copier.store(root, MONTH)
    yield row(f"Each of {MONTH} days in one commit", f"{wall_s / MONTH:.2f} s, {cpu_s / MONTH:.2f} s of CPU")
    yield room(root, "in one commit")
    for name, more in (("A month's statements", []), ("The same with `--issue`", ["--issue"])):
        run = measure(
            "-m", "nemsettle.cli", "statement", FIRST, "--to", last, "--ledger", root, "--out", work / name, *more
        )
        files = len(run.output.splitlines())
        yield row(f"{name}, {files} files, over PyPSA", f"{run.seconds:.1f} s", pypsa_s and run.seconds / pypsa_s, 0.6)


def main(pypsa_s: float | None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        work, dates = Path(scratch), [FIRST + dt.timedelta(offset) for offset in range(SETTLED)]
        days = [write_day(generate_day(date, nodes=1, meters=True), work / "days" / str(date)) for date in dates]
        settle(work / "settled", *days)
        copier = Copier(Ledger(work / "settled"))
        rows = [*statements(copier, work, pypsa_s), *storing(copier, work)]
    print_table(["Work", "Figure", "Ratio", "Target"], rows)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else None)
