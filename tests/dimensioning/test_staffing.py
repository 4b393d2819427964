import pytest

from tests.reference import close, service_level

ROSTER = "Time,Calls,AHT,{},Shrinkage\n08:00,100,180,15,30%\n08:30,100,180,24,30%\n"
TARGET = "--min-service-level 80% --within 20s"


@pytest.mark.parametrize("header", ["Scheduled Agents", "Rostered", "staff"])
def test_shrinkage_is_taken_off_a_roster(cli, header):
    done = cli(f"erlang-c --profile r.csv {TARGET}", 1, r_csv=ROSTER.format(header))
    assert done.numbers("servers") == [10.5, 16.8]
    assert done.numbers("service_level") == close(
        [service_level(n, 10, 1 / 9) for n in (10.5, 16.8)]
    )
    assert done.texts("meets") == ["false", "true"]
    assert "warning" not in done.err


@pytest.mark.parametrize("command", ["erlang-a --patience 2min", "erlang-c --carry-over"])
def test_whole_servers_are_rounded_down(cli, command):
    done = cli(f"{command} --profile r.csv", r_csv=ROSTER.format("staff"))
    assert done.numbers("servers") == [10, 16]
    assert (
        cli("erlang-a --staff 90 --shrinkage 30% --load 1 --aht 1min --patience 1")["servers"] == 63
    )


def test_servers_win_with_a_warning(cli):
    done = cli("erlang-c --servers 12 --staff 20 --shrinkage 30% --load 10")
    assert done["servers"] == 12
    assert "--staff is not used" in done.err
    done = cli("erlang-c --profile r.csv", r_csv=ROSTER.format("Agents"))
    assert done.numbers("servers") == [15, 24]
    assert "--shrinkage is not taken off" in done.err


def test_a_flag_overrules_a_column_of_the_other_form(cli):
    done = cli("erlang-c --profile r.csv --staff 20", r_csv=ROSTER.format("Agents"))
    assert done.numbers("servers") == [14, 14]


def test_shrinkage_is_applied_once_down_a_pipe(cli):
    planned = cli(f"dimension erlang-c --profile r.csv {TARGET}", r_csv=ROSTER.format("Rostered"))
    checked = cli("erlang-c --profile -", stdin=planned.out)
    assert (checked.numbers("servers"), checked.numbers("staff")) == ([14, 14], [20, 20])
    assert "warning" not in checked.err


def test_a_fraction_of_a_server_is_rounded_by_the_next_model(cli):
    first = cli("erlang-c --profile r.csv", r_csv=ROSTER.format("Rostered"))
    second = cli("erlang-a --profile - --patience 2min", stdin=first.out)
    assert second.numbers("servers") == [10, 16]


def test_the_staff_as_the_unknown(cli):
    line = f"dimension erlang-c --load 10 --aht 3min {TARGET} --shrinkage 30% --solve staff"
    assert cli(line)["staff"] == 20


def test_carried_traffic_was_measured_on_the_staff(cli):
    line = "dimension erlang-b --carried 25 --max-blocking 1%"
    assert cli(f"{line} --staff 30")["load"] == cli(f"{line} --servers 30")["load"]


def test_the_most_calls_that_a_roster_takes(cli):
    line = f"dimension erlang-c --aht 3min {TARGET}"
    assert cli(f"{line} --staff 20 --shrinkage 30%")["load"] == cli(f"{line} --servers 14")["load"]


def test_full_time_equivalents(cli):
    line = f"dimension erlang-c {TARGET} --paid-hours"
    done = cli(f"{line} 172h --load 10 --aht 3min --interval 510h --shrinkage 30%")
    assert done["fte"] == close(14 / 0.7 * 510 / 172)
    rows = cli(f"{line} 8h --profile r.csv", r_csv=ROSTER.format("x"))
    assert rows.numbers("fte") == close([20 * 0.5 / 8] * 2)
    assert cli("erlang-c --profile - --summary", stdin=rows.out)["fte"] == close(20 / 8)
    assert "type 172h" in cli(f"{line} 172 --load 10 --aht 3min", 2).err
