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


def test_the_advice_for_a_start_is_a_time_that_every_call_has(cli):
    text = (
        "q_start,menu_exit,menu_entry,ser_start,spent,q_time,outcome\n"
        "0:00:00,7:02:56,7:02:47,7:02:57,0:02:10,0,AGENT\n"
        "7:31:55,7:31:55,7:31:45,0:00:00,0:01:00,30,HANG\n"
        "7:54:51,7:54:51,7:54:38,7:55:00,0:03:20,9,AGENT\n"
    )
    done = cli("inspect p.csv", p_csv=text)
    assert 'start="menu_entry"' in done.err
    assert "'menu_exit'" in done.err
    assert "'spent'" not in done.err
    assert done.texts("role")[-2:] == ["wait", "outcome"]


def test_irregular_times_without_traffic_may_be_calls(cli):
    visits = (
        "Visit,Minutes\n2026-03-02 08:01:17,12\n2026-03-02 08:07:45,30\n2026-03-02 08:09:02,8\n"
    )
    assert "If a row is one call" in cli("inspect v.csv", v_csv=visits).err
    counts = "Visit,Number\n2026-03-02 08:00,12\n2026-03-02 08:30,30\n2026-03-02 09:00,8\n"
    assert "If a row is one call" not in cli("inspect c.csv", c_csv=counts).err
