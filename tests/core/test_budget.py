"""The budget of work, on a clock that the tests move."""

from itertools import count

import numpy as np
import pytest

import teletraffic as tt
from teletraffic.core import budget, limits, notes


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(budget.time, "thread_time", lambda: now[0])
    monkeypatch.delenv(budget.VARIABLE, raising=False)
    return now


def test_the_budget_grows_with_the_cases_and_the_outermost_one_counts(clock):
    with budget.working(2), budget.working(1):
        clock[0] = 29
        notes.progress("working", 1, 2)
        clock[0] = 31
        with pytest.raises(budget.BudgetError, match="limit of 30 s"):
            notes.progress("working", 1, 2)


def test_an_estimate_that_does_not_fit_is_refused_before_the_work(clock):
    with budget.working(1):
        limits.WORK.check(limits.WORK.most)
        clock[0] = 10
        with pytest.raises(budget.BudgetError):
            limits.WORK.check(limits.WORK.most)


def test_a_long_job_is_judged_by_its_first_part(clock):
    with budget.working(10**6):
        pace = budget.Pace("take fewer cases")
        clock[0] = 3
        pace.check(1000, 10**6)
        with pytest.raises(budget.BudgetError, match=r"about 30,000 s.*take fewer cases"):
            pace.check(100, 10**6)


def test_a_search_over_budget_exits_2_and_the_budget_can_be_raised(cli, monkeypatch):
    monkeypatch.setattr(budget.time, "thread_time", count().__next__)
    line = "dimension mg1 --service-time 1 --max-mean-wait 1"
    assert "work of one command" in cli(line, 2).err
    monkeypatch.setenv(budget.VARIABLE, "inf")
    assert cli(line)["load"] == pytest.approx(0.5)
    monkeypatch.setenv(budget.VARIABLE, "soon")
    assert budget.VARIABLE in cli(line, 2).err


def test_many_slow_cases_show_their_progress():
    class Watcher(notes.Listener):
        def progress(self, label, done, total):
            seen.append((label, done, total))

    seen = []
    with notes.listening(Watcher()):
        tt.dimension("periodic", period=np.arange(10, 13), service_time=1, max_mean_wait=1)
    assert seen[:3] == [("dimensioning", done, 3) for done in (1, 2, 3)]
