"""The level of each day, week or month: its trend, seasons and spells, with their uncertainty.

The model is a structural time series (Harvey 1989), written as a Gaussian process so that gaps
need no care (Rasmussen and Williams 2006). The Box-Cox transform z of the level has covariance

    K = s^2 (noise + fixed effects + sum over the components of weight * kernel),

and the forecast is k' K^-1 z with variance k0 - k' K^-1 k. Slow changes can be explained in
several ways, so the forecasts of the likeliest are averaged by their likelihoods. Less than ten
months of days are spared that work: they are given neither a bend nor a yearly season.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.forecasting.averages import middle
from teletraffic.forecasting.components import FREE, REGULAR, WEIGHTS, Periods
from teletraffic.forecasting.structure import Structure, restore, transform

_MOST_MIXED, _LEAST_ODDS = 12, 0.02
"""How many explanations are averaged at most, and how likely each must be beside the best."""
_PRIOR_CV = 0.15
"""How much the level is taken to vary while the history is too short to tell."""


@dataclass(frozen=True)
class Level:
    mean: Array
    variance: Array
    """Of the logarithm, as are the other variances."""
    with_first: Array
    """The covariance of each error with that of the first period to come."""
    past_mean: Array
    """For each period of the history, its forecast from those before it."""
    past_variance: Array
    """Infinite where nothing went before from which to forecast."""
    odd: list[int]
    steps: list[int]
    freedom: int
    """The degrees of freedom of the variances."""


def forecast_level(levels: Array, periods: Periods, may_transform: bool) -> Level:
    """Carry `levels`, which lie around 1, on through the rest of `periods`."""
    model = Structure(levels, periods, may_transform)
    rivalry = model.freedom >= 3 and ("summer" in model.weights or not model.daily)
    # Trend and seasons come first, or they would be taken for breaks. The rest would hide them.
    if rivalry:
        model.take(model.explanations()[0])
    model.tune(REGULAR)
    model.find_breaks()
    if rivalry and model.breaks:  # what had stood in for a step is no longer needed
        model.take(model.explanations()[0])
    again = model.breaks or "year" in model.weights
    model.tune(WEIGHTS if again else WEIGHTS.keys() - REGULAR)
    if not rivalry:
        return _predicted(model, levels)
    ranked, forecasts = model.explanations()[:_MOST_MIXED], []
    likely = [one for one in ranked if one.merit > ranked[0].merit + math.log(_LEAST_ODDS)]
    for explanation in likely:
        model.take(explanation)
        forecasts.append(_predicted(model, levels))
    return _mixed(forecasts, np.exp([one.merit - likely[0].merit for one in likely]))


def _mixed(forecasts: list[Level], odds: Array) -> Level:
    """The average by these odds, with the disagreement added to the variance."""
    shares = odds / odds.sum()
    logs = np.log([forecast.mean for forecast in forecasts])
    variances = np.array([forecast.variance for forecast in forecasts])
    middle_log = shares @ logs
    variance = shares @ (variances + (logs - middle_log) ** 2)
    return replace(forecasts[0], mean=np.exp(middle_log), variance=variance)


def _predicted(model: Structure, levels: Array) -> Level:
    from scipy.linalg import solve_triangular

    periods = model.periods
    count = len(levels)
    past, ahead = np.arange(count), np.arange(count, len(periods.number))
    lower, power = model.factor(), model.power
    z = transform(levels, power)
    shocks = solve_triangular(lower, z, lower=True, check_finite=False)
    prior = _PRIOR_CV**2 / (model.freedom + 1) ** 2
    # The share of a period's variance that is its own noise; with one day of each kind, half.
    noise_share = 1 / middle(lower.diagonal()) ** 2 if model.freedom else 0.5
    scale = (shocks @ shocks + prior * noise_share) / max(model.freedom, 1)

    cross = model.covariance(np.arange(count + 1)[:, np.newaxis], ahead)
    gains = solve_triangular(lower, cross[:-1], lower=True, check_finite=False)
    variance = model.covariance(ahead, ahead) + periods.noise[ahead] - np.sum(gains**2, axis=0)
    with_first = cross[-1] - gains[:, 0] @ gains
    with_first[0] = variance[0]
    # A kind that the history lacks is taken for an average one, give or take the noise.
    variance = np.where(np.isin(periods.kind[ahead], periods.kind[past]), variance, 4.0)
    with_first = np.minimum(with_first, np.sqrt(variance * variance[0]))

    floor = 0.02 * np.mean(levels[-7:]) + 1e-9
    mean = np.maximum(restore(gains.T @ shocks, power), floor)
    past_mean = np.maximum(restore(z - shocks * np.diag(lower), power), floor)
    past_variance = np.diag(lower) ** 2
    for at, _, size in model.breaks:
        past_variance[at] -= size  # It came as a surprise.
    past_variance[past_variance > FREE / 4] = np.inf
    slope = mean**-power
    return Level(
        mean,
        scale * variance * slope**2,
        scale * with_first * slope * slope[0],
        past_mean,
        scale * past_variance * past_mean ** (-2 * power),
        sorted({at for at, kept, _ in model.breaks if kept < 1}),
        sorted(at for at, kept, _ in model.breaks if kept == 1),
        model.freedom,
    )
