"""What the first hours of a day say about the rest of it, and about the days after.

The relative errors of a day's slots are taken as jointly normal: one error of the day's level,
departures from the shape that fade within hours, and noise. The forecast is their mean given the
errors so far (as in Shen and Huang 2008, with the penalty written as a prior).
"""

import numpy as np

from teletraffic.core.arrays import Array, ratio
from teletraffic.forecasting.hours import SURELY_SOME

_FADING_HOURS = 2.0


def learn_from_morning(
    seen: Array,
    mean: Array,
    level_variance: Array,
    with_first: Array,
    shape_variance: Array,
    lasting: float,
    counts: bool,
) -> tuple[Array, Array]:
    """The mean and the squared cv of each slot of each day, once `seen` is known of the first.

    `lasting` is the share of `shape_variance` that neighbouring slots have in common.
    """
    due, slots = mean[0, : len(seen)], mean.shape[1]
    outage = np.nan_to_num(seen) <= 0.05 * due
    if counts and due[outage].sum() < SURELY_SOME:
        outage[:] = False
    used = np.flatnonzero((due > 0) & ~outage)
    cv_squared = level_variance[:, np.newaxis] + shape_variance
    if not len(used):
        return mean, cv_squared
    errors = np.nan_to_num(seen[used]) / due[used] - 1
    own = (1 - lasting) * shape_variance[0, used] + float(counts) / due[used] + 1e-6
    deviation = np.sqrt(lasting * shape_variance[0])
    hours_apart = np.abs(np.subtract.outer(np.arange(slots), used)) * 24 / slots
    shared = np.outer(deviation, deviation[used]) * np.exp(-hours_apart / _FADING_HOURS)

    # One spike must not lift the day, but a morning far from its forecast must be believed.
    scatter = own + deviation[used] ** 2
    typical = np.quantile(errors, 0.5, weights=1 / scatter, method="inverted_cdf")
    spike = np.abs(errors - typical) > 5 * np.sqrt(scatter * max(1 + typical, 1))
    errors = np.where(spike, typical, errors)
    surprise = np.average(errors, weights=1 / scatter) ** 2 - 4 / np.sum(1 / scatter)
    today = max(level_variance[0], surprise * min(len(used) / 4, 1) ** 2)

    precision = np.linalg.inv(today + shared[used] + np.diag(own))
    rest = today + shared
    change = np.outer(with_first * (precision @ errors).sum(), np.ones(slots))
    change[0] = rest @ precision @ errors
    cv_squared[1:] -= (with_first[1:] ** 2 * precision.sum())[:, np.newaxis]
    cv_squared[0] = today + shape_variance[0] - np.sum(rest @ precision * rest, axis=1)
    return mean * np.maximum(1 + change, 0.05), np.maximum(cv_squared, 0)


def lasting_share(errors: Array, excess: Array) -> float:
    """The covariance of neighbouring slots' errors, over their variance beyond Poisson noise."""
    together = np.sum(errors[:, 1:] * errors[:, :-1])
    return float(np.clip(ratio(together, excess.sum()), 0, 0.95))
