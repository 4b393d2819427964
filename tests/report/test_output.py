import datetime
import json
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest
from python_calamine import CalamineWorkbook

from teletraffic.report import plain
from tests.reference import close

NAMES = 'name,load\n=1+1,5\n[bold]x,5\n"@a,b",5\n-5,5\n\x1b[31m$x$<b>,5\n007,5\n'
LINE = "erlang-b --servers 5 --profile p.csv"


@pytest.mark.parametrize("many", [False, True])
def test_csv_guards_formulas_and_drops_the_point_of_whole_numbers(cli, monkeypatch, many):
    monkeypatch.setattr(plain, "_MANY_CELLS", 0 if many else 10**9)
    assert cli(LINE, p_csv=NAMES).texts("name")[:4] == ["'=1+1", "[bold]x", "'@a,b", "-5"]
    done = cli(
        "sweep erlang-c --servers 1 --load 0,0.5,2 --service-time 1.5 "
        "--get load,service_time,mean_wait,stable --decimal ,"
    )
    assert done.out == "0;1,5;0;true\n0,5;1,5;1,5;true\n2;1,5;inf;false\n"


@pytest.mark.parametrize("many", [False, True])
def test_json(cli, monkeypatch, many):
    monkeypatch.setattr(plain, "_MANY_CELLS", 0 if many else 10**9)
    profile = 'id,load,share,name\n007,2,5%,"é ""}"\n008,0.5,-,\n'
    text = cli("erlang-c --servers 1 --profile p.csv --aht 1 --format json", p_csv=profile).out
    names = ("id", "load", "share", "name", "mean_wait", "stable")
    assert [[row[name] for name in names] for row in json.loads(text)] == [
        ["007", 2, 0.05, 'é "}', None, False],
        ["008", 0.5, None, "", 1, True],
    ]
    assert '"load": 2,' in text


def test_the_format_comes_from_the_environment_or_the_extension(cli, monkeypatch):
    monkeypatch.setenv("TELETRAFFIC_FORMAT", "markdown")
    assert cli("erlang-b --servers 2 --load 1").out.startswith("| servers")
    assert not cli("erlang-b --servers 2 --load 1 --output out.json").out
    assert json.loads(Path("out.json").read_text())[0]["blocking"] == 0.2


@pytest.mark.parametrize("many", [False, True])
def test_full_width_signs_are_guarded_too(cli, monkeypatch, many):
    monkeypatch.setattr(plain, "_MANY_CELLS", 0 if many else 10**9)
    rows = "name,load\n" + "".join(f"{sign}A1,5\n" for sign in "＝＋－＠")
    assert cli(LINE, p_csv=rows).texts("name") == [f"'{sign}A1" for sign in "＝＋－＠"]


def test_markup_and_control_characters_do_not_act(cli):
    table = cli(LINE + " --format table", p_csv=NAMES).out
    assert "[bold]x" in table
    assert "\x1b" not in table
    assert r"\$x\$&lt;b&gt;" in cli(LINE + " --format markdown").out


def test_a_wide_table_goes_on_below_and_a_day_has_bars(cli):
    table = cli(
        "sweep erlang-b --servers 1..3 --max-blocking 1%..20% --pivot max_blocking --format table"
    ).out
    assert max(map(len, table.splitlines())) <= 80
    assert all(f"{k}%" in table for k in range(1, 21))
    day = cli(
        "dimension erlang-b --profile configs/contact-centre.csv --max-blocking 1% --format table"
    ).out
    assert day.count("█ ◀ peak") == 1


def test_nearly_all_is_not_shown_as_all(cli):
    assert ">99.9" in cli("erlang-c --servers 45 --load 20 --aht 60 --within 20 --format table").out


def test_a_workbook_has_real_values(cli):
    cli(LINE + " --output out.xlsx", p_csv="time,name,load\n2026-08-14 08:30,=1+1,1.5\n")
    header, row = CalamineWorkbook.from_path("out.xlsx").get_sheet_by_index(0).to_python()
    assert (header[:3], row[:3]) == (
        ["time", "name", "load"],
        [datetime.datetime(2026, 8, 14, 8, 30), "=1+1", 1.5],
    )
    with zipfile.ZipFile("out.xlsx") as book:
        sheet, styles = (
            book.read(f"xl/{name}.xml").decode() for name in ("worksheets/sheet1", "styles")
        )
    assert 'state="frozen"' in sheet
    assert "<f>" not in sheet
    assert '%"' in styles


@pytest.mark.parametrize(
    ("line", "labels"),
    [
        (
            "sweep erlang-b --servers 1..30 --load 5,10 --max-blocking 1%",
            ["servers", "load 5 Erl", "target 1%", "1e-06"],
        ),
        (
            "dimension erlang-b --profile p.csv --max-blocking 1%",
            ["load (Erl)", "blocking (%)", "[bold]x"],
        ),
        (
            "erlang-c --servers 14 --load 10 --aht 180 --distribution wait",
            ["(s)", "probability of more"],
        ),
        ("measure configs/calls.csv --group-by queue", ["load (Erl)", "sales"]),
        (
            "gig1-discrete --load 0.5 --service-time 5 --transient configs/surge.csv",
            ["customer", "mean wait (s)"],
        ),
    ],
)
def test_plots_have_labelled_axes(cli, line, labels):
    assert cli(line + " --plot out.svg", None, p_csv=NAMES).status < 2
    text = " ".join(ElementTree.parse("out.svg").getroot().itertext())
    assert all(label in text for label in labels), text


@pytest.mark.parametrize("fault", ["--load x", "--load 1 --get nothing", "--load 1 --plot out.png"])
def test_bad_input_leaves_files_as_they_were(cli, fault):
    cli(f"erlang-b --servers 1 --output out.csv {fault}", 2, out_csv="before")
    assert Path("out.csv").read_text() == "before"
    assert sorted(path.name for path in Path().iterdir()) == ["configs", "out.csv"]


def test_pieces_written_in_the_background_keep_their_order(cli, monkeypatch):
    monkeypatch.setattr("teletraffic.api.task._PIECE", 300)
    monkeypatch.setattr("teletraffic.report.plain._MANY_CELLS", 200)  # the last piece has fewer
    cli("sweep erlang-b --servers 1 --load 1..1510 --get load,blocking --output o.csv")
    rows = [line.split(",") for line in Path("o.csv").read_text().splitlines()[-1510:]]
    assert [float(load) for load, _ in rows] == list(range(1, 1511))
    assert [float(b) for _, b in rows] == close([a / (1 + a) for a in range(1, 1511)])
