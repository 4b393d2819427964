import numpy as np
import pytest

from tests import reference
from tests.reference import close

# With one line for each erlang the peaks can be read off. 29 March 2026 is a Sunday.
QUEUES = """time,queue,load,servers
2026-03-29 09:00,a,1,5
2026-03-29 10:00,a,1,1
2026-03-29 09:00,b,1,2
2026-03-29 10:00,b,1,4
2026-04-01 09:00,a,1,3
2026-04-01 09:00,b,1,3
"""
LINE = "erlang-b --profile p.csv"


def test_a_summary_weights_by_calls(cli):
    text = "time,queue,calls,servers\n08:00,a,100,14\n08:30,a,10,3\n08:00,b,0,0\n08:30,b,50,8\n"
    done = cli(
        "erlang-c --profile p.csv --aht 180 --within 20 --summary --group-by queue", p_csv=text
    )
    levels = [reference.service_level(n, a, 1 / 9) for n, a in ((14, 10), (3, 1), (8, 5))]
    assert done.numbers("service_level") == close([(10 * levels[0] + levels[1]) / 11, levels[2]])
    assert done.numbers("occupancy") == close([11 / 17, 5 / 8])
    assert (done.numbers("server_hours"), done.numbers("peak_servers")) == ([8.5, 4], [14, 8])
    assert done.texts("peak_time") == ["08:00", "08:30"]


def test_the_total_peak_is_the_most_at_one_time_and_comes_last(cli):
    done = cli(f"{LINE} --summary", p_csv=QUEUES)
    assert (done["peak_servers"], done["peak_total_servers"]) == (5, 7)
    assert list(done.rows[0])[-1] == "peak_total_servers"


@pytest.mark.parametrize(
    ("period", "labels", "totals"),
    [
        ("date", ["2026-03-29", "2026-04-01"], [7, 6]),
        ("week", ["2026-W13", "2026-W14"], [7, 6]),
        ("month", ["2026-03", "2026-04"], [7, 6]),
        ("weekday", ["Wednesday", "Sunday"], [6, 7]),
        ("hour", ["09:00", "10:00"], [7, 5]),
    ],
)
def test_groups_of_the_calendar(cli, period, labels, totals):
    done = cli(f"{LINE} --group-by {period}", p_csv=QUEUES)
    assert (done.texts(period), done.numbers("peak_total_servers")) == (labels, totals)


def test_a_period_needs_dates(cli):
    assert (
        "no dates"
        in cli(f"{LINE} --group-by week", 2, p_csv="time,load,servers\n08:00,1,1\n09:00,1,1\n").err
    )


def test_blocks_are_summed_as_one(cli, monkeypatch):
    whole = cli(f"{LINE} --group-by queue", p_csv=QUEUES)
    monkeypatch.setattr("teletraffic.api.task._PIECE", 2)
    parts = cli(f"{LINE} --group-by queue")
    assert parts.numbers("server_hours") == whole.numbers("server_hours") == [9, 9]
    assert parts.texts("peak_time") == ["2026-03-29 09:00", "2026-03-29 10:00"]


def test_a_week_grid_leaves_closed_hours_empty_and_reads_back(cli):
    grid = cli(f"{LINE} --where queue=a --pivot date --get servers", p_csv=QUEUES).out
    assert grid == "time,2026-03-29,2026-04-01\n09:00,5,3\n10:00,1,\n"
    back = cli("erlang-b --profile g.csv --wide servers --load 1 --skip-bad-rows", g_csv=grid)
    assert sorted(back.numbers("servers")) == [1, 3, 5]


def test_a_grid_by_any_column(cli):
    done = cli(f"{LINE} --pivot queue --get servers", p_csv=QUEUES)
    assert (done.numbers("a"), done.numbers("b")) == ([5, 1, 3], [2, 4, 3])


def test_a_grid_says_that_it_leaves_out_the_shrinkage(cli):
    line = "dimension erlang-c --profile p.csv --aht 3min --min-service-level 80% --within 20s"
    rows = "time,load\n2026-03-02 09:00,10\n"
    assert "grid holds" not in cli(f"{line} --pivot date", p_csv=rows).err
    done = cli(f"{line} --pivot date --shrinkage 30%")
    assert done["2026-03-02"] == 14
    assert "for staff, add --get staff" in done.err
    assert cli(f"{line} --pivot date --shrinkage 30% --get staff")["2026-03-02"] == 20


def test_a_grid_never_hides_a_row(cli):
    rows = QUEUES + "2026-04-05 09:00,a,1,9\n"
    assert "several rows" in cli(f"{LINE} --pivot weekday --get servers", 2, p_csv=rows).err


def test_the_columns_keep_their_order_when_the_file_holds_a_result(cli):
    done = cli(f"{LINE} --group-by carried", p_csv="carried,servers\n0.5,1\n")
    assert done.out.partition("\n")[0].endswith("peak_time,blocking,carried,lost,occupancy")


def test_calls_of_no_length_are_counted(cli):
    rows = "time,calls,service_time,load\n08:00,10,180,1\n08:30,4,0,0\n"
    assert cli(f"{LINE} --servers 3 --summary", p_csv=rows)["calls"] == 14


def test_a_summary_has_the_peak_bandwidth(cli):
    """G.711 in packets of 20 ms: 160 bytes of voice and 58 of headers, 50 times a second."""
    line = "erlang-b --profile p.csv --codec g711 --summary"
    assert cli(line, p_csv="load,servers\n5,10\n9,20\n")["peak_bandwidth"] == 20 * 218 * 8 * 50


TWO_HOURS = "time,calls,aht,servers\n09:00,200,180,12\n10:00,400,180,12\n"
IMPATIENT = "--profile p.csv --within 20s --patience 1min"


def over_answered(done):
    answered = np.array(done.numbers("calls")) * (1 - np.array(done.numbers("abandonment")))
    return np.average(done.numbers("service_level"), weights=answered)


def test_a_level_of_answered_calls_is_averaged_over_those(cli):
    line = f"erlang-a {IMPATIENT} --service-level-of answered"
    expected = over_answered(cli(line, p_csv=TWO_HOURS))
    assert cli(f"{line} --summary")["service_level"] == pytest.approx(expected)
    own_column = TWO_HOURS.replace("servers", "servers,service_level_of").replace(
        "12", "12,Answered"
    )
    done = cli(f"erlang-a {IMPATIENT} --summary", p_csv=own_column)
    assert done["service_level"] == pytest.approx(expected)


@pytest.mark.parametrize("option", ["--service-level-of answered", "--persistence 80%"])
def test_a_daily_target_is_met_as_the_summary_counts_it(cli, option):
    rows = "time,calls,aht\n" + "".join(f"{9 + i}:00,{40 + 70 * i},180\n" for i in range(8))
    line = f"dimension erlang-a {IMPATIENT} {option} --min-service-level 70% --target-over day"
    assert 0.7 <= cli(f"{line} --floor 20% --summary", p_csv=rows)["service_level"] < 0.712


def test_a_grid_of_queues_is_in_the_order_of_time(cli):
    rows = "time,queue,load,servers\n10:00,a,1,2\n09:00,b,1,3\n10:00,b,1,4\n"
    done = cli("erlang-b --profile p.csv --pivot queue --get servers", p_csv=rows)
    assert done.texts("time") == ["09:00", "10:00"]


def test_an_earlier_commands_overtime_is_not_counted_by_its_rows(cli):
    rows = "load,servers,backlog,overtime_hours\n1,2,0,0\n1,2,0.1,0.5\n"
    done = cli("erlang-b --profile p.csv --summary", p_csv=rows)
    assert "overtime_hours" not in done.rows[0]
    assert "made with --carry-over" in done.err
