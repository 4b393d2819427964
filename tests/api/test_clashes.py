import pytest

from tests.reference import close

DAY = "Time,Calls,AHT,Agents,{}\n08:00,100,180,12,{}\n08:30,120,180,14,{}\n"


def day(header, cell):
    return DAY.format(header, cell, cell)


@pytest.mark.parametrize(
    "command, header, cell, warns",
    [
        ("erlang-a --patience 2min --carry-over", "balking", "20%", True),
        ("erlang-c", "Staff", "Anna", True),
        ("erlang-b", "Codec", "opus", True),
        ("erlang-c", "Patience", "120", True),
        ("erlang-b", "Patience", "120", False),
        ("erlang-b", "Bandwidth", "2000", False),
        ("erlang-b", "Subscribers", "2000", False),
    ],
)
def test_a_column_that_cannot_be_used_changes_nothing(cli, command, header, cell, warns):
    line = f"{command} --profile d.csv --get occupancy"
    done = cli(line, d_csv=day(header, cell))
    assert done.out == cli(line, d_csv=day("Remark", cell)).out
    assert ("is not used" in done.err) == warns


def test_patience_goes_before_a_timeout_in_one_file(cli):
    line = "erlang-a --profile d.csv --get abandonment"
    done = cli(line, d_csv=day("patience,timeout", "120,30"))
    assert "--timeout is not used" in done.err
    assert done.out == cli(line, d_csv=day("patience", "120")).out
    assert cli(f"{line} --timeout 30s").out == cli(line, d_csv=day("timeout", "30")).out


def test_options_combine_alike_as_flags_and_as_columns(cli):
    options = {"persistence": 0.3, "load_cv": 0.1, "loss_cost": 2, "timeout": 60}
    flags = {name: f"--{name.replace('_', '-')} {value}" for name, value in options.items()}
    expected = cli(f"erlang-a --profile d.csv {' '.join(flags.values())}", d_csv=day("x", 1))
    for name, value in options.items():
        others = " ".join(flag for other, flag in flags.items() if other != name)
        done = cli(f"erlang-a --profile d.csv {others}", d_csv=day(name, value))
        for result in ("cost", "attempted_load", "abandonment"):
            assert done.numbers(result) == close(expected.numbers(result))


def test_a_target_of_an_option_that_a_column_turns_on(cli):
    line = "dimension erlang-c --profile d.csv --max-overload-risk 2.5%"
    assert cli(line, d_csv=day("load_cv", 0.1)).numbers("servers") == [13, 15]


def test_a_roster_in_the_file_does_not_change_what_dimension_finds(cli):
    line = "dimension erlang-a --profile p.csv --aht 3min --patience 2min --max-abandonment 5%"
    alone = cli(line, p_csv="load\n10\n")["servers"]
    assert cli(line, p_csv="load,Rostered\n10,7\n")["servers"] == alone
