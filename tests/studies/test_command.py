"""`nemsettle study` as users run it."""

import json

import pytest
from pytest import approx

from support.browser import chromium_page

CASE = """\
spot_demand_mw = 200
[[generator]]
name = "G1"
intercept = 5
slope = 0.05
[[generator]]
name = "G2"
intercept = 7
slope = 0.075
[[retailer]]
name = "R1"
contract_mw = 400
contract_price = 40
"""


@pytest.fixture
def options(nemsettle, tmp_path):
    def run(text, *arguments, encoding="utf-8"):
        (tmp_path / "case.toml").write_bytes(text.encode(encoding))
        return nemsettle("study", "options", tmp_path / "case.toml", *arguments)

    return run


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_json_has_the_promised_names(options, encoding):
    status, out, err = options(CASE.replace("\n", "\r\n").replace("R1", "电力"), "--format", "json", encoding=encoding)
    result = json.loads(out)
    assert (status, err) == (0, "")
    assert [(each["name"], each["output_mw"], each["price"]) for each in result["generators"]] == [
        ("G1", 350, 22.5),
        ("G2", 220, 23.5),
    ]
    assert [(each["name"], each["interrupted_mw"]) for each in result["retailers"]] == [("电力", 30)]
    assert sum(trade["quantity_mw"] for trade in result["trades"]) == approx(370)


def test_the_table_shows_the_dispatch_and_a_sweep(options):
    status, out, _ = options(CASE, "--sweep", "10:40:30")
    rows = [line.split()[:3] for line in out.splitlines()]
    assert status == 0
    assert ["G1", "350.00", "22.50"] in rows
    assert ["10.00", "200.00", "400.00"] in rows
    assert ["40.00", "570.00", "30.00"] in rows


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("slope = 0.075", "slope = -0.075", "generator 'G2': slope must not be negative, but is -0.075"),
        ("slope =", "capacity_mw = 90\nslope =", "200 MW, above the generators' capacity of 180 MW"),
        ("slope = 0.05", "slope = 0.05\ncapacity = 90", "capacity is an unknown key; did you mean capacity_mw?"),
        ("intercept = 5", "intercept = nan", "intercept must be a finite number"),
        ("intercept = 5", 'intercept = "5"', "intercept must be a number"),
        ("contract_price = 40", "", "retailer 'R1': contract_price is missing"),
        ("G2", "G1", "2 generators are called 'G1'"),
        ("[[retailer]]", "[retailer]", "double brackets: [[retailer]]"),
        ("0.05", "0,05", "(at line 5, column 10): `slope = 0,05`"),
        ("slope =", "slope\xa0=", r"`slope\xa0= 0.05`"),
    ],
)
def test_a_bad_case_exits_2_and_names_the_cause(options, old, new, message):
    status, out, err = options(CASE.replace(old, new))
    assert (status, out) == (2, "")
    assert "case.toml" in err
    assert message in err


def test_a_comment_in_a_windows_code_page_does_no_harm(options):
    assert options(f"# 25 °C, café\n{CASE}", encoding="cp1252")[:2] == options(CASE)[:2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["retail"], "Give one of"),
        (["retail", "no-such.toml"], "no-such.toml: cannot be read"),
        (["options", "--example", "--sweep", "10:60"], "FROM:TO:STEP"),
        (["options", "--example", "--sweep", "60:10:5"], "FROM must not be above TO"),
        (["options", "--example", "--sweep", "0:1:1e-9"], "larger STEP"),
    ],
)
def test_bad_usage_exits_2(nemsettle, arguments, message):
    status, _, err = nemsettle("study", *arguments)
    assert status == 2
    assert message in err


def test_the_retail_example_is_copied_and_ends_in_a_proven_equilibrium(nemsettle, tmp_path):
    assert nemsettle("study", "retail", "--copy-example", tmp_path)[0] == 0
    assert nemsettle("study", "options", "--copy-example", tmp_path)[0] == 2
    status, out, err = nemsettle("study", "retail", tmp_path / "case.toml", "--format", "json")
    result = json.loads(out)
    assert (status, err, result["status"], result["notes"]) == (0, "", "equilibrium", [])
    for period in result["periods"]:
        demand_mw = sum(each["demand_mw"] for each in result["retail_prices"] if each["period"] == period["period"])
        steps = [each for each in result["supply"] if each["period"] == period["period"]]
        assert [each["price"] for each in steps if each["from_mw"] < demand_mw <= each["to_mw"]] == [
            period["market_price"]
        ]
    for retailer in result["retailers"]:
        rows = [each for each in result["retail_prices"] if each["retailer"] == retailer["name"]]
        assert sum(each["price"] * each["demand_mw"] for each in rows) == approx(retailer["revenue_cap"])


@pytest.mark.parametrize(
    ("arguments", "printed", "drawn"),
    [
        (["options", "--sweep", "10:60:25"], "Trades", ["G3", "R1", "Sweep: costs"]),
        (["retail"], "Demand models", ["Homes", "Works", "Equilibrium"]),
    ],
)
def test_each_examples_chart_draws_offline_in_a_browser(nemsettle, tmp_path, arguments, printed, drawn):
    chart = tmp_path / "charts" / "chart.html"
    status, out, _ = nemsettle("study", *arguments, "--example", "--chart", chart)
    assert status == 0
    assert printed in out
    errors = []
    with chromium_page(chart.as_uri()) as (page, refused):
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(chart.as_uri())
        page.wait_for_selector(".barlayer .point", state="attached")
        text = page.text_content("#chart") + page.text_content("p")
    assert (errors, refused) == ([], [])
    assert [word for word in drawn if word not in text] == []
