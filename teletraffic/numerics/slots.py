"""Distributions on whole slots: the discrete families, and any other rounded without bias."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array, sums_after
from teletraffic.core.errors import InputError
from teletraffic.numerics import families
from teletraffic.numerics.distributions import Atoms, Distribution
from teletraffic.numerics.special import log_binomial, log_poisson

_ADVICE = "use a longer `slot`"
_LONG = 200_000


@lru_cache(maxsize=64)
def slotted(
    spec: str | Atoms | None, mean: float, cv: float | None, stem: str
) -> tuple[str, Array]:
    """The family's name and the probabilities of 0, 1, 2, ... slots; `mean` is in slots."""
    limits.SLOTS.check(mean, _ADVICE)
    family = families.family_of(spec, cv)
    if family not in _DISCRETE:
        distribution = families.make(family, mean, cv, stem)
        return distribution.name, rounded(distribution, long_matters=stem == "service")
    assert isinstance(family, str)
    log_probability = _DISCRETE[family](mean, cv, stem)
    length = 64 + 2 * math.ceil(mean)
    while (probability := np.exp(log_probability(np.arange(length, dtype=float))))[-1] > 1e-22:
        limits.SLOTS.check(length, _ADVICE)
        length *= 2
    probability = probability[: int(np.argmax(sums_after(probability) < 1e-19)) + 1]
    return family, probability / probability.sum()


def _geometric(mean: float, cv: float | None, stem: str) -> Callable[[Array], Array]:
    if mean < 1:
        raise InputError(f"geometric starts at 1 slot, so its mean is at least 1, not {mean:g}")
    families.check_cv("geometric with this mean", cv, math.sqrt(1 - 1 / mean), stem)
    stay = math.log1p(-1 / mean) if mean > 1 else -1e3
    return lambda k: np.where(k > 0, np.maximum(k - 1, 0) * stay - math.log(mean), -np.inf)


def _poisson(mean: float, cv: float | None, stem: str) -> Callable[[Array], Array]:
    families.check_cv("poisson with this mean", cv, mean**-0.5, stem)
    return lambda k: log_poisson(k, mean)


def _negbin(mean: float, cv: float | None, stem: str) -> Callable[[Array], Array]:
    dispersion = mean * families.needed_cv("negbin", cv, stem) ** 2
    if dispersion <= 1:
        raise InputError(
            f"`{stem}_cv` is {cv:g}, but negbin with a mean of {mean:g} slots has a cv above "
            f"{mean**-0.5:.4g}; below that, use binomial or gamma"
        )
    size, p = mean / (dispersion - 1), 1 / dispersion
    return lambda k: np.log(size / (size + k)) + log_binomial(k, size + k, (dispersion - 1) * p, p)


def _binomial(mean: float, cv: float | None, stem: str) -> Callable[[Array], Array]:
    p = 1 - mean * families.needed_cv("binomial", cv, stem) ** 2
    if p <= 0:
        raise InputError(
            f"`{stem}_cv` is {cv:g}, but binomial with a mean of {mean:g} slots has a cv below "
            f"{mean**-0.5:.4g}; above that, use negbin or gamma"
        )
    trials = max(round(mean / p), math.ceil(mean - 1e-9))

    def cv_at(count: float) -> float:
        return math.sqrt(max(1 / mean - 1 / count, 0.0))

    if abs(cv_at(trials) - (cv or 0.0)) > 0.006 * (cv or 0.0):
        fewer = max(math.floor(mean / p), math.ceil(mean))
        raise InputError(
            f"`{stem}_cv` is {cv:g}, but binomial needs a whole number of trials: with a mean of "
            f"{mean:g} slots the nearest cvs are {cv_at(fewer):.4g} and {cv_at(fewer + 1):.4g}"
        )
    p = min(mean / trials, 1.0)
    return lambda k: np.where(
        k <= trials, log_binomial(np.minimum(k, trials), trials, p, 1 - p), -np.inf
    )


_DISCRETE = {"geometric": _geometric, "poisson": _poisson, "negbin": _negbin, "binomial": _binomial}


def rounded(distribution: Distribution, long_matters: bool = True) -> Array:
    """Split each value between the slots on either side of it, which keeps the mean.

    A value k + f goes to slot k + 1 with the probability f, and else to k.

    A heavy tail is cut and put at its own mean. For a gap that does no harm, as the queue empties
    in any long one; for a service time next to nothing may be left of the second moment.
    """
    if isinstance(distribution, Atoms):
        return _split(distribution.values, distribution.weights)
    second, last = distribution.moment(2), math.ceil(distribution.mean) + 1
    while (beyond := distribution.partial(2, np.array([float(last)]))[0] / second) > 1e-16:
        if last > max(_LONG, 200 * distribution.mean) and (beyond < 1e-6 or not long_matters):
            break
        limits.SLOTS.check(last, f"the tail of {distribution.name} is too long; {_ADVICE}, or mg1")
        last = math.ceil(last * 1.25)
    edges = np.arange(last + 1.0)
    above, moment = distribution.partial(0, edges), distribution.partial(1, edges)
    mass, work = -np.diff(above, append=0.0), -np.diff(moment, append=0.0)
    held = mass > 0
    centres = np.clip(work[held] / mass[held], edges[held], np.append(edges[1:], np.inf)[held])
    return _split(centres, mass[held])


def _split(values: Array, weights: Array) -> Array:
    limits.SLOTS.check(values.max() / 4, _ADVICE)
    near = np.round(values)
    values = np.where(abs(values - near) <= 1e-12 * near, near, values)
    below = np.floor(values).astype(int)
    share, length = values - below, below.max() + 2
    probability = np.bincount(below, weights * (1 - share), length)
    probability += np.bincount(below + 1, weights * share, length)
    return np.trim_zeros(probability, "b") / probability.sum()
