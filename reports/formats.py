"""How figures, periods and names are written. A missing value is a dash, never a zero."""

import datetime as dt
import difflib
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import ROUND_HALF_UP, Context, Decimal

from ..core.spans import spans as period_spans

Number = Decimal | float | int

MISSING = "-"

_MOST_NAMED = 12
_ROUNDING = Context(prec=60, rounding=ROUND_HALF_UP)
_UNPRINTABLE = ("Cc", "Zl", "Zp")
_REORDERING = {*range(0x202A, 0x202F), *range(0x2066, 0x206A)}  # these would reverse the figures beside a name


def number(value: Number | None, places: int = 2, sign: str = "") -> str:
    """Rounded half away from zero, as money is."""
    if value is None:
        return MISSING
    rounded = Decimal(str(value)).quantize(Decimal(1).scaleb(-places), context=_ROUNDING)
    return f"{rounded:{sign if rounded else ''}z,f}"


def precise(value: Number | None) -> str:
    """Every digit that the ledger keeps, and no trailing zero: for a term of a sum that the reader may redo."""
    return number(value, 7).rstrip("0").rstrip(".")


def whole(value: Number | None) -> str:
    return number(value, 0)


def tenths(value: Number | None) -> str:
    return number(value, 1)


def thousandths(value: Number | None) -> str:
    return number(value, 3)


def rate(value: Number | None) -> str:
    return number(value, 4)


def change(value: Number | None) -> str:
    return number(value, sign="+")


def percent(share: Number | None) -> str:
    return MISSING if share is None else f"{number(share * 100, 1)}%"


def dollars(value: Number | None) -> str:
    figure = number(value)
    return figure if value is None else f"-${figure[1:]}" if figure.startswith("-") else f"${figure}"


def clock(period: int) -> str:
    """When the period starts."""
    return f"{(period - 1) // 2:02d}:{(period - 1) % 2 * 30:02d}"


def half_hour(period: int) -> str:
    return f"{clock(period)}-{clock(period + 1)}"


def long_date(date: dt.date) -> str:
    return f"{date.day} {date:%B %Y}"


def spans(periods: Iterable[int] | None) -> str:
    """As in `1-3, 7`."""
    return period_spans(periods or ()) or MISSING


def count(how_many: int, noun: str) -> str:
    return f"{how_many:,} {noun}{'s' * (how_many != 1)}"


def name(value: object) -> str:
    """The text as written, with any character that would act on a terminal or a page spelt out."""
    if value is None:
        return MISSING
    return "".join(
        char.encode("unicode_escape").decode()
        if unicodedata.category(char) in _UNPRINTABLE or ord(char) in _REORDERING
        else char
        for char in str(value)
    )


def words(keyword: str | None) -> str:
    """A keyword such as `energy_credit`, as words."""
    return MISSING if keyword is None else keyword.replace("_", " ")


def choices(given: str, known: Sequence[str]) -> str:
    """What a name that is not known may have meant."""
    folded = {each.casefold(): each for each in known}
    if like := difflib.get_close_matches(given.casefold(), folded, 1, 0.85):
        return f"It resembles `{name(folded[like[0]])}`."
    more = f" and {len(known) - _MOST_NAMED:,} more" if len(known) > _MOST_NAMED else ""
    return f"There are: {', '.join(map(name, known[:_MOST_NAMED])) or 'none'}{more}."


def for_json(value: object) -> object:
    """What JSON has no type for: a decimal becomes a number, and a date text."""
    return float(value) if isinstance(value, Decimal) else str(value)
