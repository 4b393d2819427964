"""No output replaces an input, and a failed write leaves nothing behind."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

PROGRAM = [sys.executable, "-m", "teletraffic"]
ROWS = "name,load\na,1\nb,2\n"
LINE = "erlang-b --servers 2 --profile p.csv"
posix = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and /dev/full")


@pytest.mark.parametrize(
    ("line", "text"),
    [
        (f"{LINE} -o p.csv --get blocking", ROWS),
        (f"{LINE} -o ./p.csv --where name=a", ROWS),
        (f"{LINE} -o link.csv --summary", ROWS),
        (f"{LINE} -o p.csv", "Report of Monday\n" + ROWS),
        ("plan plan.yaml -o p.csv", ROWS),
        ("plan plan.yaml --junit p.csv", ROWS),
        ("mg1 --load 0.5 --service-dist p.csv -o p.csv", "value\n1\n2\n"),
        ("measure p.csv --histogram p.csv", "start,duration\n08:00:00,60\n"),
    ],
)
def test_an_input_is_kept(cli, line, text):
    Path("link.csv").symlink_to("p.csv")
    plan = "scenarios: [{model: erlang-b, servers: 2, profile: p.csv, max_blocking: 90%}]"
    assert "would replace an input" in cli(line, 2, p_csv=text, plan_yaml=plan).err
    assert Path("p.csv").read_text() == text


def test_a_profile_may_be_replaced_if_every_row_comes_out_again(cli):
    cli(f"{LINE} -o p.csv", p_csv=ROWS)
    assert Path("p.csv").read_text().splitlines()[2].startswith("b,2,2,0.4,")


def test_a_read_only_file_is_kept(cli):
    Path("out.csv").write_text("before")
    Path("out.csv").chmod(0o444)
    assert "read-only" in cli(f"{LINE} -o out.csv", 2, p_csv=ROWS).err
    assert Path("out.csv").read_text() == "before"


def test_two_outputs_need_two_names(cli):
    assert "two outputs" in cli("plan configs/capacity.yaml -o a.md --junit a.md", 2).err


@posix
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "html", "json"])
def test_a_full_disk_is_an_error(cli, suffix):
    Path(f"out.{suffix}").symlink_to("/dev/full")
    assert "No space left" in cli(f"erlang-b --servers 1 --load 1 -o out.{suffix}", 2).err


@posix
@pytest.mark.parametrize(
    ("ending", "words"),
    [
        ("--profile p.csv >> p.csv", "goes into an input"),
        ("--profile - --summary -o p.csv < p.csv", "would replace an input"),
        ("--load 1 >&-", "closed"),
        ("--load 1 > /dev/full", "No space left"),
    ],
)
def test_redirections(ending, words):
    Path("p.csv").write_text(ROWS)
    line = f"{' '.join(PROGRAM)} erlang-b --servers 2 {ending}"
    done = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert (done.returncode, words in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert Path("p.csv").read_text() == ROWS


@posix
def test_a_hangup_leaves_no_file():
    line = "simulate erlang-c --servers 3 --load 2 --customers 1e7 --seed 1 -o out.csv"
    restore = lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)  # noqa: E731 (as under nohup)
    with subprocess.Popen([*PROGRAM, *line.split()], preexec_fn=restore) as process:
        while len(os.listdir()) < 2 and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(signal.SIGHUP)
    assert (process.returncode, os.listdir()) == (130, ["configs"])
