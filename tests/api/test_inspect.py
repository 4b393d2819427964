import shlex

import teletraffic as tt
from tests.readers.helpers import HEADER, ROWS, saved


def test_each_column_has_its_role_its_unit_and_a_value(cli):
    text = (
        "Report\nZeit;Calls;AHT "
        "(min);Note\n8:00;1.240;2,5;x\n8:30;7;3;\n10:00;7;3;\nSumme;1.254;;\n"
    )
    done = cli("inspect p.csv", p_csv=text)
    assert [list(row.values())[2:] for row in done.rows] == [
        ["time", "", "8:00", "08:00"],
        ["calls", "", "1.240", "1240"],
        ["service_time", "min", "2,5", "150 s"],
        ["", "", "x", ""],
    ]
    for words in ("separator: ';'", "skipped: line 6", "interval: 30 min", "gaps: 1", "encoding"):
        assert words in done.err


def test_the_next_command_runs_and_carries_the_flags(cli):
    for flags, text in (
        ("--unit service_time=min --where 'Time>=09:00'", HEADER + ROWS.replace("180", "3")),
        ("--column duration=Dauer", "start,Dauer\n08:01,60\n08:40,70\n"),
    ):
        line = cli(f"inspect p.csv {flags}", p_csv=text).err.rpartition("next: teletraffic ")[2]
        assert len(cli(shlex.split(line)).rows) == 2


def test_a_file_with_a_fault_is_still_shown(cli):
    done = cli("inspect p.csv", p_csv=HEADER + ROWS + "10:00,x,1\n")
    assert done.texts("role") == ["time", "calls", "service_time"]
    assert "line 6" in done.err
    cli("inspect p.csv --strict", 2)
    cli("inspect p.csv --column calls=Nope", 2)


def test_from_python():
    assert tt.inspect(saved(HEADER + ROWS)).to_polars()["header"].to_list() == [
        "Time",
        "Calls",
        "AHT",
    ]
