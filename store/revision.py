"""One stored run of one day: how it was made, and the folder that keeps it."""

import datetime as dt
import json
import platform
import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from ..core.schema import Table
from ..core.solved import Solved
from ..core.tables import TABLES
from .files import CHECKSUMS, Folder, parquet_files, write_folder
from .layout import FORMAT, Key, refuse_newer

if TYPE_CHECKING:
    from ..core.day import Day

MANIFEST = "revision.json"
RULES = "inputs/rules.toml"

_LIBRARIES = (
    "nemsettle",
    "duckdb",
    "great-expectations",
    "highspy",
    "holidays",
    "linopy",
    "numpy",
    "pandas",
    "pyarrow",
)
_TYPES = {
    "text": pa.string(),
    "keyword": pa.string(),
    "number": pa.float64(),
    "integer": pa.int32(),
    "boolean": pa.bool_(),
}


@cache
def installed_versions() -> dict[str, str]:
    """The software that can change a result."""
    from importlib.metadata import version

    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


def _now() -> dt.datetime:
    return dt.datetime.now(dt.UTC).replace(microsecond=0)


@dataclass(frozen=True)
class Revision:
    """`carried_in` and `carried_out` are the temporary price cap's state before and after the day, as JSON."""

    trading_date: dt.date
    revision: int
    reason: str
    changed: tuple[str, ...]
    solved: bool
    final: bool
    demo: bool
    source: str
    validated_by: str
    notes: tuple[str, ...]
    digests: dict[str, str]
    carried_in: str | None
    carried_out: str
    versions: dict[str, str] = field(default_factory=installed_versions)
    created_at: dt.datetime = field(default_factory=_now)

    @property
    def key(self) -> Key:
        return Key(self.trading_date, self.revision)


def input_schema(table: Table) -> pa.Schema:
    return pa.schema([(column.name, _TYPES[column.kind]) for column in table.columns])


def write_revision(path: Path, revision: Revision, day: "Day", solved: Solved, views: Mapping[str, pa.Table]) -> None:
    def files() -> Iterator[tuple[str, bytes]]:
        yield from _input_files(day)
        yield from parquet_files("solved", solved)
        yield from parquet_files("views", views)
        # Last, so that a list of checksums that was cut short is noticed.
        yield MANIFEST, json.dumps({"format": FORMAT, **asdict(revision)}, indent=2, default=str).encode()

    write_folder(path, files())


def _input_files(day: "Day") -> Iterator[tuple[str, bytes]]:
    import tomli_w

    tables = {name: _input_table(day, name) for name, frame in day.tables.items() if len(frame)}
    yield from parquet_files("inputs", tables)
    # Defaults are written too: a later release may change them.
    yield RULES, tomli_w.dumps(day.rules.model_dump(exclude_none=True)).encode()


def _input_table(day: "Day", name: str) -> pa.Table:
    table = pa.Table.from_pandas(day.tables[name], input_schema(TABLES[name]), preserve_index=False, nthreads=1)
    return table.replace_schema_metadata()


class RevisionFolder(Folder):
    """Reads a revision back."""

    @cached_property
    def revision(self) -> Revision:
        stored = json.loads(self.read(MANIFEST))
        refuse_newer(stored["format"], f"The revision at {self.path}")
        stored["trading_date"] = dt.date.fromisoformat(stored["trading_date"])
        stored["created_at"] = dt.datetime.fromisoformat(stored["created_at"])
        stored["changed"], stored["notes"] = tuple(stored["changed"]), tuple(stored["notes"])
        revision = Revision(**{item.name: stored[item.name] for item in fields(Revision)})
        if str(revision.key) != self.path.name:
            raise self.damaged(MANIFEST, f"belongs to {revision.key}")
        return revision

    def settings(self) -> dict[str, Any]:
        return tomllib.loads(self.read(RULES).decode())

    def day(self, only: Collection[str] | None = None) -> "Day":
        """The inputs and the rules. With `only`, the other tables are left empty."""
        from ..core.day import Day
        from ..core.rules import Rules

        files = self.table_files("inputs")
        frames = {name: self.table(file).to_pandas() for name, file in files.items() if only is None or name in only}
        return Day.of(self.revision.trading_date, frames, Rules.model_validate(self.settings()))

    def changes(self, day: "Day") -> tuple[str, ...]:
        """The tables, and perhaps `rules`, in which the day differs from this revision."""
        then, now = self.revision.digests, day.digests
        suspects = (name for name in sorted({*then, *now}) if then.get(name) != now.get(name))
        return tuple(name for name in suspects if not (name in then and name in now and self._agrees(name, day)))

    def _agrees(self, name: str, day: "Day") -> bool:
        """A release that adds a column or a setting changes a digest, but not the input."""
        if name == "rules":
            return type(day.rules).model_validate(self.settings()) == day.rules
        stored, given = self.table(self.table_files("inputs")[name]), _input_table(day, name)
        added = (given[column] for column in given.column_names if column not in stored.column_names)
        return all(column.null_count == len(given) for column in added) and stored == given.select(stored.column_names)

    def damage(self) -> list[str]:
        found = super().damage()
        if found:
            return found
        if MANIFEST not in self.checksums:
            return [str(self.damaged(CHECKSUMS, f"has no checksum for {MANIFEST}"))]
        unlisted = {path.relative_to(self.path).as_posix() for path in self.path.glob("*/[!.]*.parquet")}
        unlisted -= set(self.checksums)
        return [str(self.damaged(CHECKSUMS, f"has no checksum for {name}")) for name in sorted(unlisted)]
