"""Special functions in NumPy alone, so that an Erlang one-liner need not load SciPy."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array, floats

# (1 + 2z) erfcx(z) as a polynomial in (z - 3.75) / (z + 3.75): tools/erfcx_coefficients.py.
_ERFCX = (
    -2.7293941332533855e-09,
    -1.952790162974837e-09,
    3.256499083798513e-08,
    1.8778501156468795e-08,
    -2.4996538037405243e-07,
    -5.0816911811698186e-08,
    1.7438577411359181e-06,
    -9.79297529099823e-07,
    -1.143961526007595e-05,
    2.238759272534769e-05,
    5.164737123871838e-05,
    -0.0002901553656394713,
    0.00029371408777227685,
    0.0017556261692276722,
    -0.00974657962081509,
    0.028362277371370044,
    -0.058693398584491845,
    0.09230432116435616,
    -0.10880393014193915,
    0.08227673848999159,
    0.0035854154854663067,
    -0.14024059858554522,
    1.2375126308378275,
)
_ATANH = tuple(2 / k for k in range(21, 1, -2))
_STIRLING = (-691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
_STIRLING_FROM = 15


def horner(coefficients: Sequence[float], x: Array) -> Array:
    """A polynomial, highest power first, without temporary arrays."""
    total = np.full_like(x, coefficients[0])
    for coefficient in coefficients[1:]:
        total *= x
        total += coefficient
    return total


def erfcx(z: Array) -> Array:
    """exp(z²) erfc(z) for z >= 0."""
    return horner(_ERFCX, (z - 3.75) / (z + 3.75)) / (1 + 2 * z)


def deviance(count: Array, mean: Array) -> Array:
    """count log(count / mean) + mean - count for count > 0, without cancellation near the mean."""
    gap = mean - count
    r = gap / (mean + count)
    square = r * r
    near = r * (gap - count * square * horner(_ATANH, square))
    with np.errstate(divide="ignore", over="ignore"):
        return np.where(square < 0.03, near, gap - count * np.log(mean / count))


def exp_deviance(count: Array, mean: Array, exponent: Array) -> Array:
    """exp(exponent) for `exponent` = deviance(count, mean).

    The result has the absolute error of the exponent as its relative error. So a large exponent is
    computed again in the processor's extended precision, where there is one.
    """
    power = np.exp(exponent)
    if len(large := np.flatnonzero((exponent > 8) & (power < np.inf))):
        precise = deviance(count[large].astype(np.longdouble), mean[large].astype(np.longdouble))
        power[large] = np.exp(precise)
    return power


def stirling_error(n: Array) -> Array:
    """log(n!) less Stirling's formula, for real n > 0."""
    small = n < _STIRLING_FROM
    shifted = np.where(small, n + _STIRLING_FROM, n)
    error = horner(_STIRLING, (1 / shifted) ** 2) / shifted
    if small.any():
        low, high = n[small], shifted[small]
        product = np.prod(low[:, None] + np.arange(1, _STIRLING_FROM + 1), axis=1)
        steps = (high + 0.5) * np.log(high) - (low + 0.5) * np.log(low) - _STIRLING_FROM
        error[small] += steps - np.log(product)
    return error


def log_poisson(count: Any, mean: Any) -> Array:
    """log(mean^count exp(-mean) / count!) for real count >= 0, in Loader's saddle-point form."""
    count, mean = floats(count, mean)
    k = np.where(count > 0, count, 1.0)
    log = -deviance(k, mean) - stirling_error(k) - 0.5 * np.log(2 * math.pi * k)
    return np.where(count > 0, log, -mean)


def log_binomial(count: Any, trials: Any, p: Any, q: Any) -> Array:
    """Log of the binomial probability; q = 1 - p is passed so that neither loses digits."""
    rest = np.subtract(trials, count)
    return (
        log_poisson(count, np.multiply(trials, p))
        + log_poisson(rest, np.multiply(trials, q))
        - log_poisson(trials, trials)
    )


def log_rising(start: Any, count: Any) -> Array:
    """log((start + 1) (start + 2) ... (start + count)), accurate when start is huge."""
    start, count = floats(start, count)
    x = np.maximum(start, 1e-30)
    return (
        count * (np.log(x + count) - 1)
        + (x + 0.5) * np.log1p(count / x)
        + (stirling_error(x + count) - stirling_error(x))
    )
