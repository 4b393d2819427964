"""Schedules for a model's targets."""

from itertools import product

import numpy as np
import polars as pl
import pytest

import teletraffic as tt
from tests import reference

CALLS = np.array([20, 130, 160, 30, 70])
PROFILE = pl.DataFrame({"time": [f"{hour:02}:00" for hour in range(8, 13)], "calls": CALLS})
GIVEN = {"profile": PROFILE, "service_time": 180, "within": 20, "min_service_level": 0.8}


def level(servers, calls):
    load = calls / 20
    return float(reference.service_level(servers, load, 20 / 180)) if servers > load else 0.0


@pytest.mark.parametrize(("floor", "shrinkage"), [(None, 0), (0.7, 0), (None, 0.25)])
def test_a_daily_target_against_brute_force(floor, shrinkage):
    people = np.array(list(product(range(15), repeat=4)))
    at_work = people @ (np.eye(4, 5, dtype=int) + np.eye(4, 5, 1, dtype=int))
    servers = (at_work * (1 - shrinkage)).astype(int)
    levels = np.array([[level(n, calls) for calls in CALLS] for n in range(29)])[servers, range(5)]
    meets = (levels @ CALLS >= 0.8 * CALLS.sum()) & (levels.min(axis=1) >= (floor or 0.5))
    least = 2 * people[meets].sum(axis=1).min()

    given = GIVEN | {"shift_length": "2h", "shrinkage": shrinkage, "floor": floor}
    found = tt.schedule("erlang-c", **given, target_over="day")
    summary, coverage = found.summary(), found.coverage()
    assert (summary.cost, summary.bound, summary.optimal) == (least, least, True)
    own = np.array([level(int(n), calls) for n, calls in zip(coverage.servers, CALLS)])
    assert summary.service_level == pytest.approx(own @ CALLS / CALLS.sum())
    assert summary.service_level >= 0.8
    assert not found.missed


def test_with_shrinkage_the_shifts_cover_the_staff():
    coverage = tt.schedule("erlang-c", **GIVEN, shift_length="1h", shrinkage=0.3).coverage()
    servers = [next(n for n in range(30) if level(n, calls) >= 0.8) for calls in CALLS]
    assert coverage.servers.tolist() == servers
    assert coverage.staff.tolist() == [-(-10 * n // 7) for n in servers]


def test_with_carry_over_the_schedule_holds_where_two_steps_do_not():
    times = [f"08:{minute:02}" for minute in range(0, 60, 10)]
    profile = pl.DataFrame({"time": times, "calls": [10, 30, 40, 12, 5, 5]})
    given = GIVEN | {"profile": profile, "service_time": 400, "shift_length": "20min"}
    two_steps = tt.schedule("erlang-c", **given, coverage=True)
    assert not tt.erlang_c(profile=two_steps, carry_over=True).meets.all()
    found = tt.schedule("erlang-c", **given, carry_over=True)
    assert tt.erlang_c(profile=found.coverage(), carry_over=True).meets.all()
    assert not found.summary().optimal

    daily = tt.schedule("erlang-c", **given, carry_over=True, target_over="day")
    check = tt.erlang_c(profile=daily.coverage(), carry_over=True)
    assert check.summary().service_level >= 0.8
    assert check.service_level.min() >= 0.5
    assert daily.summary().cost < found.summary().cost


@pytest.mark.parametrize("more", [{}, {"target_over": "day"}, {"carry_over": True}])
def test_too_few_people_give_a_partial_schedule(more):
    with pytest.warns(tt.TeletrafficWarning, match="falls short"):
        found = tt.schedule("erlang-c", **GIVEN, shift_length="2h", max_people=12, **more)
    assert found.missed
    assert found.people.sum() == 12


def test_a_target_that_nobody_can_meet_is_an_error_with_its_row():
    with pytest.raises(tt.TargetError, match="min_service_level") as caught:
        tt.schedule("erlang-c", **GIVEN | {"min_service_level": "100%"}, shift_length="2h")
    assert caught.value.row == 0
