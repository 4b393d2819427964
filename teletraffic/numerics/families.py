"""A distribution from the name of its family, its mean and its coefficient of variation."""

import math
from functools import lru_cache

import numpy as np

from teletraffic.core.errors import InputError
from teletraffic.numerics import distributions as d
from teletraffic.numerics.roots import root_above

_FIXED_CV = {"det": 0.0, "exp": 1.0}
_CV_RANGE = {"h2": (1.0, math.inf), "uniform": (0.0, 1 / math.sqrt(3)), "shifted-exp": (0.0, 1.0)}
_NO_VARIATION = 1e-7


def family_of(spec: "str | d.Atoms | None", cv: float | None) -> "str | d.Atoms":
    return spec if spec is not None else "exp" if cv is None else "gamma"


def check_cv(what: str, cv: float | None, fixed: float, stem: str) -> None:
    """Refuse a cv that contradicts a distribution whose shape is given."""
    if cv is not None and abs(cv - fixed) > 1e-3 * max(fixed, 1e-6):
        raise InputError(
            f"`{stem}_cv` is {cv:g}, but {what} has a cv of exactly {fixed:.6g}; leave it out, "
            f"or choose a `{stem}_dist` such as gamma"
        )


def needed_cv(family: str, cv: float | None, stem: str) -> float:
    if cv is None:
        raise InputError(f"`{stem}_cv` is missing. Add it: {family} needs a mean and a cv")
    return cv


@lru_cache(maxsize=256)
def make(spec: "str | d.Atoms | None", mean: float, cv: float | None, stem: str) -> d.Distribution:
    """`stem` is "service" or "arrival", for messages. A table is stretched to the mean."""
    family = family_of(spec, cv)
    if isinstance(family, d.Atoms):
        check_cv("the table", cv, family.cv, stem)
        return family.with_mean(mean)
    if family in _FIXED_CV:
        check_cv(family, cv, _FIXED_CV[family], stem)
        cv = _FIXED_CV[family]
    cv = needed_cv(family, cv, stem)
    low, high = _CV_RANGE.get(family, (0.0, math.inf))
    if not low <= cv <= high * (1 + 1e-3):
        valid = f"of {low:g} or more" if high == math.inf else f"from {low:g} to {high:.4g}"
        raise InputError(f"`{stem}_cv` is {cv:g}, but {family} has a cv {valid}; gamma has any")
    cv = min(cv, high)
    if cv < _NO_VARIATION:
        return d.Atoms(np.array([mean]), np.ones(1), "det")
    if family == "erlang":
        return d.Gamma(family, phases := _phases(cv, stem), mean / phases)
    if family in ("exp", "gamma"):
        return d.Gamma(family, 1 / cv**2, mean * cv**2)
    if family == "shifted-exp":
        return d.Gamma(family, 1.0, mean * cv, mean * (1 - cv))
    if family == "h2":  # balanced means: each phase carries half of the load
        root = math.sqrt((cv**2 - 1) / (cv**2 + 1))
        often, seldom = (1 + root) / 2, 1 / ((cv**2 + 1) * (1 + root))
        return d.Hyperexponential(
            family, (often, seldom), (mean / (2 * often), mean / (2 * seldom))
        )
    if family == "lognormal":
        return d.Lognormal(family, mean / math.sqrt(1 + cv**2), math.sqrt(math.log1p(cv**2)))
    if family == "uniform":
        half = min(math.sqrt(3) * cv, 1.0)
        return d.Uniform(family, mean * (1 - half), mean * (1 + half))
    if family == "pareto":
        index = 1 + math.sqrt(1 + 1 / cv**2)
        return d.Pareto(family, index, mean * (index - 1) / index)
    if family == "weibull":
        wanted = math.log1p(cv**2)
        power = root_above(lambda x: math.lgamma(1 + 2 * x) - 2 * math.lgamma(1 + x) - wanted, 0, 1)
        return d.Weibull(family, 1 / power, mean / math.gamma(1 + power))
    raise InputError(f"`{stem}_dist` {family} counts slots, and is for gig1-discrete only")


def _phases(cv: float, stem: str) -> int:
    phases = max(round(1 / cv**2), 1)
    if abs(cv * math.sqrt(phases) - 1) > 0.006:
        fewer = max(math.floor(1 / cv**2), 1)
        raise InputError(
            f"`{stem}_cv` is {cv:g}, but erlang has a cv of 1/sqrt(k) for k = 1, 2, ...: the "
            f"nearest are {fewer**-0.5:.4g} and {(fewer + 1) ** -0.5:.4g}; gamma has any"
        )
    return phases
