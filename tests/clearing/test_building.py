"""Days built together, in pieces, or before their levels at midnight are known."""

import datetime as dt
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import linopy
import numpy as np
import pandas as pd
import pyarrow.compute as pc
import pytest

from nemsettle.core.day import Day
from nemsettle.core.midnight import Level
from nemsettle.core.rules import Rules
from nemsettle.examples.generate import generate_day
from nemsettle.flows.clearing import build_model, build_models, clear, solve_actual, solve_counterfactual
from nemsettle.models.solving import build
from nemsettle.studies.options import program
from nemsettle.studies.options.case import OptionsCase
from support.markets import Result, generator, load, market, near
from support.random_days import random_day

SMALL = {"seed": 1, "nodes": 6, "generators": 5, "loads": 2, "periods": 3, "chained": True, "meters": False}


def solved(model):
    return solve_counterfactual(solve_actual(model, workers=1), workers=1)


def count_builds(monkeypatch):
    periods, build_market = [], build.build_market
    monkeypatch.setattr(build, "build_market", lambda day: periods.append(day.sizes["period"]) or build_market(day))
    return periods


def test_days_of_one_fleet_share_a_build_and_give_the_same_bits(monkeypatch):
    first, second = (generate_day(dt.date(2026, 3, day), **SMALL) for day in (2, 3))
    no_bids = Day.of(second.trading_date, {**second.tables, "bids": second.tables["bids"][:0]}, second.rules)
    days = [first, random_day(3, periods=2), no_bids, second]
    alone = [build_model(day) for day in days]
    periods = count_builds(monkeypatch)
    together = build_models(days)
    assert periods == [9, 2]
    assert [solved(model) for model in together] == [solved(model) for model in alone]
    assert [model.variables for model in together] == [model.variables for model in alone]


def test_large_day_is_built_in_pieces_with_the_same_matrices(monkeypatch):
    day = generate_day(dt.date(2026, 3, 2), **SMALL | {"periods": 2})
    whole = build_model(day)
    periods = count_builds(monkeypatch)
    monkeypatch.setattr(build, "_MOST_COLUMNS", 1)
    pieces = build_model(day)
    assert periods == [1, 1]
    for index in range(2):
        one, other = whole.problem.period(index), pieces.problem.period(index)
        assert (one.matrix != other.matrix).nnz == 0
        for name in ("cost", "lower", "upper", "row_lower", "row_upper"):
            assert np.array_equal(getattr(one, name), getattr(other, name))


def test_lines_are_built_once_for_each_state_that_they_are_in(monkeypatch):
    # The line brings 50 MW of cheap energy, or 20 when it is derated, or none when it is out.
    tables = {
        "periods": {"period": [1, 2, 3, 4], "demand_mw": 100},
        "nodes": {"node": ["A", "B"], "load_share": [0, 1]},
        "facilities": {"facility": ["a", "b"], "participant": "p", "kind": "generator", "capacity_mw": 200},
        "offers": {"facility": ["a", "b"], "product": "energy", "price": [10, 90], "quantity_mw": 200},
        "lines": {"period": [None, 2, 4], "line": "AB", "from_node": "A", "to_node": "B", "reactance_pu": 0.1},
    }
    frames = {name: pd.DataFrame(columns) for name, columns in tables.items()}
    frames["facilities"]["node"] = ["A", "B"]
    frames["lines"] = frames["lines"].assign(forward_mw=[50, 20, 50], in_service=[True, True, False])
    day = Day.of(dt.date(2026, 3, 2), frames, Rules())
    states, build_lines = [], build.build_lines
    monkeypatch.setattr(build, "build_lines", lambda day: states.append(day.sizes["period"]) or build_lines(day))
    for most_columns, built in ((build._MOST_COLUMNS, [3]), (1, [1, 1, 1])):
        monkeypatch.setattr(build, "_MOST_COLUMNS", most_columns)
        states.clear()
        cheap = clear(day)["solved_facilities"].filter(pc.field("facility") == "a")
        assert (cheap["energy_mw"].to_pylist(), states) == ([50, 20, 50, 0], built)


def test_levels_at_midnight_may_come_after_the_build():
    ramped = {"ramp_up_mw_per_min": 1}
    units = (
        generator("a", (10, 500), **ramped),
        generator("b", (20, 500), start=5, **ramped),
        generator("c", (900, 500)),
    )
    day = market([400, 400], *units, load("d", (300, 40), ramp_down_mw_per_min=0.5))
    midnight = (Level("a", 100.0), Level("b", 200.0), Level("d", 30.0), Level("retired", 1.0))
    schedules = solve_actual(build_model(day), midnight=midnight)
    tables = solve_counterfactual(schedules)
    assert Result(tables).energy == near({"a": 130, "b": 35, "c": 210, "d": 15})
    assert tables == clear(replace(day, midnight=midnight))
    is_last = (pc.field("period") == 2) & (pc.field("run") == "actual")
    assert schedules.last_period() == {
        name: tables[name].filter(is_last) for name in ("solved_facilities", "solved_bids")
    }


@pytest.mark.parametrize("fails", [False, True])
def test_building_leaves_linopys_options_as_they_were(fails, monkeypatch):
    if fails:
        monkeypatch.setattr(build, "build_market", lambda day: 1 / 0)
    with linopy.options as options, ThreadPoolExecutor(2) as pool:
        options(semantics="legacy", warn_on_densify=True)
        builds = [pool.submit(build_model, market(10, generator("a", (10, 100)))) for _ in range(2)]
        assert [each.exception() is not None for each in builds] == [fails, fails]
        assert (options["semantics"], options["warn_on_densify"]) == ("legacy", True)


def test_so_does_the_options_study():
    unit = {"name": "G", "intercept": 10, "slope": 0.1}
    case = OptionsCase.model_validate({"spot_demand_mw": 100, "generator": [unit]})
    with linopy.options as options:
        options(semantics="legacy")
        assert program.solve(program.build(case)).x == near([100, 100])
        assert options["semantics"] == "legacy"
