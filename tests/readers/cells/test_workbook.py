from pathlib import Path

import pytest
import xlsxwriter

import teletraffic as tt
from tests.readers.helpers import hearing, rows_of, table_of


def workbook(fill, **options):
    with xlsxwriter.Workbook("f.xlsx", options) as book:
        sheet = book.add_worksheet("Day")
        sheet.write_row(0, 0, ["Time", "Calls", "AHT"])
        for row, time in enumerate(["08:00", "08:30"], 1):
            sheet.write_row(row, 0, [time, 100, 180])
        fill(sheet, lambda code: book.add_format({"num_format": code}), book)
    return Path("f.xlsx").read_bytes()


@pytest.mark.parametrize(
    ("value", "code", "text"),
    [
        (0.015, "0.0%", "1.5%"),
        (5, '0"%"', "5"),
        (1 + 1 / 48, "hh:mm", "00:30:00"),
        (1.5, "[h]:mm:ss", "36:00:00"),
        (185 / 86400, "mm:ss", "00:03:05"),
        (46083 + 0.3 / 86400, "yyyy-mm-dd h:mm:ss", "2026-03-02 00:00:00.300"),
        (46083, "d mmm", "2026-03-02"),
        (12.5, '[Red]0.0 "days"', "12.5"),
    ],
)
def test_a_cell_is_read_as_it_looks(value, code, text):
    table = table_of(workbook(lambda sheet, style, _: sheet.write(2, 2, value, style(code))))
    assert rows_of(table)[1] == f"08:30,100,{text}"


def test_dates_since_1904():
    content = workbook(lambda s, style, _: s.write(2, 2, 366, style("d/m/yy")), date_1904=True)
    assert rows_of(table_of(content))[1].endswith("1905-01-01")


@pytest.mark.parametrize("cell", [(1048575, 25, " "), (1048575, 16383, "x"), (20, 5, 7)])
def test_a_stray_cell_is_no_row(cell):
    assert len(rows_of(table_of(workbook(lambda sheet, *_: sheet.write(*cell))))) == 2


def test_a_hidden_sheet_is_read_only_on_request():
    def fill(sheet, _, book):
        hidden = book.add_worksheet("Old")
        hidden.write_row(0, 0, ["Time", "Calls", "AHT", "load"])
        hidden.write_row(1, 0, ["08:00", 1, 2, 3])
        hidden.hide()

    assert len(rows_of(table_of(workbook(fill)))) == 2
    assert rows_of(table_of(workbook(fill), sheet="Old")) == ["08:00,1,2,3"]


def test_merged_cells_hold_for_each_row():
    def fill(sheet, *_):
        sheet.write(0, 3, "Queue")
        sheet.merge_range(1, 3, 2, 3, "Sales")

    assert rows_of(table_of(workbook(fill)))[1] == "08:30,100,180,Sales"


def test_numbers_stored_as_text_have_their_own_decimal_mark():
    content = workbook(lambda s, *_: (s.write_row(1, 1, ["1.240", "180,25"]), s.write(2, 2, 1.234)))
    assert rows_of(table_of(content)) == ["08:00,1240,180.25", "08:30,100,1.234"]
    with hearing() as doubts:
        table_of(workbook(lambda sheet, *_: sheet.write(1, 1, "1.240")))
    assert "`decimal`" in doubts[0]


@pytest.mark.parametrize(("saved", "words"), [(0, "no saved value"), ("#DIV/0!", "#DIV/0!")])
def test_a_formula_without_a_number_is_named(saved, words):
    workbook(lambda sheet, *_: sheet.write_formula(2, 1, "=B2*2", None, saved))
    with pytest.raises(tt.InputError, match=words) as caught:
        tt.read_profile("f.xlsx")
    assert (caught.value.line, caught.value.column, caught.value.quantity) == (3, "Calls", "calls")
