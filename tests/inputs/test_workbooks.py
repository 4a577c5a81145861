"""Excel and Parquet files."""

import csv
import datetime as dt
import io

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from support.input_files import FULL, faults_of, load, read_alone, records, save, workbook

HEADER = ["Facility", "Product", "Price ($/MWh)", "Quantity (MW)"]
TABLES = {file.removesuffix(".csv"): text for file, text in FULL.items() if file.endswith(".csv")}


def typed_rows(text):
    def typed(cell):
        return float(cell) if cell.lstrip("-").replace(".", "").isdigit() else {"": None, "true": True}.get(cell, cell)

    return [[typed(cell) for cell in row] for row in csv.reader(io.StringIO(text))]


def parquet(**columns):
    pq.write_table(pa.table(columns), file := io.BytesIO())
    return file.getvalue()


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return load(save(tmp_path_factory.mktemp("clean"), {**FULL, "rules.toml": "reserve.primary.risk_factor = 0.5"}))


def test_a_day_is_the_same_in_every_format(tmp_path, clean):
    rules = {"rules.toml": "reserve.primary.risk_factor = 0.5"}
    sheets = {f"{name}.xlsx": workbook(Sheet1=typed_rows(text)) for name, text in TABLES.items()}
    columns = {f"{name}.parquet": pd.read_csv(io.StringIO(text)).to_parquet() for name, text in TABLES.items()}
    assert load(save(tmp_path / "excel", sheets | rules)).digests == clean.digests
    assert load(save(tmp_path / "parquet", columns | rules)).digests == clean.digests


@pytest.mark.parametrize("place", ["2026-03-02.xlsx", "2026-03-02/Monday.xlsx"])
def test_a_whole_day_is_one_workbook(tmp_path, clean, place):
    sheets = {
        name.replace("_", " ").title(): [["Prepared by desk 4"], [], *typed_rows(t)] for name, t in TABLES.items()
    }
    rules = [["Setting", "Value"], ["reserve.primary.risk_factor", 0.5]]
    (tmp_path / place).parent.mkdir(exist_ok=True)
    (tmp_path / place).write_bytes(workbook(**sheets, Rules=rules, Cover=[["Confidential"]]))
    day = load(tmp_path / place.partition("/")[0])
    assert (day.trading_date, day.digests) == (dt.date(2026, 3, 2), clean.digests)
    assert ["sheet Cover: ignored" in note for note in day.notes] == [True]


def test_a_fault_in_a_workbook_names_its_sheet(tmp_path):
    sheets = {name: typed_rows(text) for name, text in TABLES.items()}
    sheets["offers"][2][3] = "cheap"
    sheets["strats"] = sheets.pop("starts")
    (tmp_path / "2026-03-02.xlsx").write_bytes(workbook(**sheets))
    price, name = faults_of(tmp_path / "2026-03-02.xlsx")
    assert str(price).endswith("2026-03-02.xlsx, sheet offers, row 3, column price: `cheap` is not a number")
    assert "sheet strats" in name.file
    assert "it resembles `starts`" in name.cause


def test_merged_cells_and_padded_numbers_read_as_they_look(tmp_path):
    def change(book):
        book["S"].merge_cells("A2:A3")
        book["S"]["A2"].number_format = "000"

    content = workbook(change, S=[HEADER, [7, "energy", 1.125, 10], [None, "energy", "$1,250.50", 20]])
    frame, faults, _ = read_alone(tmp_path, "offers.xlsx", content)
    assert (records(frame, "facility", "price"), faults) == ([["007", 1.125], ["007", 1250.5]], [])


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        ([dt.datetime(2026, 1, 1), "energy", 1, 1], "facility", "holds a date"),
        (["G1", "energy", "#DIV/0!", 1], "price", "holds #DIV/0!"),
        (["G1", "energy", 1, "=5*2"], "quantity_mw", "never calculated"),
        (["G1", "energy", True, 1], "price", "`TRUE` is not a number"),
    ],
)
def test_a_cell_that_holds_no_value_is_a_fault(tmp_path, row, column, cause):
    (fault,) = read_alone(tmp_path, "offers.xlsx", workbook(S=[HEADER, row]))[1]
    assert (fault.row, fault.column) == (2, column)
    assert cause in fault.cause


def test_the_sheet_with_the_table_is_found_unless_two_have_it(tmp_path):
    rows = [HEADER, ["G1", "energy", 5, 10]]
    frame, _, notes = read_alone(tmp_path, "offers.xlsx", workbook(Cover=[["Offers"]], Data=rows))
    assert frame.price.tolist() == [5]
    assert "only the sheet `Data` is read" in notes[0]
    (fault,) = read_alone(tmp_path, "offers.xlsx", workbook(Old=rows, New=rows))[1]
    assert "several sheets that could be the table: Old, New" in fault.cause


def test_parquet_keeps_a_null_apart_from_nan_and_a_number_apart_from_a_locale(tmp_path):
    content = parquet(node=[7, 8, 9], load_share=pa.array([1.125, None, float("nan")]))
    frame, (fault,), _ = read_alone(tmp_path, "nodes.parquet", content)
    assert records(frame, "node", "load_share")[:2] == [["7", 1.125], ["8", None]]
    assert (fault.row, fault.column, "NaN" in fault.cause) == (3, "load_share", True)


def test_periods_that_pandas_saved_as_its_index_are_read(tmp_path):
    rows = pd.DataFrame([["G1", "energy", 5, 10]] * 2, pd.RangeIndex(7, 9, name="period"), HEADER)
    frame, faults, _ = read_alone(tmp_path, "offers.parquet", rows.to_parquet())
    assert (frame.period.tolist(), faults) == ([7, 8], [])


def test_a_nested_parquet_column_is_a_fault(tmp_path):
    (fault,) = read_alone(tmp_path, "nodes.parquet", parquet(node=["A"], load_share=[[1, 2]]))[1]
    assert "a list or a record" in fault.cause


@pytest.mark.parametrize(
    ("file", "content"),
    [("nodes.xlsx", workbook(S=[["node"], ["A"]])), ("nodes.parquet", parquet(node=["A"]))],
    ids=["xlsx", "parquet"],
)
def test_a_file_cut_short_is_a_fault(tmp_path, file, content):
    (fault,) = read_alone(tmp_path, file, content[:-30])[1]
    assert "is not a readable" in fault.cause
