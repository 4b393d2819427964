"""Means over a random factor G that is gamma distributed, with mean 1 and a given cv.

With k = 1 / cv², the density of u = log G is proportional to exp(-k (exp(u) - 1 - u)). That is
smooth and bell-shaped for any cv, so the integrals are taken over u.
"""

import numpy as np

from teletraffic.core.arrays import Array, floats
from teletraffic.numerics.erlang import admission_odds
from teletraffic.numerics.quadrature import GAUSS, Integrand, Panels, integrate
from teletraffic.numerics.special import log_poisson

CERTAIN = 1e-7
"""A cv below this changes no digit that counts, and is taken for 0."""

_SCORES = np.array([-7.5, -3.0, 0.0, 2.5, 5.0, 8.5])  # the first panels, in standard deviations
_LEAST_FACTOR = 1e-9


def _edges(cv: Array) -> Array:
    """Where the density of log G has fallen as far as a normal one has at each of the scores."""
    scaled = cv[:, None] * _SCORES
    fall = scaled**2 / 2
    # Both starts lie beyond the root of a convex function, so Newton's method closes in on it.
    u = np.where(scaled < 0, scaled - fall, np.log1p(abs(scaled) + fall))
    for _ in range(8):
        slope = np.expm1(u)
        u = u - (slope - u - fall) / np.where(slope == 0, 1.0, slope)
    return u


def _panels(cv: Array, kinks: Array) -> Panels:
    edges = _edges(cv)
    with np.errstate(divide="ignore", invalid="ignore"):
        breaks = np.clip(np.nan_to_num(np.log(kinks)), edges[:, :1], edges[:, -1:])
    return Panels.between(np.hstack([edges, breaks]))


def _density(u: Array, cv: Array | float) -> Array:
    return np.exp((u - np.expm1(u)) / cv**2)


def integrals(function: Integrand, cv: Array, kinks: Array, tolerance: float) -> Array:
    """For each case, the mean of each of the function's columns, up to a factor common to them.

    `kinks` has a row for each case: the factors at which the function may not be smooth.
    """

    def weighted(u: Array, rows: Array) -> Array:
        return function(np.maximum(np.exp(u), _LEAST_FACTOR), rows) * _density(u, cv[rows])[:, None]

    return integrate(weighted, _panels(cv, kinks), tolerance, noise=1e-15 * cv)


def fixed_rule(cv: float, kinks: Array) -> tuple[Array, Array]:
    """Factors and their probabilities, for a function that is too noisy to refine on."""
    panels = _panels(np.array([cv]), kinks[None, :])
    factors = np.maximum(np.exp(panels.points), _LEAST_FACTOR)
    weights = _density(panels.points, cv) * panels.half_widths * GAUSS
    weights /= weights.sum()
    counts = weights * np.maximum(factors, 1) > 1e-6
    return factors[counts], weights[counts]


def chance_of_reaching(level: Array, cv: Array) -> Array:
    """P(G >= level), which is P(X < k) for a Poisson X of mean k level, continued to real k."""
    level, cv = np.broadcast_arrays(level, cv)
    k, mean = floats(1 / np.maximum(cv.ravel(), CERTAIN) ** 2, np.minimum(level.ravel(), 1e100))
    with np.errstate(all="ignore"):
        log = np.log(admission_odds(k, k * mean)) + log_poisson(k, k * mean)
    return np.where(cv < CERTAIN, level <= 1, np.fmin(np.exp(log), 1.0).reshape(level.shape))


def weighted_chance_of_reaching(level: Array, cv: Array) -> Array:
    """E[G; G >= level]. Weighting a gamma density by its variable adds 1 to its shape."""
    mean = 1 + cv**2
    return chance_of_reaching(level / mean, cv / np.sqrt(mean))


def at_score(score: float, cv: Array) -> Array:
    """The factors that are as far out as the score is in a standard normal distribution."""
    from scipy import special

    k = 1 / np.maximum(cv, CERTAIN) ** 2
    inverse = special.gammaincinv if score < 0 else special.gammainccinv
    return np.where(cv < CERTAIN, 1.0, inverse(k, special.ndtr(-abs(score))) / k)
