"""Where statements go: a named file, a folder, or the terminal."""

import hashlib
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...core.errors import InputError
from .. import formats, terms, text
from ..files import replacing
from ..scope import Scope
from ..tables import Column, label, tabulate
from .content import Statement, participants, statement_of

FORMATS = ("xlsx", "csv")

_MOST_NAME_BYTES = 120


def write_statements(scope: Scope, asked: tuple[str, ...], out: Path, forms: Sequence[str]) -> Iterator[Path]:
    """`out` is a file if it ends as one of the formats does, and else a folder."""
    everyone, chosen = participants(scope), participants(scope, asked)
    ending = out.suffix.lower().lstrip(".")
    if ending in FORMATS:
        if set(forms) - {ending}:
            raise InputError(f"--format does not agree with the name {out}.")
        if len(chosen) != 1:
            how = "Give one --participant, or make --out a folder."
            raise InputError(f"A file holds one participant's statement. {how} {formats.choices('', everyone)}")
        yield _write(statement_of(scope, chosen[0]), out, ending)
        return
    if out.is_file() or (ending.isalpha() and not out.is_dir()):
        raise InputError(f"--out must end in .xlsx or .csv, or be a folder, and {out} is neither.")
    stems = file_stems(everyone)
    for participant in chosen:
        statement = statement_of(scope, participant)
        for form in dict.fromkeys(forms or FORMATS):
            yield _write(
                statement, out / f"statement-{statement.dates.replace(' ', '-')}-{stems[participant]}.{form}", form
            )


def _write(statement: Statement, path: Path, form: str) -> Path:
    with replacing(path) as draft:
        if form == "csv":
            from .flat import write_csv

            write_csv(statement, draft)
        else:
            from .workbook import write_xlsx

            write_xlsx(statement, draft)
    return path


def file_stems(names: Sequence[str]) -> dict[str, str]:
    """A part of a file name for each, distinct even where letter case and accents' encodings are not told apart."""

    def safe(name: str) -> str:
        kept = "".join(char if unicodedata.category(char)[0] in "LMN" or char == "-" else "_" for char in name)
        return kept.encode()[:_MOST_NAME_BYTES].decode(errors="ignore")

    def folded(name: str) -> str:
        return unicodedata.normalize("NFKD", safe(name)).casefold()

    uses = Counter(map(folded, names))
    return {
        name: safe(name)
        if uses[folded(name)] == 1 and safe(name) == name.replace(" ", "_")
        else f"{safe(name)}.{hashlib.sha256(name.encode()).hexdigest()[:10]}"
        for name in names
    }


def statement_text(statement: Statement) -> str:
    amounts = [
        Column("total", "Amount, $"),
        Column("previous_total", "Before adjustment, $"),
        Column("adjustment", "Adjustment, $", formats.change),
    ]
    days = [
        label("trading_date", "Trading date"),
        Column("revision", "Revision", str),
        label("status", "Status"),
        label("payment_due", "Payment due"),
    ]
    return text.section(
        f"{formats.name(statement.participant)}, {statement.dates}, {statement.status}",
        text.paragraph(f"{statement.balance}, due {statement.payment_due}."),
        text.table(
            tabulate(statement.charges, [label("charge", "Charge", terms.charge), *amounts], total=statement.whole)
        ),
        text.table(tabulate(statement.days, [*days, *amounts])) if len(statement.days) > 1 else "",
    )
