"""Plotly figures as plain dictionaries, on the report's two kinds of time axis."""

import datetime as dt
import html
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rich.cells import cell_len, set_cell_size

from ...core.spans import runs
from ...core.tables import PERIODS_A_DAY
from .. import formats
from ..tables import Row

Json = dict[str, Any]

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#d55e00",
    "#d9c84a",
)
INK, GREY, PALE = "#1f2933", "#7b8794", "#c5ccd3"
SERIES = (BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW, "#6a51a3", "#8c6d31")
HEAT = [[0, "#f1f6fa"], [0.5, "#7db9de"], [1, "#08467a"]]

_HALF_HOUR = dt.timedelta(minutes=30)
_DAY_MS = 86_400_000
_DATE_TICKS = [
    {"dtickrange": [None, _DAY_MS - 1], "value": "%H:%M\n%e %b %Y"},
    {"dtickrange": [_DAY_MS, None], "value": "%e %b\n%Y"},
]


def text(name: object, most: int = 40) -> str:
    """A name as Plotly must be given it: it reads tags and entities in any text."""
    written = formats.name(name)
    short = written if cell_len(written) <= most else set_cell_size(written, most - 1) + "…"
    return html.escape(short, quote=False).replace("%", "&#37;")


class Timeline:
    """A place along the x axis for each row. A missing stretch has a place too, with no row, so that lines break."""

    def __init__(self, rows: Sequence[Row | None], x: Sequence[str], axis: Json) -> None:
        self.rows, self.x, self.axis = rows, x, axis

    def values(self, of: str | Callable[[Row], Any]) -> list[Any]:
        return [None if row is None else row[of] if isinstance(of, str) else of(row) for row in self.rows]

    def line(self, name: str, y: Sequence[Any], colour: str, places: int = 2, **style: Any) -> Json:
        """A step for each period. A value with no neighbour would draw nothing, so it gets a marker."""
        around = [None, *y, None]
        alone = [6 * (around[at] is None and around[at + 2] is None) for at in range(len(y))]
        marked = {"mode": "lines+markers", "marker": {"size": alone, "opacity": 1, "line": {"width": 0}}}
        has_lone = any(size and value is not None for size, value in zip(alone, y, strict=True))
        line = {"color": colour, "width": 2, "shape": "hvh", **style}
        return self._trace("scatter", name, y, places) | {"mode": "lines", "line": line} | (marked if has_lone else {})

    def points(self, name: str, y: Sequence[Any], colour: str, places: int = 2, **style: Any) -> Json:
        marker = {"color": colour, "size": 7, **style}
        return self._trace("scatter", name, y, places) | {"mode": "markers", "marker": marker}

    def bars(self, name: str, y: Sequence[Any], colour: str, places: int = 1) -> Json:
        return self._trace("bar", name, y, places) | {"marker": {"color": colour, "line": {"width": 0}}}

    def shading(self, name: str, marked: Callable[[Row], Any], colour: str, height: float = 1) -> list[Json]:
        """A band over each run of marked rows, from the top of the chart, and one entry in the legend."""
        places = (at for at, row in enumerate(self.rows) if row is not None and marked(row))
        band = {"type": "rect", "yref": "paper", "y0": 1 - height, "y1": 1, "layer": "below", "line": {"width": 0}}
        return [
            band | self._edges(*run) | {"fillcolor": colour, "name": name, "legendgroup": name, "showlegend": nth == 0}
            for nth, run in enumerate(runs(places))
        ]

    def figure(self, traces: Iterable[Json], unit: str, **layout: Any) -> Json:
        """Traces with no value are left out."""
        drawn = [trace for trace in traces if any(value is not None for value in trace["y"])]
        y_axis = {"title": {"text": unit}, "rangemode": "tozero", **layout.pop("yaxis", {})}
        return {"data": drawn, "layout": {"xaxis": self.axis, "yaxis": y_axis, **layout}}

    def _edges(self, first: int, last: int) -> Json:
        if self.axis["type"] == "category":
            return {"x0": first - 0.5, "x1": last + 0.5}
        start, end = (dt.datetime.fromisoformat(self.x[at]) for at in (first, last))
        return {"x0": start - _HALF_HOUR / 2, "x1": end + _HALF_HOUR / 2}

    def _trace(self, kind: str, name: str, y: Sequence[Any], places: int) -> Json:
        return {"type": kind, "name": name, "x": self.x, "y": y, "yhoverformat": f",.{places}f"}


def period_label(period: int) -> str:
    return f"{formats.clock(period)} ({period})"


def day_timeline(periods: Sequence[Row], ticks: int = 12) -> Timeline:
    x = [period_label(row["period"]) for row in periods]
    axis = {
        "type": "category",
        "categoryarray": x,
        "range": [-0.5, len(x) - 0.5],
        "dtick": -(-len(x) // ticks),
        "tickangle": 0,
    }
    return Timeline(periods, x, axis)


def half_hours(periods: Sequence[Row]) -> Timeline:
    def start(row: Row) -> dt.datetime:
        return dt.datetime.combine(row["trading_date"], dt.time()) + (row["period"] - 1) * _HALF_HOUR

    rows, x = _with_gaps(periods, start, _HALF_HOUR)
    return Timeline(rows, x, {"type": "date", "hoverformat": "%e %b %Y, %H:%M", "tickformatstops": _DATE_TICKS})


def calendar(days: Sequence[Row], key: str) -> Timeline:
    rows, x = _with_gaps(days, lambda row: row[key], PERIODS_A_DAY * _HALF_HOUR)
    axis: Json = {"type": "date", "hoverformat": "%a %e %b %Y", "tickformat": "%e %b\n%Y"}
    first, last = (dt.datetime.combine(days[end][key], dt.time()) for end in (0, -1))
    axis["range"] = [first - dt.timedelta(hours=12), last + dt.timedelta(hours=12)]
    if (last - first).days < 10:  # Plotly would tick the hours
        axis["dtick"] = _DAY_MS
    return Timeline(rows, x, axis)


def _with_gaps(
    rows: Sequence[Row], when: Callable[[Row], Any], step: dt.timedelta
) -> tuple[list[Row | None], list[str]]:
    placed: list[tuple[Row | None, Any]] = []
    for row in rows:
        if placed and when(row) > placed[-1][1] + step:
            placed.append((None, placed[-1][1] + step))
        placed.append((row, when(row)))
    return [row for row, _ in placed], [str(moment) for _, moment in placed]
