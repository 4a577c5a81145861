"""Who produces, who interrupts, what it costs, and how that moves with the contract price."""

import os
from html import escape

import pandas as pd
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from ..output import GREY, colour, legend_under_title, write_figure
from .result import OptionsResult, cost_sentence


def write_chart(result: OptionsResult, path: str | os.PathLike[str]) -> None:
    generators, retailers, sweep = result.generators, result.retailers, result.sweep.sort_values("contract_price")
    rows = 3 if len(sweep) else 2
    titles = ["Generators' output", "Generators' prices", "How contracts are covered", "Retailers' costs"]
    titles += ["Sweep: output and interruption", "Sweep: costs"] if len(sweep) else []
    figure = make_subplots(rows, 2, subplot_titles=titles, vertical_spacing=0.4 / rows, horizontal_spacing=0.1)
    _bars(figure, (1, 1), generators, "MW", {"spot_mw": "To spot demand", "retail_mw": "To retailers"}, stacked=True)
    _bars(figure, (1, 2), generators, "$/MWh", {"price": "Price"})
    _bars(figure, (2, 1), retailers, "MW", {"bought_mw": "Bought", "interrupted_mw": "Interrupted"}, stacked=True)
    _bars(figure, (2, 2), retailers, "$/h", {"cost": "With its option", "cost_without_option": "Without"})
    if len(sweep):
        _lines(figure, (3, 1), sweep, "MW", {"output_mw": "Output", "interrupted_mw": "Interrupted"})
        _lines(figure, (3, 2), sweep, "$/h", {"total_cost": "Total", "retailer_cost": "Retailers"})
    figure.update_layout(barmode="relative", height=80 + 330 * rows)
    write_figure(figure, "Interruptible load options", cost_sentence(result), path)


def _bars(
    figure: Figure, at: tuple[int, int], frame: pd.DataFrame, unit: str, series: dict[str, str], stacked: bool = False
) -> None:
    legend = legend_under_title(figure, *at)
    for index, (column, label) in enumerate(series.items()):
        figure.add_bar(
            x=[escape(name, quote=False) for name in frame.name],
            y=frame[column],
            name=label,
            marker_color=colour(index) if len(series) > 1 else GREY,
            offsetgroup="stack" if stacked else column,
            legend=legend,
            row=at[0],
            col=at[1],
        )
    figure.update_xaxes(type="category", row=at[0], col=at[1])
    figure.update_yaxes(title=unit, row=at[0], col=at[1])


def _lines(figure: Figure, at: tuple[int, int], sweep: pd.DataFrame, unit: str, series: dict[str, str]) -> None:
    legend = legend_under_title(figure, *at)
    for index, (column, label) in enumerate(series.items()):
        line = {"name": label, "line_color": colour(index), "mode": "lines+markers", "legend": legend}
        figure.add_scatter(x=sweep.contract_price, y=sweep[column], row=at[0], col=at[1], **line)
    figure.update_xaxes(title="Contract price, $/MWh", row=at[0], col=at[1])
    figure.update_yaxes(title=unit, rangemode="tozero", row=at[0], col=at[1])
