"""Forecasts of intervals, held against the rates from which the histories were drawn."""

import numpy as np
import pytest

from tests.forecasting.histories import (
    ALL_WEEK,
    MONDAY,
    drawn,
    error,
    matrix,
    rates,
    rows_of,
    run,
)


def test_a_clean_history_gives_its_rates_its_hours_and_no_note():
    due = rates()
    found, said = run(rows_of(drawn(due)[:56]))
    assert error(found, due) < 0.025
    assert ((matrix(found, 70) > 0) == (due > 0))[56:].all()
    assert said == ""


def test_a_history_without_noise_is_repeated():
    due = rates(week=ALL_WEEK, hours=(0, 24))
    assert error(run(rows_of(due[:56]))[0], due) < 1e-3


def test_zeros_written_for_closed_hours_get_no_rows():
    due = rates()
    found, said = run(rows_of(np.nan_to_num(drawn(due))[:56]))
    assert ((matrix(found, 70) > 0) == (due > 0))[56:].all()
    assert said == ""


@pytest.mark.parametrize("start", [42, 44.5])
def test_no_value_after_the_origin_reaches_the_forecast(start):
    calls = drawn(rates(), day_cv=0.1)
    changed, cut = calls.copy(), calls.copy()
    changed.reshape(-1)[int(start * 48) :] = 1e6
    cut.reshape(-1)[int(start * 48) :] = np.nan
    first, *others = (
        run(rows_of(c, service_time=c + 100), start=start)[0] for c in (calls, changed, cut)
    )
    for other in others:
        for name, column in vars(first).items():
            assert np.array_equal(column, getattr(other, name))


def spoil_missing_days(calls):
    calls[[9, 30, 52]] = np.nan


def spoil_missing_fortnight(calls):
    calls[35:49] = np.nan


def spoil_near_empty_day(calls):
    calls[52] //= 30


def spoil_outage(calls):
    calls[53, 20:28] = 0
    calls[49, 24:30] = np.nan


def spoil_spike(calls):
    calls[53, 22] *= 40


def spoil_busy_day(calls):
    calls[53] *= 5


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (spoil_missing_days, "3 missing or near-empty days: 2026-01-14, 2026-02-04, 2026-02-26"),
        (spoil_missing_fortnight, "10 missing or near-empty days"),
        (spoil_near_empty_day, "1 missing or near-empty day: 2026-02-26"),
        (spoil_outage, "14 intervals with next to no traffic"),
        (spoil_spike, "1 interval with a one-off spike, on 2026-02-27"),
        (spoil_busy_day, "1 unusual day: 2026-02-27"),
    ],
)
@pytest.mark.parametrize("scale", [1, 0.01])
def test_a_fault_in_the_history_is_named_and_does_no_harm(spoil, words, scale):
    due = rates()
    calls = drawn(due)[:56]
    spoil(calls)
    found, said = run(rows_of(calls * scale, counts=scale == 1))
    assert error(found, due * scale) < 0.04
    assert words in said


@pytest.mark.parametrize("peak", [0.3, 1.5, 5])
def test_intervals_left_out_for_want_of_calls_count_as_zero(peak):
    due = rates(peak=peak)
    calls = drawn(due)[:56]
    found, said = run(rows_of(np.where(calls > 0, calls, np.nan)))
    assert found.mean.sum() == pytest.approx(np.nansum(calls) / 4, rel=0.12)
    assert not matrix(found, 70)[due == 0].any()
    assert matrix(found, 70)[56, 18:28].all()
    assert "to have had no traffic" in said


@pytest.mark.parametrize("since", [21, 42, 50])
@pytest.mark.parametrize(("before", "after"), [((8, 18), (7, 20)), ((7, 20), (8, 18))])
def test_changed_opening_hours_are_followed(before, after, since):
    due = np.vstack([rates(hours=before)[:since], rates(hours=after)[since:]])
    found, said = run(rows_of(drawn(due)[:56]))
    assert ((matrix(found, 70) > 0) == (due > 0))[56:].all()
    assert error(found, due) < 0.04
    assert "opening hours have changed" in said


def test_a_short_saturday_keeps_its_own_hours():
    due = rates(week=np.array([1, 1, 1, 1, 1, 0.4, 0]))
    due[5::7, 26:] = 0
    found, said = run(rows_of(drawn(due)[:56]))
    assert ((matrix(found, 70) > 0) == (due > 0))[56:].all()
    assert "changed" not in said


@pytest.mark.parametrize("opens", [True, False])
def test_a_weekday_that_opens_or_closes_for_good(opens):
    due = rates(week=np.array([1, 1, 1, 1, 1, 0.5, 0]))
    due[slice(5, 35, 7) if opens else slice(33, None, 7)] = 0
    found, said = run(rows_of(drawn(due)[:56]))
    assert error(found, due) < 0.04
    assert "on Saturday" in said


@pytest.mark.parametrize("factor", [0.2, 0.6, 2])
@pytest.mark.parametrize("since", [28, 49])
def test_a_change_of_level_is_followed(factor, since):
    due = rates()
    due[since:] *= factor
    found, said = run(rows_of(drawn(due, day_cv=0.03)[:56]))
    assert error(found, due) < 0.07
    assert "level of traffic changed" in said


def test_a_load_that_is_zero_by_chance_is_no_outage():
    due = np.maximum(rates(week=ALL_WEEK), 3)
    found, said = run(rows_of(drawn(due)[:56] / 7, counts=False))
    assert matrix(found, 70)[56:, :16].mean() == pytest.approx(3 / 7, rel=0.04)
    assert "next to no traffic" not in said


def test_growth_goes_on():
    due = rates() * np.linspace(1, 1.7, 70)[:, np.newaxis]
    assert error(run(rows_of(drawn(due, day_cv=0.02)[:56]))[0], due) < 0.04


@pytest.mark.parametrize(("since", "within"), [(35, 0.05), (52, 0.25)])
def test_a_queue_that_starts_late(since, within):
    due = rates()
    late = drawn(due, seed=2)[:56]
    late[:since] = 0
    found, said = run(rows_of(drawn(due)[:56], late), names=["sales", "support"])
    assert error(found, due, queue=1) < within
    assert "support: its traffic starts on" in said
    assert "sales" not in said


def test_the_day_after_a_closure_is_like_a_monday():
    due = rates()
    found, said = run(rows_of(drawn(due)[:56]), holidays={MONDAY + 56: "closed"})
    totals = matrix(found, 70).sum(axis=1)
    assert totals[56] == 0
    assert totals[57] == pytest.approx(due[0].sum(), rel=0.03)
    assert "taken to be closed: 2026-03-02" in said


def test_a_holiday_is_like_its_namesakes():
    due = rates(week=ALL_WEEK)
    due[[16, 58]] *= 0.4
    due[[31, 66]] = 0
    holidays = {
        MONDAY + 16: "fair",
        MONDAY + 58: "fair",
        MONDAY + 31: "feast",
        MONDAY + 66: "feast",
    }
    found, said = run(rows_of(drawn(due)[:56]), holidays=holidays)
    totals = matrix(found, 70).sum(axis=1)
    assert totals[[58, 66]] == pytest.approx([due[58].sum(), 0], rel=0.1)
    assert "closed on 2026-03-12; special traffic on 2026-03-04" in said
    assert "missing" not in said


def test_a_network_does_not_close_on_a_holiday():
    due = rates(week=ALL_WEEK, hours=(0, 24))
    found, _ = run(rows_of(drawn(due)[:56]), holidays={MONDAY + 57: "feast"})
    assert matrix(found, 70)[57].sum() == pytest.approx(due[6].sum(), rel=0.05)


@pytest.mark.parametrize("factor", [0.7, 1.0, 1.5])
def test_the_rest_of_a_day_learns_from_its_morning(factor):
    due = rates()
    calls = drawn(due, day_cv=0.08)[:52]
    calls[51] = drawn(due * factor, seed=3)[51]
    calls[51, 24:] = np.nan
    found, said = run(rows_of(calls), days=0.5)
    morning = np.nansum(calls[51]) / due[51, :24].sum()
    assert found.mean.sum() == pytest.approx(morning * due[51, 24:].sum(), rel=0.06)
    assert found.load_cv.max() < 0.065
    assert "first hours" in said


@pytest.mark.parametrize("day_cv", [0.0, 0.1])
def test_load_cv_is_the_scatter_of_the_rate_without_poisson_noise(day_cv):
    found, _ = run(rows_of(drawn(rates(98), day_cv=day_cv)), days=7)
    assert np.median(found.load_cv) == pytest.approx(day_cv, abs=0.03)


@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("days", [14, 56])
def test_the_band_holds_its_share_of_the_calls_to_come(level, days):
    inside = []
    for seed in range(25):
        calls = drawn(rates(days + 7), seed, day_cv=0.1)
        found, _ = run(rows_of(calls[:days]), days=7, level=level)
        seen = calls[days:][~np.isnan(calls[days:])]
        inside += list((found.low <= seen) & (seen <= found.high))
    assert np.mean(inside) == pytest.approx(level, abs=0.04 if days > 14 else 0.08)


def test_handling_times_follow_the_hour_and_a_recent_change():
    calls = drawn(rates())[:56]
    true = (
        np.where(np.arange(48) < 26, 200.0, 300.0) * np.where(np.arange(56) < 35, 1, 1.2)[:, None]
    )
    seen = true * (1 + np.random.default_rng(5).standard_normal(calls.shape) / np.sqrt(calls))
    seen[50, 20] = 86_400
    found, _ = run(rows_of(calls, service_time=seen), days=7)
    times = matrix(found, 63, column="service_time")[56:61, 16:36]
    assert np.abs(times / true[-1, 16:36] - 1).mean() < 0.04


@pytest.mark.parametrize("seed", range(40))
def test_any_ragged_history_gives_finite_numbers(seed):
    random = np.random.default_rng(seed)
    days = int(random.choice([9, 16, 50]))
    due = rates(days, 10 ** random.uniform(-0.7, 4), ALL_WEEK, (random.integers(9), 24))
    calls = drawn(due * random.lognormal(0, random.uniform(0, 1.5), (days, 1)), seed)
    other = np.where(random.random(calls.shape) < random.uniform(0, 1), np.nan, calls)
    other[random.random(days) < random.uniform(0, 1)] = np.nan
    calls[-1, random.integers(48) :] = other[-1] = np.nan
    holidays = {MONDAY + int(day): "feast" for day in random.integers(days + 14, size=4)}
    rows = rows_of(calls, other, counts=seed % 3 > 0, service_time=np.full(calls.shape, 90.0))
    found, _ = run(rows, holidays=holidays)
    assert found.service_time == pytest.approx(90)
    assert found.mean.max() < 20 * np.nanmax(calls)


def test_a_quiet_night_on_one_weekday_has_no_holes():
    due = rates(140, hours=(0, 24), week=ALL_WEEK)
    due[:, :12] = 1.0
    calls = drawn(due)
    calls[5::7, :12] = np.resize([1, 0, 0], 12) * (np.arange(20) % 2)[:, np.newaxis]
    calls[5::7, 11] = 1
    found, _ = run(rows_of(calls), days=7)
    assert len(found.mean) == 7 * 48


def test_a_short_day_keeps_the_handling_times_of_its_hours():
    due = rates(56, week=ALL_WEEK)
    due[5::7, 26:] = 0
    times = np.broadcast_to(np.where(np.arange(48) < 26, 200.0, 300.0), due.shape)
    found, _ = run(rows_of(drawn(due), service_time=times), days=7)
    mornings = found.seconds % 86_400 < 13 * 3600
    assert found.service_time == pytest.approx(np.where(mornings, 200, 300), rel=0.01)
