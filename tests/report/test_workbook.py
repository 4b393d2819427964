import datetime
import zipfile

import pytest
from python_calamine import CalamineWorkbook

ROWS = """Date,Time,Calls,AHT,Talk,Abandoned %
13/03/2026,08:00,100,3:00,0:02:30,4%
13/03/2026,08:30,50,3:20,0:02:40,2.5%
"""
LINE = "dimension erlang-c --profile p.csv --min-service-level 80% --within 20s -o out.xlsx"


def pages():
    book = CalamineWorkbook.from_path("out.xlsx")
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def part(name):
    with zipfile.ZipFile("out.xlsx") as book:
        return book.read(f"xl/{name}.xml").decode()


def test_dates_times_and_the_inputs_durations_are_real_cells(cli):
    cli(LINE, p_csv=ROWS)
    header, first, _ = next(iter(pages().values()))
    row = dict(zip(header, first))
    assert (row["Date"], row["Time"]) == (datetime.date(2026, 3, 13), datetime.time(8))
    assert (row["AHT"].total_seconds(), row["Talk"].total_seconds()) == (180, 150)
    assert (row["Abandoned %"], row["servers"], row["within"]) == (0.04, 14, 20)
    assert "0.0%" in part("styles")
    assert cli("erlang-c --profile out.xlsx").numbers("load") == pytest.approx([10, 50 / 9])


def test_a_filter_a_summary_and_a_native_chart(cli):
    cli(LINE, p_csv=ROWS)
    assert list(pages()) == ["dimension erlang-c", "summary"]
    assert pages()["summary"][0][0].startswith("It takes up to 14 servers")
    assert "<autoFilter" in part("worksheets/sheet1")
    assert "'dimension erlang-c'!$B$2:$B$3" in part("charts/chart1")


@pytest.mark.parametrize(
    "name", ["🇩🇪🇫🇷🇬🇧" * 6, "a\\uFFFE", "<r><t>x</t></r>", "=1+1", "summary", "'"]
)
def test_any_name_can_be_a_sheets_and_a_cells(cli, name):
    scenario = f'{{name: "{name}", model: erlang-b, load: 1, servers: 9, max_blocking: 1%}}'
    cli("plan p.yaml -o out.xlsx", p_yaml=f"scenarios: [{scenario}]")
    assert all(len(title.encode("utf-16-le")) <= 62 for title in pages())
    assert next(iter(pages().values()))[1][0].startswith(name.partition("\\")[0])
    assert "<f>" not in part("worksheets/sheet1")
