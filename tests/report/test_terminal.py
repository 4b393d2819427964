from types import SimpleNamespace

from teletraffic.report import terminal

TABLE = "--format table"
WIDE = """Date,Time,Queue Name,Calls Offered,Avg Handle Time,Agents,Remark,Manager
2026-03-02,08:00,Customer Service,100,0:03:00,14,Morning shift,Leeds
2026-03-02,08:30,Customer Service,90,0:03:10,12,Day shift,York
2026-03-02,08:00,Technical Support,20,0:07:00,8,Morning shift,Leeds
2026-03-02,08:30,Technical Support,25,0:07:10,9,Day shift,York
"""


def test_80_columns_keep_the_names_the_sizes_and_what_has_a_target(cli):
    line = f"erlang-c --profile p.csv --min-service-level 50% --within 20s {TABLE}"
    lines = cli(line, p_csv=WIDE).out.splitlines()
    row = next(line for line in lines if "Technical Support" in line).split()
    assert max(map(len, lines)) <= 80
    assert row[:6] == ["2026-03-02", "08:00", "Technical", "Support", "20", "8"]
    assert row[-2].endswith("%")
    assert "mean_queue" in " ".join(lines[-3:])


def test_waits_of_seconds_are_not_shown_in_milliseconds(cli):
    table = cli(f"sweep erlang-c --load 10 --aht 180 --servers 15..26 --get mean_wait {TABLE}").out
    assert table.split()[:2] == ["3.674", "s"]  # 36 s times Erlang C's 0.10204
    assert (
        "ms"
        in cli(f"sweep erlang-c --load 10 --aht 1s --servers 15,16 --get mean_wait {TABLE}").out
    )


def test_a_terminal_gets_the_ends_of_a_long_table_and_a_file_all_of_it(cli, monkeypatch):
    line = f"sweep erlang-b --servers 1..1500 --load 5 {TABLE}"
    assert len(cli(line).out.splitlines()) > 1500
    monkeypatch.setattr(
        terminal, "sys", SimpleNamespace(stdout=SimpleNamespace(isatty=lambda: True))
    )
    lines = cli(line).out.splitlines()
    assert len(lines) < 60
    assert lines[-1].startswith("40 of 1,500 rows")
    assert lines[-2].split()[0] == "1500"


def test_numbers_from_a_pipe_are_rounded_for_people(cli):
    rows = "name,load,share\na,3.3333333333333335,0.125\nb,1.6666666666666667,0.25\n"
    table = cli(f"erlang-b --servers 5 --profile p.csv {TABLE}", p_csv=rows).out
    assert ("3.333 " in table, "3.3333" in table, "0.125" in table) == (True, False, True)
