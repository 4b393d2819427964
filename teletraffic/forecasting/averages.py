"""Medians and smoothing for matrices of days by slots that have holes."""

import numpy as np

from teletraffic.core.arrays import Array, ratio

MAD_TO_SD = 1.4826
"""The standard deviation of a normal variable over its median absolute value."""


def low_median(values: Array, otherwise: float = 0.0) -> Array:
    """Down the first axis, the median of what is not NaN; of two middle values the lower."""
    if not len(values):
        return np.full(values.shape[1:], otherwise)
    known = np.sum(~np.isnan(values), axis=0)
    middle = np.maximum(known - 1, 0) // 2
    found = np.take_along_axis(np.sort(values, axis=0), middle[np.newaxis], axis=0)[0]
    return np.where(known > 0, found, otherwise)


def weekday_sums(values: Array, weekdays: Array) -> Array:
    """Seven rows: the sum of the rows of each weekday."""
    return (np.arange(7)[:, np.newaxis] == weekdays).astype(float) @ values


def weekday_medians(values: Array, weekdays: Array) -> Array:
    return np.array([low_median(values[weekdays == weekday]) for weekday in range(7)])


def smooth(values: Array, known: Array, width: float) -> Array:
    """Along the slots, a mean of the known values with Gaussian weights, `width` slots wide."""
    from scipy.ndimage import gaussian_filter1d

    both = np.stack(np.broadcast_arrays(values * known, known)).astype(float)
    total, weight = gaussian_filter1d(both, width, mode="constant", truncate=3)
    return ratio(total, weight)
