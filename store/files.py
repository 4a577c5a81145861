"""Folders of files that reach the disk whole, and that are read back against their checksums."""

import hashlib
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..core.errors import LedgerError

CHECKSUMS = "SHA256SUMS"

_THREADS = 4
_SMALL_BYTES = 8192
_COPY_BYTES = 32 * 2**20


class Damaged(LedgerError):
    """A stored file is missing, or is not what was written."""

    @classmethod
    def at(cls, path: Path, how: str) -> "Damaged":
        return cls(f"The ledger is damaged: {path} {how}. Restore it from a backup.")


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def sync(path: Path) -> None:
    """Waits until a file, or a folder's list of names, is on the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def copy_file(source: Path, target: Path) -> None:
    """Sends a large copy to the disk as it goes, which is several times as fast as filling the system's cache."""
    try:
        with source.open("rb") as old, target.open("wb") as new:
            while copied := os.copy_file_range(old.fileno(), new.fileno(), _COPY_BYTES):
                for file in (old, new) if copied == _COPY_BYTES else ():
                    os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    except (AttributeError, OSError):  # not every system or file system can, and a true fault is met again
        shutil.copyfile(source, target)


def replace_file(path: Path, content: bytes, scratch: Path) -> None:
    """Readers see the old content or the new, never a part."""
    draft = scratch / path.name
    draft.write_bytes(content)
    sync(draft)
    draft.replace(path)


@contextmanager
def writing_to(root: Path) -> Iterator[None]:
    """Turns a full disk or a lack of permission into a message that names the ledger."""
    try:
        yield
    except OSError as error:
        raise LedgerError(f"Cannot write to the ledger at {root}: {error.strerror or error}.") from error


def parquet_files(prefix: str, tables: Mapping[str, pa.Table]) -> list[tuple[str, bytes]]:
    return [
        (
            f"{prefix}/{name}.parquet",
            _parquet(table) if len(table) else _empty_parquet(table.schema.serialize().to_pybytes()),
        )
        for name, table in tables.items()
    ]


@lru_cache(maxsize=256)
def _empty_parquet(schema: bytes) -> bytes:
    return _parquet(pa.ipc.read_schema(pa.py_buffer(schema)).empty_table())


def _parquet(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    pq.write_table(table.combine_chunks(), sink, compression="zstd")
    return bytes(sink.getvalue())


def _table(content: bytes) -> pa.Table:
    # In Arrow's own memory and on this thread: a library thread that lets go of a Python object while the
    # interpreter exits aborts the process.
    copy = pa.BufferOutputStream()
    copy.write(content)
    return pq.ParquetFile(pa.BufferReader(copy.getvalue()), pre_buffer=False).read(use_threads=False)


_small_table = lru_cache(maxsize=128)(_table)  # empty views and standing tables are the same from day to day


def write_folder(path: Path, files: Iterable[tuple[str, bytes]]) -> None:
    """Writes the files, and their checksums in the form that `sha256sum --check` reads."""
    lines, written, folders = [], [path / CHECKSUMS], {path}
    path.mkdir(parents=True, exist_ok=True)
    for name, content in files:
        file = path / name
        if file.parent not in folders:
            file.parent.mkdir(parents=True, exist_ok=True)
            folders.add(file.parent)
        file.write_bytes(content)
        written.append(file)
        lines.append(f"{sha256(content)}  {name}\n")
    (path / CHECKSUMS).write_bytes("".join(lines).encode())
    written += folders
    with ThreadPoolExecutor(_THREADS) as pool:  # the disk can then serve several waits with one flush
        list(pool.map(lambda first: list(map(sync, written[first::_THREADS])), range(_THREADS)))


class Folder:
    """What `write_folder` wrote."""

    def __init__(self, path: Path) -> None:
        self.path = path

    @cached_property
    def checksums(self) -> dict[str, str]:
        lines = self._bytes(CHECKSUMS).decode(errors="replace").splitlines()
        if not lines or any(line[64:66] != "  " for line in lines):
            raise self.damaged(CHECKSUMS, "is not a list of checksums")
        return {line[66:]: line[:64] for line in lines}

    @property
    def checksum(self) -> str:
        """One checksum that covers every file."""
        return sha256(self._bytes(CHECKSUMS))

    def read(self, name: str) -> bytes:
        if name not in self.checksums:
            raise self.damaged(CHECKSUMS, f"has no checksum for {name}")
        content = self._bytes(name)
        if sha256(content) != self.checksums[name]:
            raise self.damaged(name, "does not match its checksum")
        return content

    def table(self, name: str) -> pa.Table:
        content = self.read(name)
        return (_small_table if len(content) <= _SMALL_BYTES else _table)(content)

    def table_files(self, prefix: str) -> dict[str, str]:
        """Each table's file, by the table's name."""
        files = (name for name in self.checksums if name.startswith(f"{prefix}/") and name.endswith(".parquet"))
        return {name[len(prefix) + 1 : -len(".parquet")]: name for name in files}

    def tables(self, prefix: str) -> dict[str, pa.Table]:
        return {name: self.table(file) for name, file in self.table_files(prefix).items()}

    def damage(self) -> list[str]:
        """A message for each file that is not as it was written."""
        try:
            names = list(self.checksums)
        except Damaged as error:
            return [str(error)]
        found = []
        for name in names:
            try:
                self.read(name)
            except Damaged as error:
                found.append(str(error))
        return found

    def require_sound(self) -> None:
        if found := self.damage():
            raise Damaged("\n".join(found))

    def damaged(self, name: str, how: str) -> Damaged:
        return Damaged.at(self.path / name, how)

    def _bytes(self, name: str) -> bytes:
        try:
            return (self.path / name).read_bytes()
        except FileNotFoundError:
            raise self.damaged(name, "is missing") from None
