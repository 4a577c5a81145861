"""Makes `ledger.duckdb`, which is never written in place: the next one is built beside it and renamed over it.

So a client that holds it open blocks nothing. To spare a large ledger a whole copy at each commit, the file that was
replaced is kept, and once nobody has it open it is brought up to date and swapped back in.
"""

import errno
import json
import os
import shutil
import signal
import sys
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from pathlib import Path

import duckdb

from ..core.telemetry import DUCKDB_OFFLINE
from . import contents
from .files import Damaged, replace_file, sha256, sync
from .layout import DATABASE, REVISIONS, WORK, Key, folders_in

SEALS = "ledger.seals.json"
SET_ASIDE = "ledger.replaced.duckdb"
SPARE = "spare.duckdb"
SPARE_FROM_BYTES = 32 * 2**20  # below this, a copy is cheaper than catching up by one more commit

_HEADER_BYTES = 3 * 4096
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


def is_current(root: Path, keys: Iterable[Key]) -> bool:
    """Whether `ledger.duckdb` is as we wrote it, and holds just those revisions. A client's lock does not matter."""
    path = root / DATABASE
    return not _log_of(path).exists() and _seals(root).get(_fingerprint(path)) == _digest(keys)


def is_locked(error: duckdb.Error) -> bool:
    """Whether a client has the file open for writing, which locks readers out."""
    return any(words in str(error) for words in ("Could not set lock", "already attached", "file handle conflict"))


def refuse_lost_revisions(root: Path) -> None:
    """`ledger.duckdb` is installed last, so a revision that only it holds was deleted or left out of a copy."""
    if not (root / DATABASE).exists() or is_current(root, folders_in(root / REVISIONS)):
        return
    try:
        with closing(attach(root / DATABASE, "read_only")) as con:
            held = contents.held(con)
    except duckdb.Error:
        return  # it can tell nothing, and will be replaced
    if lost := sorted(held - set(folders_in(root / REVISIONS))):
        others = f", as are {len(lost) - 1:,} more" if lost[1:] else ""
        error = Damaged.at(root / REVISIONS / str(lost[0]), f"is missing{others}")
        raise Damaged(f"{error} Or run `nemsettle verify --rebuild` to go on without.")


def build(
    root: Path, target: Path, stored: Mapping[Key, Path], arriving: Mapping[Key, Path], *, start_from: tuple[str, ...]
) -> bool:
    """Writes a database of all those revisions, from the first usable start: `spare`, `copy`, or else nothing.

    Returns whether it had a start.
    """
    folders = {**stored, **arriving}
    for start in start_from:
        if _STARTS[start](root, target) and _is_sealed(root, target):
            with suppress(duckdb.Error, Damaged):
                if _extend(target, set(stored), folders):
                    return True
        target.unlink(missing_ok=True)
        _log_of(target).unlink(missing_ok=True)
    _extend(target, set(), folders)
    return False


def install(root: Path, built: Path, *, extended: bool) -> list[str]:
    """Swaps the built database in, and returns notes for the user. The caller holds the ledger's lock."""
    path, spare, notes = root / DATABASE, root / WORK / SPARE, []
    spare.unlink(missing_ok=True)
    if _log_of(path).exists() or (path.exists() and not extended):
        _set_aside(path, root / SET_ASIDE)
        notes.append(f"{DATABASE} was edited, damaged or out of step, so it was replaced. It is kept as {SET_ASIDE}.")
    elif path.exists() and sys.platform == "linux" and path.stat().st_size >= SPARE_FROM_BYTES:
        with suppress(OSError):  # a file system without links makes do with copies
            os.link(path, spare)
    built.replace(path)
    sync(root)
    return notes


def seal(root: Path, built: Path, keys: Iterable[Key]) -> None:
    """Records the file as ours, before it is installed, so that a client's later edit can be told."""
    sync(built)
    current = _fingerprint(root / DATABASE)
    seals = {fingerprint: held for fingerprint, held in _seals(root).items() if fingerprint == current}
    seals[_fingerprint(built)] = _digest(keys)
    replace_file(root / SEALS, json.dumps(seals).encode(), built.parent)


def _extend(path: Path, may_hold: set[Key], folders: Mapping[Key, Path]) -> bool:
    """False if the database holds a revision that the ledger no longer has."""
    fresh = not path.exists()
    try:
        # The oldest storage version, so that old clients open it. No log, because nobody sees the file unfinished.
        with closing(attach(path, "storage_version 'v1.0.0', recovery_mode 'no_wal_writes'")) as con:
            if fresh:
                contents.start(con)
            held = contents.held(con)
            if not held <= may_hold:
                return False
            contents.add(con, sorted(set(folders) - held), folders)
            con.execute("checkpoint ledger")
    except duckdb.Error as error:
        for code in _NO_ROOM:
            if os.strerror(code) in str(error):
                raise OSError(code, os.strerror(code)) from error
        raise
    return True


def _take_spare(root: Path, target: Path) -> bool:
    spare = root / WORK / SPARE
    if not _nobody_has_open(spare):
        return False
    spare.rename(target)
    return True


def _take_copy(root: Path, target: Path) -> bool:
    if not _is_sealed(root, root / DATABASE):
        return False
    shutil.copyfile(root / DATABASE, target)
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


def _fingerprint(path: Path) -> str | None:
    """DuckDB's headers hold an id of the file and a count of its checkpoints, so they change with any edit."""
    try:
        with path.open("rb") as file:
            return f"{contents.LAYOUT}-{os.fstat(file.fileno()).st_size}-{sha256(file.read(_HEADER_BYTES))}"
    except FileNotFoundError:
        return None


def _digest(keys: Iterable[Key]) -> str:
    return sha256(" ".join(map(str, sorted(keys))).encode())


def _seals(root: Path) -> dict[str | None, str]:
    try:
        return dict(json.loads((root / SEALS).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}


def _is_sealed(root: Path, path: Path) -> bool:
    return _fingerprint(path) in _seals(root)


def _log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")


def _set_aside(path: Path, aside: Path) -> None:
    """Keeps a client's own tables. Its write-ahead log goes too, or it would be replayed on the new file."""
    aside.unlink(missing_ok=True)
    _log_of(aside).unlink(missing_ok=True)
    if path.exists():
        try:
            os.link(path, aside)
        except OSError:
            shutil.copyfile(path, aside)
    with suppress(FileNotFoundError):
        _log_of(path).rename(_log_of(aside))
