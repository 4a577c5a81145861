"""Prices, demand against its steps, and the search's way to them."""

import os
from html import escape

import pandas as pd
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from ..output import GREY, colour, legend_under_title, write_figure
from .result import RetailResult, verdict

_STEP_COLOUR, _MISMATCH_COLOUR = "#d5dbe3", "#d1242f"


def write_chart(result: RetailResult, path: str | os.PathLike[str]) -> None:
    titles = ["Market and retail prices", "Demand and its price step", "Retailers' demand", "Mismatch in the search"]
    figure = make_subplots(2, 2, subplot_titles=titles, vertical_spacing=0.24, horizontal_spacing=0.1)
    periods, steps = result.periods, result.steps
    legend = _by_retailer(figure, (1, 1), result.retail_prices, "price", "$/MWh")
    line = {"color": GREY, "shape": "hvh", "dash": "dot"}
    figure.add_scatter(
        x=periods.period, y=periods.market_price, name="Market", mode="lines", line=line, legend=legend, row=1, col=1
    )
    _match(figure, periods)
    _by_retailer(figure, (2, 1), result.retail_prices, "demand_mw", "MW")
    figure.add_scatter(
        x=steps.step, y=steps.mismatch_mw, text=steps.move, name="MW", line_color=GREY, showlegend=False, row=2, col=2
    )
    figure.update_xaxes(title="Step", dtick=max(1, len(steps) // 10), row=2, col=2)
    figure.update_yaxes(title="MW, over all periods", rangemode="tozero", row=2, col=2)
    figure.update_layout(height=780)
    write_figure(figure, "Retail match equilibrium", verdict(result), path)


def _by_retailer(figure: Figure, at: tuple[int, int], frame: pd.DataFrame, column: str, unit: str) -> str:
    legend = legend_under_title(figure, *at)
    for index, (name, rows) in enumerate(frame.groupby("retailer", sort=False)):
        style = {"name": escape(str(name), quote=False), "line": {"color": colour(index), "shape": "hvh"}}
        figure.add_scatter(x=rows.period, y=rows[column], mode="lines", legend=legend, row=at[0], col=at[1], **style)
    figure.update_xaxes(title="Period", row=at[0], col=at[1])
    figure.update_yaxes(title=unit, rangemode="tozero", row=at[0], col=at[1])
    return legend


def _match(figure: Figure, periods: pd.DataFrame) -> None:
    place = {"legend": legend_under_title(figure, 1, 2), "row": 1, "col": 2}
    figure.add_bar(
        x=periods.period,
        y=periods.step_to_mw - periods.step_from_mw,
        base=periods.step_from_mw,
        customdata=periods[["step_from_mw", "step_to_mw"]],
        hovertemplate="%{customdata[0]:,.2f} to %{customdata[1]:,.2f}",
        name="Step",
        marker_color=_STEP_COLOUR,
        **place,
    )
    figure.add_scatter(
        x=periods.period, y=periods.demand_mw, name="Demand", mode="lines+markers", line_color=GREY, **place
    )
    unmatched = periods[periods.mismatch_mw != 0]
    if len(unmatched):
        marker = {"color": _MISMATCH_COLOUR, "size": 11, "symbol": "x"}
        figure.add_scatter(
            x=unmatched.period, y=unmatched.demand_mw, name="Unmatched", mode="markers", marker=marker, **place
        )
    figure.update_xaxes(title="Period", row=1, col=2)
    figure.update_yaxes(title="MW", row=1, col=2)
