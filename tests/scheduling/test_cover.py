"""Schedules for a need, against brute force and the textbooks."""

from itertools import product

import numpy as np
import polars as pl
import pytest

import teletraffic as tt

pytestmark = pytest.mark.filterwarnings("ignore:the schedule falls short")


def hourly(need):
    return pl.DataFrame({"time": [f"{8 + i:02}:00" for i in range(len(need))], "servers": need})


def every_schedule(need, most=3):
    """Up to `most` people on each way to work 4 hours with a break, or 2 hours, in 5 hours."""
    half_hours = np.arange(10) / 2
    ways = [
        (half_hours >= start) & (half_hours < start + 4) & (half_hours != start + pause)
        for start in (0, 1)
        for pause in (1, 2)
    ]
    ways += [(half_hours >= start) & (half_hours < start + 2) for start in range(4)]
    people = np.array(list(product(range(most + 1), repeat=len(ways))))
    at_work = people @ np.reshape(ways, (len(ways), 5, 2)).mean(axis=2)
    shortage = np.maximum(need - at_work, 0).sum(axis=1)
    return people, people @ np.repeat([3.0, 2.5], 4), shortage


LONG = {"name": "long", "length": "4h", "cost": 3, "breaks": {"length": "30min", "after": "1h,2h"}}
SHORT = {"name": "short", "length": "2h", "cost": 2.5}
LIMITS = [(None, None, 0), (3, None, 0), (4, 1, 2), (None, 1, 1)]


@pytest.mark.parametrize("seed", range(8))
def test_the_cheapest_of_the_fullest_covers_is_found(seed):
    need = np.random.default_rng(seed).integers(0, 4, 5)
    max_people, most_long, least_short = LIMITS[seed % 4]
    people, cost, shortage = every_schedule(need)
    allowed = (people.sum(axis=1) <= (max_people or 99)) & (
        people[:, 4:].sum(axis=1) >= least_short
    )
    allowed &= people[:, :4].sum(axis=1) <= (most_long or 99)
    fullest = allowed & (shortage == shortage[allowed].min())

    shifts = [LONG | ({"most": most_long} if most_long else {}), SHORT | {"least": least_short}]
    found = tt.schedule(profile=hourly(need), shifts=shifts, max_people=max_people)
    assert found.cost.sum() == found.summary().cost == cost[fullest].min()
    assert found.coverage().shortage.sum() == shortage[allowed].min()
    assert found.summary().optimal
    assert found.missed == (shortage[allowed].min() > 0)


def test_the_post_office_needs_23_people_on_five_days_in_a_row():
    """The work-scheduling example of Winston, Operations Research (2004)."""
    need = [17, 13, 15, 19, 14, 16, 11]
    week = pl.DataFrame({"time": [f"2026-03-0{day}" for day in range(2, 9)], "servers": need})
    found = tt.schedule(profile=week, shifts=[{"length": "24h", "days": 5}], cyclic=True)
    assert (found.summary().people, found.summary().paid_hours) == (23, 23 * 120)
    assert (found.coverage().scheduled >= need).all()


def test_a_night_shift_runs_into_the_next_day():
    """Union Airways, in Hillier and Lieberman, Introduction to Operations Research."""
    times = [f"2026-03-0{2 + hour // 24} {hour % 24:02}:00" for hour in range(6, 30, 2)]
    need = [48, 79, 65, 87, 64, 73, 82, 43, 52, 15, 15, 15]
    costs = {"06:00": 170, "08:00": 160, "12:00": 175, "16:00": 180, "22:00": 195}
    shifts = [{"length": "8h", "start": start, "cost": cost} for start, cost in costs.items()]
    found = tt.schedule(profile=pl.DataFrame({"time": times, "servers": need}), shifts=shifts)
    assert found.people.tolist() == [48, 31, 39, 43, 15]
    assert (found.summary().cost, found.end[-1]) == (30_610, "2026-03-03 06:00")


def test_a_cycle_lets_a_shift_wrap_but_keeps_a_closed_night():
    day = pl.DataFrame({"time": ["00:00", "06:00", "12:00", "18:00"], "servers": [4, 0, 0, 4]})
    assert tt.schedule(profile=day, shift_length="12h").people.sum() == 8
    wrapped = tt.schedule(profile=day, shift_length="12h", cyclic=True)
    assert (wrapped.start.tolist(), wrapped.end.tolist()) == (["18:00"], ["06:00"])
    assert (
        tt.schedule(profile=hourly([4, 0, 0, 4]), shift_length="2h", cyclic=True).people.sum() == 8
    )


def test_days_in_a_row_skip_closed_days():
    days = ("2026-03-05", "2026-03-06", "2026-03-09")
    times = [f"{day} {hour}:00" for day in days for hour in (10, 11)]
    profile = pl.DataFrame({"time": times, "servers": [0, 0, 2, 2, 2, 2]})
    found = tt.schedule(profile=profile, shifts=[{"length": "2h", "days": 2}])
    assert (found.start.tolist(), found.people.tolist()) == (["2026-03-06 10:00"], [2])


def test_each_day_gets_shifts_of_its_own_date_and_opening_hours():
    opening = {"02": 8, "03": 8, "04": 9, "05": 9, "06": 8}
    times = [f"2026-03-{day} {first + i:02}:00" for day, first in opening.items() for i in range(3)]
    need = [0, 1, 1, 2, 2, 0, 3, 3, 0, 0, 4, 4, 5, 5, 0]
    found = tt.schedule(profile=pl.DataFrame({"time": times, "servers": need}), shift_length="2h")
    starts = ["02 09:00", "03 08:00", "04 09:00", "05 10:00", "06 08:00"]
    assert found.start.tolist() == [f"2026-03-{start}" for start in starts]
    assert found.people.tolist() == [1, 2, 3, 4, 5]


def test_a_shift_lasts_its_length_when_the_clocks_change():
    times = ["00:00+01:00", "01:00+01:00", "03:00+02:00", "04:00+02:00"]
    profile = pl.DataFrame({"time": [f"2026-03-29T{time}" for time in times], "servers": [1] * 4})
    found = tt.schedule(profile=profile, shift_length="4h")
    assert (found.start[0], found.end[0]) == ("2026-03-29 00:00", "2026-03-29 05:00")


def test_a_shortage_is_spread_over_the_intervals():
    found = tt.schedule(profile=hourly([4, 4, 4]), shift_length="1h", max_people=6)
    assert found.coverage().scheduled.tolist() == [2, 2, 2]


def test_a_surplus_is_spread_over_the_intervals():
    found = tt.schedule(profile=hourly([0, 12, 0]), shift_length="2h")
    assert found.coverage().surplus.tolist() == [6, 0, 6]


def test_without_time_a_schedule_still_covers_and_claims_no_proof():
    need = np.random.default_rng(3).integers(5, 40, 14)
    shifts = [LONG | {"cost": 3.1}, SHORT | {"cost": 2.3}]
    quick = tt.schedule(profile=hourly(need), shifts=shifts, time_limit="1ms", summary=True)
    best = tt.schedule(profile=hourly(need), shifts=shifts, summary=True)
    assert not quick.missed
    assert quick.bound <= best.cost + 1e-9 <= quick.cost + 2e-9
    assert quick.gap == pytest.approx(1 - quick.bound / quick.cost)
    assert quick.optimal == (quick.gap == 0)
