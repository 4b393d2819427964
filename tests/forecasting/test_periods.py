"""Daily, weekly and monthly series, held against the curves from which they were drawn."""

import numpy as np
import pytest

from teletraffic.forecasting.dates import Span
from teletraffic.forecasting.history import Rows
from tests.forecasting.histories import DAY, MONDAY, run

MONTHS = np.arange("2022-01", "2027-01", dtype="datetime64[M]").astype("datetime64[D]").astype(int)


def series(days, values, counts=False):
    return Rows(days * float(DAY), np.zeros(len(days), dtype=int), values, counts)


def noisy(values, cv, seed=0):
    return values * (1 + cv * np.random.default_rng(seed).standard_normal(len(values)))


@pytest.mark.parametrize(
    "curve", [lambda t: 40 + 1.5 * t, lambda t: 40 * 1.03**t, lambda t: 90 - t]
)
@pytest.mark.parametrize("cv", [0, 0.02])
def test_two_years_of_months_carry_their_trend_on(curve, cv):
    true = curve(np.arange(36.0))
    found, _ = run(series(MONTHS[:24], noisy(true, cv)[:24]), horizon=Span(months=12))
    assert list(found.seconds) == list(MONTHS[24:36] * DAY)
    assert found.mean == pytest.approx(true[24:], rel=0.005 + 3 * cv)
    assert (found.high - found.low)[-1] > (found.high - found.low)[0]


def test_a_yearly_season_comes_back():
    true = (100 + np.arange(48.0)) * np.resize([1, 1, 1, 1, 1, 0.9, 0.8, 0.8, 1, 1, 1.1, 1.4], 48)
    found, _ = run(series(MONTHS[:36], noisy(true, 0.01)[:36]), horizon=Span(months=12))
    assert found.mean == pytest.approx(true[36:], rel=0.05)


@pytest.mark.parametrize("months", [18, 24])
@pytest.mark.parametrize("peak", range(0, 12, 2))
def test_a_seasonal_swing_is_not_taken_for_the_trend(months, peak):
    time = np.arange(months + 12)
    true = 45 * 1.01**time * (1 + 0.15 * np.cos((time - peak) * np.pi / 6))
    for seed in range(3):
        history = series(MONTHS[:months], noisy(true, 0.02, seed)[:months])
        found, _ = run(history, horizon=Span(months=12))
        assert found.mean == pytest.approx(true[months:], rel=0.15)


def test_a_long_month_has_more_calls():
    true = 1000.0 * np.diff(MONTHS)
    found, _ = run(series(MONTHS[:12], noisy(true, 0.005)[:12], True), horizon=Span(months=3))
    assert found.mean == pytest.approx(true[12:15], rel=0.02)
    assert list(found.interval / DAY) == [31, 28, 31]


def test_weeks_with_a_gap_and_a_spike():
    true = 500 + 4 * np.arange(78.0)
    values = noisy(true, 0.02)
    values[45] *= 3
    kept = np.delete(np.arange(52), [20, 21])
    found, said = run(series(MONDAY + 7 * kept, values[kept]), days=182)
    assert found.mean == pytest.approx(true[52:], rel=0.07)
    assert list(found.seconds) == list((MONDAY + 7 * np.arange(52, 78)) * DAY)
    assert "2 missing or empty weeks" in said
    assert "1 unusual week" in said


def test_a_year_of_busy_hours_at_changing_times():
    day = np.arange(540)
    true = (60 + 0.05 * day) * np.resize([1.1, 1, 1, 1, 0.9, 0.5, 0.4], 540)
    hour = np.random.default_rng(1).integers(9, 17, 540) / 24
    found, _ = run(series((MONDAY + day + hour)[:360], noisy(true, 0.05)[:360]), days=180)
    assert np.abs(found.mean / true[360:] - 1).mean() < 0.04


def test_bands_of_short_monthly_series_hold_their_share():
    inside = []
    for seed in range(60):
        values = noisy(50 + np.arange(30.0), 0.05, seed)
        found, _ = run(series(MONTHS[:24], values[:24]), horizon=Span(months=6), level=0.95)
        inside += list((found.low <= values[24:]) & (values[24:] <= found.high))
    assert 0.9 <= np.mean(inside) <= 0.99


def test_a_decline_stays_above_zero_and_a_long_reach_is_doubted():
    found, said = run(series(MONTHS[:10], 100 - 10 * np.arange(10.0)), horizon=Span(months=24))
    assert found.mean[-1] < 5
    assert "further ahead than its history" in said


@pytest.mark.parametrize("days, step_at", [(730, 530), (500, 440), (365, 200)])
def test_a_step_does_not_hide_the_season_of_a_daily_series(days, step_at):
    time = np.arange(days + 240)
    true = 100 * (1 + 0.2 * np.cos(2 * np.pi * time / 365.25)) * np.where(time < step_at, 1, 0.7)
    found, said = run(series(MONDAY + time[:days], noisy(true, 0.05)[:days]), days=240)
    assert found.mean == pytest.approx(true[days:], rel=0.1)
    assert ("less than 15 months" in said) == (days == 365)


def test_holidays_are_not_dropped_from_weeks_in_silence():
    weeks = series(MONDAY + 7 * np.arange(20), noisy(np.full(20, 100.0), 0.05))
    assert "are not used" in run(weeks, holidays={MONDAY + 142: "a feast"})[1]
