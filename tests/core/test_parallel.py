import os
import sys
import time
import warnings

import numpy as np
import pytest

import teletraffic as tt
from teletraffic.core import budget, notes, parallel
from teletraffic.core.errors import InputError
from teletraffic.core.helper import Helper

RUNS = [np.array([row]) for row in range(3)]


@pytest.fixture
def helpers(monkeypatch):
    """Shares any work with one helper, which is sure to take a run. Gives those started."""
    started = []

    class Watched(Helper):
        def __init__(self):
            super().__init__()
            self.answered = 0
            started.append(self)

        def reports(self, item):
            yield from super().reports(item)
            self.answered += 1

    def start_and_wait(team, start=parallel._Team._start_helpers):
        before, last = len(started), team._answers[-1]
        start(team)
        deadline = time.monotonic() + 60
        while len(started) > before and not (last.running() or last.done()):
            assert time.monotonic() < deadline
            time.sleep(0.01)

    monkeypatch.setattr(parallel, "Helper", Watched)
    monkeypatch.setattr(parallel, "cores", lambda: 2)
    monkeypatch.setattr(parallel._Team, "_is_worth_sharing", lambda team: True)
    monkeypatch.setattr(parallel._Team, "_start_helpers", start_and_wait)
    yield started
    assert all(helper.process.returncode is not None for helper in started)


def shared(last, first=lambda: None):
    """The process that did each run. The first and the last run call these functions."""

    def work(rows):
        notes.progress("working", 1, 2)
        [first, lambda: None, last][rows[0]]()
        notes.progress("working", 2, 2)
        return os.getpid()

    return parallel.each(work, RUNS, "working")


@pytest.mark.parametrize(
    "solve",
    [
        lambda **given: tt.dimension("erlang-a", patience="2min", min_service_level=0.8, **given),
        lambda **given: tt.erlang_c(servers=12, **given),
    ],
)
def test_the_answer_is_that_of_one_core_to_the_last_bit(helpers, monkeypatch, solve):
    calls = [[20, 60, 0, 40], [30, 80, 20, 50], [5, 9, 100, 4]]
    given = {"calls": calls, "interval": "15min", "service_time": "4min", "within": "20s"}
    together = solve(carry_over=True, **given)
    assert [helper.answered > 0 for helper in helpers] == [True]
    monkeypatch.setattr(parallel, "cores", lambda: 1)
    alone = solve(carry_over=True, **given)
    assert together.to_polars().equals(alone.to_polars())
    assert together.notes == alone.notes


def test_notes_come_in_order_and_progress_rises_to_the_end(helpers):
    heard, shown = [], []
    listener = notes.Listener()
    listener.hear, listener.progress = heard.append, lambda *state: shown.append(state)
    with notes.listening(listener):
        processes = shared(lambda: notes.warn("last"), lambda: notes.note("first"))
    assert processes[0] == os.getpid() and processes[2] == helpers[0].process.pid
    assert list(map(repr, heard)) == ["note: first", "warning: last"]
    assert shown == sorted(shown) and shown[-1] == ("working", 3, 3)


def test_an_error_in_a_helper_is_raised_here(helpers):
    def fail():
        raise InputError("wrong", row=2)

    with pytest.raises(InputError) as caught:
        shared(fail)
    assert caught.value.row == 2


def test_a_python_warning_in_a_helper_is_given_here(helpers):
    with pytest.warns(RuntimeWarning, match="odd"):
        shared(lambda: warnings.warn("odd", RuntimeWarning, stacklevel=1))


def test_an_interruption_ends_a_busy_helper(helpers):
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        shared(lambda: time.sleep(600), interrupt)
    assert helpers[0].process.returncode


def test_the_time_of_a_helper_counts_in_the_budget(helpers, monkeypatch):
    def endless():
        while True:
            notes.progress("inside", 0, 1)

    monkeypatch.setenv(budget.VARIABLE, "0.3")
    with pytest.raises(budget.BudgetError), budget.working(1):
        shared(endless)


@pytest.mark.parametrize("program", ["", None, "/missing/python", "/usr/bin/uwsgi"])
def test_one_core_does_it_all_if_no_helper_starts(helpers, monkeypatch, program):
    monkeypatch.setattr(sys, "executable", program)
    assert shared(lambda: None) == [os.getpid()] * 3


def test_a_small_job_starts_no_helper(monkeypatch):
    monkeypatch.setattr(parallel._Team, "_start_helpers", lambda team: pytest.fail("started"))
    assert shared(lambda: None) == [os.getpid()] * 3
