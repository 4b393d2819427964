from dataclasses import replace

import numpy as np
import pytest

from teletraffic.core.errors import InputError, LimitError
from teletraffic.forecasting.dates import Span
from teletraffic.forecasting.history import arrange
from tests.forecasting.histories import ALL_WEEK, DAY, MONDAY, drawn, error, rates, rows_of, run

CALLS = drawn(rates())[:56]


@pytest.mark.parametrize("seconds", [3600, DAY, 7 * DAY])
def test_calls_are_summed_into_longer_intervals(seconds):
    values = arrange(rows_of(CALLS), interval=Span(seconds)).series[0].values.ravel()
    sums = np.nansum(CALLS.reshape(-1, seconds // 1800), axis=1)
    assert list(values[values > 0]) == list(sums[sums > 0])


def test_loads_are_averaged_into_longer_intervals():
    values = arrange(rows_of(CALLS, counts=False), interval=Span(3600)).series[0].values
    assert values[0, 8] == CALLS[0, 16:18].mean()


def test_part_of_a_week_or_month_at_either_end_is_left_out():
    calls = drawn(rates(80))
    calls[:2] = np.nan
    weeks = arrange(rows_of(calls), interval=Span(7 * DAY)).series[0].values[:, 0]
    assert list(weeks) == list(np.nansum(calls[7:77].reshape(10, -1), axis=1))
    months = arrange(rows_of(calls), interval=Span(months=1)).series[0].values[:, 0]
    assert list(months) == [np.nansum(calls[27:55])]


def test_an_interval_that_is_open_in_part_states_its_length():
    found, _ = run(rows_of(drawn(rates(hours=(8, 17.5)))[:56]), days=3, interval=Span(3600))
    assert list(found.interval) == [3600] * 9 + [1800]


def test_a_day_ahead_of_a_friday_is_the_monday():
    found, _ = run(rows_of(CALLS), days=1)
    assert set(found.seconds // DAY) == {MONDAY + 56}


def test_the_clocks_change():
    due = rates(week=ALL_WEEK, hours=(0, 24))
    calls = drawn(due)[:56]
    calls[20, 4:6] = np.nan
    rows = rows_of(calls)
    twice = np.flatnonzero(rows.seconds // 3600 == (MONDAY + 55) * 24 + 2)
    rows = rows.take(np.concatenate([np.arange(len(rows.seconds)), twice]))
    rows.values[-2:] += 3
    found, said = run(rows)
    assert error(found, due) < 0.03
    assert "twice on 2026-03-01, as when the clocks go back" in said


def test_two_rows_that_differ_by_day_are_refused():
    rows = rows_of(CALLS, CALLS + 1)
    with pytest.raises(InputError, match="two rows of one queue are for 2026-01-05 08:00"):
        arrange(replace(rows, queue=0 * rows.queue))


def test_the_calls_of_one_hour_a_day_keep_their_length():
    calls = np.where(np.arange(48) == 20, CALLS, np.nan)
    with pytest.raises(InputError, match="whole days or one interval of each"):
        run(rows_of(calls))
    assert set(run(rows_of(calls), interval=Span(1800))[0].interval) == {1800}


def test_one_week_is_forecast_with_a_warning():
    calls = CALLS[:7].copy()
    calls[2, 25] *= 10
    found, said = run(rows_of(calls), days=7)
    assert error(found, rates(14), first=7) < 0.1
    assert "only 5 ordinary days" in said


@pytest.mark.parametrize(
    ("calls", "options", "words"),
    [
        (CALLS[:3], {}, "too short: it has 3 whole days"),
        (0 * CALLS, {}, "too short: it has 0 whole days"),
        (CALLS, {"start": -3}, "nothing before `start`"),
        (CALLS, {"start": 61, "days": 2}, "closed throughout"),
        (CALLS, {"interval": Span(900)}, "must be a multiple"),
        (CALLS, {"interval": Span(5 * 3600)}, "must divide a day"),
        (CALLS, {"window": Span(2 * DAY)}, "`window` is too short"),
    ],
)
def test_refusals(calls, options, words):
    with pytest.raises(InputError, match=words):
        run(rows_of(calls), **options)


def test_an_endless_horizon_is_refused():
    with pytest.raises(LimitError):
        run(rows_of(CALLS), days=1e9)
