import numpy as np
import pytest

from teletraffic.core.errors import InputError
from teletraffic.forecasting.backtest import backtest, trials
from teletraffic.forecasting.dates import Span
from teletraffic.forecasting.forecast import Settings
from teletraffic.forecasting.history import arrange
from tests.forecasting.histories import DAY, MONDAY, drawn, rates, rows_of

CALLS = drawn(rates(56), day_cv=0.05)


def test_the_simple_rules_score_as_worked_out_directly():
    settings = Settings(window=Span(15 * DAY))
    ours, last, mean = backtest(arrange(rows_of(CALLS)), 10, Span(DAY), settings)
    days = np.array([42, 43, 44, 45, 46, 49, 50, 51, 52, 53])
    seen = CALLS[days]
    for score, weeks in ((last, [1]), (mean, [1, 2, 3])):
        errors = np.mean([CALLS[days - 7 * week] for week in weeks], axis=0) - seen
        assert score.wape == pytest.approx(np.nansum(abs(errors)) / np.nansum(seen))
        assert score.bias == pytest.approx(np.nansum(errors) / np.nansum(seen))
        assert score.rmse == pytest.approx(np.sqrt(np.nanmean(errors**2)))
    assert [s.method for s in (ours, last, mean)] == ["forecast", "last-week", "weekday-mean"]
    assert ours.wape < mean.wape < last.wape


def test_no_value_after_an_origin_reaches_any_method():
    changed = CALLS.copy()
    changed[44:] = 1e6
    one, other = (
        next(trials(arrange(rows_of(calls)).series[0], [MONDAY + 44], 7, Settings()))
        for calls in (CALLS, changed)
    )
    for method, outlook in one.outlooks.items():
        for name in ("mean", "low", "high"):
            assert np.array_equal(getattr(outlook, name), getattr(other.outlooks[method], name))


def test_too_many_origins_are_refused_with_the_most_that_fit():
    with pytest.raises(InputError, match="give at most 33"):
        backtest(arrange(rows_of(CALLS)), 64, Span(DAY), Settings())
