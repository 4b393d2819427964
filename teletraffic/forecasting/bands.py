"""The band around a forecast, calibrated on the errors of the past.

A value with mean m has the variance m + (cv m)^2 if it is a count, and (cv m)^2 if not. Its
square root is close to normal (Anscombe 1948), so the band is laid around the root. Its width in
standard deviations is the quantile of the history's own errors, blended with Student's t while
those are few.
"""

import numpy as np

from teletraffic.core.arrays import Array, ratio

_ANSCOMBE = 3 / 8
_MEMORIES = (42.0, 4.0)
"""Half-lives, in periods, of an error's weight. The short one widens the band in restless times."""
_ENOUGH = 50.0
"""With so many independent errors, they and Student's t count equally."""


def _root(values: Array, counts: bool) -> Array:
    return np.sqrt(values + _ANSCOMBE) if counts else np.sqrt(values)


def _root_deviation(mean: Array, cv_squared: Array, counts: bool) -> Array:
    return np.sqrt(float(counts) + cv_squared * mean) / 2


def band_width(
    seen: Array, mean: Array, cv_squared: Array, counts: bool, level: float, freedom: int
) -> float:
    """How many standard deviations hold the share `level` of the values `seen` in the past."""
    from scipy.special import stdtrit

    student = float(stdtrit(freedom + 3, (1 + level) / 2))
    scored = ~np.isnan(seen) & (mean > 0) & np.isfinite(cv_squared)
    if not scored.any():
        return student
    ages, rows = np.arange(len(seen))[::-1], np.nonzero(scored)[0]
    seen, mean = seen[scored], mean[scored]
    miss = np.abs(_root(seen, counts) - _root(mean, counts))
    errors = ratio(miss, _root_deviation(mean, cv_squared[scored], counts))
    # Where hardly a call is due, the errors are far from normal and say little.
    weights = np.minimum(mean / 3, 1) if counts else 1.0
    periods = scored.any(axis=1).sum()
    independent = np.sqrt(periods * len(errors))
    # The next error is one more draw, so the quantile lies a little further out.
    share = min(level * (1 + 1 / independent), 1.0)
    order = np.argsort(errors)
    quantiles = []
    for memory in _MEMORIES if scored.shape[1] > 1 else _MEMORIES[:1]:
        below = np.cumsum((weights * (0.5 ** (ages / memory))[rows])[order])
        quantiles.append(errors[order[np.searchsorted(below, share * below[-1])]])
    own = max(quantiles)
    trust = independent / (independent + _ENOUGH)
    return float(trust * own + (1 - trust) * student)


def band(
    mean: Array, cv_squared: Array, counts: bool, level: float, width: float
) -> tuple[Array, Array]:
    """The ends of the band. For counts they are whole, and allow at least for Poisson noise."""
    from scipy.special import ndtri

    reach = width * _root_deviation(mean, cv_squared, counts)
    root = _root(mean, counts)
    if not counts:
        low, high = np.maximum(root - reach, 0) ** 2, (root + reach) ** 2
        return np.minimum(low, mean), np.maximum(high, mean)
    reach = np.maximum(reach, ndtri((1 + level) / 2) / 2)
    low = np.ceil(np.maximum(root - reach, 0) ** 2 - _ANSCOMBE - 0.25)
    high = np.floor((root + reach) ** 2 - _ANSCOMBE + 0.25)
    low, high = np.clip(low, 0, np.floor(mean)), np.maximum(high, np.ceil(mean))
    return low + 0.0, high


def rate_variance(variance: Array, totals: Array, counts: bool) -> Array:
    """The relative variance of a total without its Poisson noise.

    What is left is at least the error of a mean of ten such totals.
    """
    if not counts:
        return variance
    noise = ratio(1.0, totals)
    return np.maximum(variance - noise, 0.1 * np.minimum(variance, noise))
