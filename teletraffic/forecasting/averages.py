"""Medians and smoothing for matrices of days by slots that have holes."""

from functools import lru_cache

import numpy as np

from teletraffic.core.arrays import Array

MAD_TO_SD = 1.4826
"""The standard deviation of a normal variable over its median absolute value."""
_WEEKDAYS = np.eye(7)


def low_median(values: Array, otherwise: float = 0.0) -> Array:
    """Down the first axis, the median of what is not NaN; of two middle values the lower."""
    ordered = np.sort(values.reshape(len(values), -1), axis=0)
    known = len(values) - np.isnan(ordered).sum(axis=0)
    found = ordered[(known - 1) // 2, np.arange(len(known))]
    return np.where(known > 0, found, otherwise).reshape(values.shape[1:])


def or_zero(values: Array) -> Array:
    """Values that cannot be negative, with 0 in place of NaN."""
    return np.fmax(values, 0.0)


def middle(values: Array) -> float:
    """The median of some numbers; of two middle values the lower."""
    return float(np.sort(values)[(len(values) - 1) // 2])


def weekday_sums(values: Array, weekdays: Array) -> Array:
    """Seven rows: the sum of the rows of each weekday."""
    return _WEEKDAYS[:, weekdays] @ values.astype(float, copy=False)


def weekday_medians(values: Array) -> Array:
    """For each of a run of days, the median over the days of its weekday."""
    weeks = -(-len(values) // 7)
    whole = np.full((7 * weeks, *values.shape[1:]), np.nan)
    whole[: len(values)] = values
    medians = low_median(whole.reshape(weeks, 7, *values.shape[1:]))
    return medians[np.arange(len(values)) % 7]


@lru_cache(maxsize=8)
def _bell(slots: int, width: float) -> Array:
    apart = np.subtract.outer(np.arange(slots), np.arange(slots)) / width
    return np.exp(-(np.minimum(apart**2, 9)) / 2) * (np.abs(apart) <= 3)


def smooth(values: Array, known: Array, width: float) -> Array:
    """Along the slots, a mean of the known values with Gaussian weights, `width` slots wide."""
    bell = _bell(values.shape[-1], width)
    return (values * known) @ bell / (known.astype(float) @ bell + 1e-300)
