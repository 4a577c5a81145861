"""Makes `ledger.duckdb`, which is never written in place: the next one is built beside it and renamed over it.

So a client that holds it open blocks nothing. So that a commit need not wait for a whole copy, a spare is copied while
the day is solved. In a very large ledger, the file that was replaced is the next spare, once nobody has it open.
"""

import atexit
import datetime as dt
import errno
import os
import shutil
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path

import duckdb

from ..core.telemetry import DUCKDB_OFFLINE
from . import contents
from .contents import Holdings
from .files import copy_file, sync
from .layout import DATABASE, WORK
from .seals import log_of, lost_revisions, seal_of

SPARE = "spare.duckdb"
COPY_AHEAD_FROM_BYTES = 32 * 2**20  # below this, a copy is a small part of a commit
SPARE_FROM_BYTES = 256 * 2**20  # below this, a copy is too quick to be worth twice the room

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def attach(path: Path, options: str) -> duckdb.DuckDBPyConnection:
    """Attached and not opened by name, because DuckDB would hand back a client's older connection to that path."""
    con = duckdb.connect(config={**DUCKDB_OFFLINE, "python_enable_replacements": False})
    try:
        literal = str(path.absolute()).replace("'", "''")
        con.execute(f"set enable_progress_bar = false; attach '{literal}' as ledger ({options}); use ledger")
    except BaseException:
        con.close()
        raise
    return con


def is_locked(error: duckdb.Error) -> bool:
    """Whether a client has the file open for writing, which locks readers out."""
    return any(words in str(error) for words in ("Could not set lock", "already attached", "file handle conflict"))


def is_damage(error: duckdb.Error) -> bool:
    unreadable = (duckdb.IOException, duckdb.SerializationException, duckdb.FatalException)
    return isinstance(error, unreadable) or "Corrupt database file" in str(error)


def build(root: Path, target: Path, holdings: Holdings, *, start_from: tuple[str, ...]) -> None:
    """Writes a database of those holdings, from the first usable start: `spare`, `copy`, or else nothing."""
    for start in start_from:
        if _STARTS[start](root, target) and _can_grow(root, target, holdings):
            try:
                return _extend(target, holdings)
            except duckdb.Error as error:
                if not is_damage(error):
                    raise
        target.unlink(missing_ok=True)
    _extend(target, holdings)


def install(root: Path, built: Path) -> list[str]:
    """Swaps the built database in, and returns notes for the user. The caller holds the ledger's lock."""
    path, spare, notes = root / DATABASE, root / WORK / SPARE, []
    spare.unlink(missing_ok=True)
    if log_of(path).exists() or (path.exists() and (not seal_of(root, path) or lost_revisions(root))):
        aside = _set_aside(path)
        notes.append(f"{DATABASE} held more or other than the revisions, so it was replaced. It is kept as {aside}.")
    elif path.exists() and sys.platform == "linux" and path.stat().st_size >= SPARE_FROM_BYTES:
        with suppress(OSError):  # a file system without links makes do with copies
            os.link(path, spare)
        _remove_at_exit(spare.absolute())
    built.replace(path)
    sync(root)
    return notes


def wants_spare(root: Path) -> bool:
    """Whether the next commit would otherwise have to wait for a copy."""
    path, spare = root / DATABASE, root / WORK / SPARE
    is_large = path.exists() and path.stat().st_size >= COPY_AHEAD_FROM_BYTES
    return is_large and sys.platform == "linux" and not (spare.exists() and seal_of(root, spare))


def make_spare(root: Path, scratch: Path) -> None:
    """The caller holds the ledger's lock."""
    if _take_copy(root, scratch / SPARE):
        sync(scratch / SPARE)
        _remove_at_exit((root / WORK / SPARE).absolute())
        (scratch / SPARE).replace(root / WORK / SPARE)


@cache
def _remove_at_exit(spare: Path) -> None:
    """It doubles the file's room, and only a run of many commits gains much by it."""
    atexit.register(_remove, spare)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _can_grow(root: Path, path: Path, holdings: Holdings) -> bool:
    sealed = seal_of(root, path)
    return sealed is not None and sealed.is_part_of(holdings)


def _extend(path: Path, holdings: Holdings) -> None:
    fresh = not path.exists()
    try:
        # The oldest storage version, so that old clients open it. No log, because nobody sees the file unfinished.
        options = "storage_version 'v1.0.0', recovery_mode 'no_wal_writes'"
        with _plainly_named(path) as plain, closing(attach(plain, options)) as con:
            # One transaction packs the rows best, and DuckDB writes them out as it goes. More threads only spin.
            con.execute("set threads = 1; begin")
            if fresh:
                contents.start(con)
            contents.add(con, holdings)
            con.execute("commit; checkpoint ledger")
    except duckdb.Error as error:
        for code in _NO_ROOM:
            if os.strerror(code) in str(error):
                raise OSError(code, os.strerror(code)) from error
        raise


@contextmanager
def _plainly_named(path: Path) -> Iterator[Path]:
    """DuckDB cannot write where the path holds a question mark, which it takes for the start of a URL's query."""
    if "?" not in str(path.resolve()):
        yield path
        return
    with tempfile.TemporaryDirectory(prefix="nemsettle-") as scratch:
        plain = Path(scratch) / path.name
        if path.exists():
            shutil.move(path, plain)
        yield plain
        shutil.move(plain, path)


def _take_spare(root: Path, target: Path) -> bool:
    spare = root / WORK / SPARE
    with suppress(FileNotFoundError):  # another run removes it as that one ends
        if _nobody_has_open(spare):
            spare.rename(target)
            return True
    return False


def _take_copy(root: Path, target: Path) -> bool:
    if not seal_of(root, root / DATABASE):
        return False
    copy_file(root / DATABASE, target)
    return True


_STARTS = {"spare": _take_spare, "copy": _take_copy}


def _nobody_has_open(path: Path) -> bool:
    """Linux grants a write lease only then. DuckDB's own lock is not proof: a process can lose it unawares."""
    if sys.platform != "linux":
        return False
    import fcntl

    try:
        with path.open("rb+") as file:
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # a broken lease must not send the fatal SIGIO
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
            return os.fstat(file.fileno()).st_nlink == 1
    except OSError:
        return False


def _set_aside(path: Path) -> Path:
    """Keeps a client's own tables. Its write-ahead log goes too, or it would be replayed on the new file."""
    aside = path.with_name(f"replaced-{dt.datetime.now(dt.UTC):%Y%m%dT%H%M%S%f}.duckdb")
    if path.exists():
        try:
            os.link(path, aside)
        except OSError:
            shutil.copyfile(path, aside)
    with suppress(FileNotFoundError):
        log_of(path).rename(log_of(aside))
    return aside
