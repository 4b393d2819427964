"""Timing of functions and of whole processes."""

import shlex
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

PROGRAM = str(Path(sys.executable).with_name("teletraffic"))

# A child's peak memory starts at its parent's, so a small process starts it and reports.
_WATCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
seconds = time.perf_counter() - start
print(seconds, usage.ru_maxrss, os.waitstatus_to_exitcode(status), file=sys.stderr)
"""

TYPER_PROGRAM = """
import numpy
import typer

app = typer.Typer()

@app.command()
def first(load: float = 1):
    print(load)

@app.command()
def second():
    pass

app()
"""


class Row(NamedTuple):
    work: str
    measured: str
    goal: str = ""
    met: bool | None = None


class Usage(NamedTuple):
    seconds: float
    gigabytes: float
    out: str


def process(words):
    done = subprocess.run(
        [sys.executable, "-c", _WATCHER, *map(str, words)], capture_output=True, text=True
    )
    seconds, memory, status = done.stderr.split()[-3:]
    if status != "0":
        raise RuntimeError(f"{words}: {done.stderr}")
    return Usage(
        float(seconds), int(memory) / (2**30 if sys.platform == "darwin" else 2**20), done.stdout
    )


def ours(line):
    return [PROGRAM, *shlex.split(line)]


def typer_program(folder):
    (folder / "program.py").write_text(TYPER_PROGRAM)
    return [sys.executable, folder / "program.py", "first", "--load", "45"]


def in_turn(commands, repeats):
    """The median time and the peak memory of each command. They take turns, after one warm-up."""
    runs = zip(*([process(words) for words in commands] for _ in range(repeats + 1)))
    return [
        Usage(
            statistics.median(u.seconds for u in usages[1:]),
            max(u.gigabytes for u in usages),
            usages[0].out,
        )
        for usages in runs
    ]


def fastest(function, repeats=1):
    """The shortest time of some calls, and what the function returns."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = function()
        times.append(time.perf_counter() - start)
    return min(times), value


def duration(seconds):
    if seconds >= 0.1:
        return f"{seconds:.3g} s"
    return f"{seconds * 1e3:.3g} ms" if seconds >= 1e-3 else f"{seconds * 1e6:.3g} µs"


def at_most(work, ratio, other, goal, seconds):
    """`seconds` is our own time, and `ratio` how many times the other's that is."""
    measured = f"{duration(seconds)}, {ratio:.2f} times the time of {other}"
    return Row(work, measured, f"at most {goal}", bool(ratio <= goal))


def faster(work, ratio, other, goal=None, *, seconds):
    measured = f"{duration(seconds)}, {ratio:,.0f} times as fast as {other}"
    if ratio < 1:
        measured = f"{duration(seconds)}, {1 / ratio:,.0f} times the time of {other}"
    if goal is None:
        return Row(work, measured)
    return Row(work, measured, f"at least {goal}", bool(ratio >= goal))


def memory(work, usage, goal):
    return Row(work, f"{usage.gigabytes:.2f} GB", f"under {goal} GB", usage.gigabytes < goal)
