import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import teletraffic
from teletraffic.cli import app, commands

PROGRAM = [sys.executable, "-m", "teletraffic"]


def test_version(cli):
    assert cli("--version").out == f"teletraffic {teletraffic.__version__}\n"


def test_the_application_works_under_typers_own_runner():
    lines = {"--servers 2": 0, "--servers 2 --max-blocking 1%": 1, "--srevers 2": 2}
    for line, status in lines.items():
        done = CliRunner().invoke(app, f"erlang-b --load 1 --get blocking {line}")
        assert (done.exit_code, done.stdout) == (status, "" if status == 2 else "0.2\n")
    assert "did you mean --servers" in done.stderr
    assert "erlang-b" in typer.main.get_command(app).list_commands(None)


def test_header_tsv_and_quiet(cli):
    line = "erlang-b --profile configs/contact-centre.csv --servers 99 --get time,servers"
    done = cli(f"{line} --header --format tsv --quiet")
    assert (done.out.splitlines()[:2], done.err) == (["time\tservers", "08:00\t99"], "")
    assert "note:" in cli(line).err


def test_an_overloaded_queue_names_what_to_use(cli):
    message = cli("erlang-c --load 5 --servers 4").err
    assert "erlang-a" in message
    assert "--carry-over" in message


def test_a_target_is_a_check(cli):
    assert cli("erlang-b --load 45 --lines 50 --max-blocking 1%", 1).texts("meets") == ["false"]
    assert cli("erlang-b --erlangs=45 --trunks 58 --max-blocking 1%").texts("meets") == ["true"]


def test_get_prints_the_bare_value(cli):
    assert cli("dimension erlang-b --load 45 --max-blocking 1% --get servers").out == "58\n"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("erlang-d", "did you mean erlang-"),
        ("dimenson erlang-b", "did you mean dimension"),
        ("dimension --load 5", "the model is missing"),
        ("dimension erlang-b --load 5", "--max-blocking"),
        ("erlang-b --laod 5", "did you mean --load"),
        ("erlang-b --load 5 --blocking 1%", "did you mean --max-blocking"),
        ("erlang-b --load 5", "--servers is missing"),
        ("erlang-b --servers 5", "Add --load"),
        ("erlang-b --servers --load 5", "--servers needs a value"),
        ("erlang-b --servers 5 --load", "--load needs a value"),
        ("erlang-b --servers 5 --agents 6 --load 1", "twice"),
        ("erlang-b --servers 5 --load 1 --arrival-rate 2 --aht 1", "disagree"),
        ("erlang-b --servers 5 --calls 10 --aht 60", "--interval is missing"),
        ("erlang-b --servers 5 --load 1 --multiple-of 30", "teletraffic dimension erlang-b"),
        ("erlang-c --servers 5 --load 1 --aht 3 min", "no spaces"),
        ("erlang-c --servers 5 --load 1 --max-mean-wait 5s", "needs --service-time"),
        ("erlang-c --servers 5 --load 1 --aht 9 --min-service-level 80%", "needs --within"),
        ("erlang-b --servers 5 --load 1 --get blockng", "did you mean blocking"),
        ("erlang-b --servers 5 --load 1 --format cvs", "did you mean csv"),
        ("erlang-b --servers 5 --load 1 --output x.pdf", ".xlsx"),
        ("erlang-b --servers 5 --load 1 --output none/x.csv", "cannot write"),
        (
            "erlang-b --servers 5 --profile configs/trunk-group.csv",
            "did you mean 'trunk-groups.csv'",
        ),
        ("sweep erlang-b --servers 1..100000 --load 1..100000", "limit"),
        ("mg1 --load 0.5 --service-dist lognorm", "did you mean lognormal"),
        (
            "dimension engset --sources 9 --load 1 --max-blocking 1% --solve surces",
            "did you mean sources",
        ),
        ("network", "FILE is missing"),
        ("simulate link", "does not take link"),
        ("erlang-b --load 45 --max-blocking 0.01", "teletraffic dimension erlang-b --load 45"),
        ("dimension erlang-b day.csv --gos 1%", "erlang-b --profile day.csv --gos 1%"),
        ("erlang-c dimension --load 4", "teletraffic dimension erlang-c --load 4"),
        ("network dimension n.yaml", "teletraffic dimension network n.yaml"),
        ("erlang-c --load 4 --servers 5 --patience 2min", "belongs to erlang-a"),
        ("dimension erlang-c --load 4 --max-response-time 1", "--max-sojourn-percentile 300ms"),
        ("dimension erlang-c --load 4 --sl 80%", "--min-service-level 80%"),
        ("dimension erlang-b --monthly-minutes 9000", "divide those minutes"),
        ("--load 4", "a command comes first"),
    ],
)
def test_bad_input_gets_one_message_that_says_what_to_do(cli, line, words):
    done = cli(line, 2)
    assert words in done.err
    assert (done.out, done.err.count("\n")) == ("", 1)


def test_every_help_fits_80_columns_and_has_an_example(cli):
    for words in [(), *((verb,) for verb in commands.VERBS), *(c.words for c in commands.every())]:
        text = cli([*words, "--help"]).out
        assert "Examples\n  teletraffic " in text
        assert max(len(line) for line in text.splitlines() if "=" not in line) <= 80, words


def test_a_missing_extra_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "xlsxwriter", None)
    assert "pip install xlsxwriter" in cli("erlang-b --servers 1 --load 1 --output x.xlsx", 2).err


@pytest.mark.parametrize(
    "line",
    [
        "dimension erlang-b --load 45 --max-blocking 1%",
        "erlang-c --servers 14.5 --load 10 --aht 3min --within 20s --format table",
    ],
)
def test_a_one_liner_loads_no_heavy_library(line):
    done = subprocess.run(
        [PROGRAM[0], "-X", "importtime", *PROGRAM[1:], *line.split()],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {row.rpartition("|")[2].strip() for row in done.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"scipy", "polars", "yaml", "matplotlib", "numpy.ma"}


def test_a_closed_pipe_ends_quietly():
    line = "sweep erlang-b --servers 1..300000 --load 5"
    with subprocess.Popen(
        [*PROGRAM, *line.split()], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(os.name != "posix", reason="needs a terminal and signals")
def test_long_work_shows_a_bar_and_an_interrupt_leaves_no_file():
    import pty

    ours, theirs = pty.openpty()
    line = "simulate erlang-c --servers 3 --load 2 --customers 1e9 --seed 1 --output out.csv"
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen([*PROGRAM, *line.split()], stderr=theirs, env=environment) as process:
        os.close(theirs)
        seen = b""
        while b"warming up" not in seen:
            seen += os.read(ours, 4096)
            time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 130
    os.close(ours)
    assert [path.name for path in Path().iterdir()] == ["configs"]


@pytest.mark.parametrize(
    ("line", "words", "no_such_flag"),
    [
        ("generate poison", "PROCESS is 'poison': did you mean poisson?", "--process"),
        ("completion zhs", "SHELL is 'zhs': did you mean zsh?", "--shell"),
        ("dimension erlang-c --load 9 --min-service-level 80%", "--within", "--service-level"),
        ("erlang-c --load 9 --servers 12 --percentile", "needs a value", "--wait-percentile"),
    ],
)
def test_a_message_names_no_flag_that_does_not_exist(cli, line, words, no_such_flag):
    message = cli(line, 2).err
    assert words in message
    assert no_such_flag not in message
