"""Distributions of non-negative times: moments, tails, quantiles, transforms and sampling."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array, sums_from

_FAR = 37.0  # standard deviations of a normal variable at which its tail is 1e-300


def _special() -> Any:
    import scipy.special

    return scipy.special


class Distribution(ABC):
    name: str

    @abstractmethod
    def partial(self, power: int, x: Array) -> Array:
        """E[X^power; X > x]. Infinite where the moment is."""

    @abstractmethod
    def at_score(self, z: Array) -> Array:
        """The value that is as far out as z is in a standard normal distribution."""

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return self.at_score(rng.standard_normal(count))

    def moment(self, power: int) -> float:
        with np.errstate(all="ignore"):
            return float(self.partial(power, np.zeros(1))[0])

    @cached_property
    def mean(self) -> float:
        return self.moment(1)

    @cached_property
    def cv(self) -> float:
        return math.sqrt(max(self.moment(2) / self.mean**2 - 1, 0.0))

    def excess(self, power: int, x: Array) -> Array:
        """E[(X - x)^power; X > x], from `partial` by the binomial theorem."""
        terms = (
            math.comb(power, k) * (-x) ** (power - k) * self.partial(k, x) for k in range(power + 1)
        )
        return np.maximum(sum(terms, np.zeros(len(x))), 0.0)

    def nodes(self, breaks: Array) -> tuple[Array, Array]:
        """Values and weights that integrate any function which is smooth between the breaks.

        They are Gauss-Legendre points in the normal score, so a tail of 1e-300 still counts.
        """
        low, high = np.full(len(breaks), -_FAR), np.full(len(breaks), _FAR)
        for _ in range(24):
            middle = (low + high) / 2
            above = self.at_score(middle) > breaks
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        edges = np.unique(np.concatenate([np.arange(-_FAR, _FAR + 0.1, 0.5), low]))
        points, weights = np.polynomial.legendre.leggauss(12)
        half = np.diff(edges)[:, None] / 2
        z = (edges[:-1, None] + half * (1 + points)).ravel()
        density = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return self.at_score(z), (half * weights).ravel() * density

    def transform(self, s: float) -> float:
        """The Laplace-Stieltjes transform E[exp(-s X)] at a real s > 0."""
        values, weights = self.nodes(2.0 ** np.arange(-30, 11) / s)
        return float(weights @ np.exp(-s * values))


@dataclass(frozen=True, eq=False)
class Atoms(Distribution):
    """A table: values in rising order, each with its probability."""

    values: Array
    weights: Array
    name: str

    @classmethod
    def of(cls, values: Array, weights: Array, name: str) -> "Atoms":
        distinct, index = np.unique(values[weights > 0], return_inverse=True)
        totals = np.bincount(index, weights[weights > 0])
        return cls(distinct, totals / totals.sum(), name)

    def with_mean(self, mean: float) -> "Atoms":
        if math.isclose(mean, self.mean, rel_tol=1e-14):
            return self
        return Atoms(self.values * (mean / self.mean), self.weights, self.name)

    @cached_property
    def cv(self) -> float:
        return math.sqrt(self.weights @ (self.values - self.mean) ** 2) / self.mean

    def partial(self, power: int, x: Array) -> Array:
        sums = np.append(sums_from(self.weights * self.values**power), 0.0)
        return sums[np.searchsorted(self.values, x, side="right")]

    def at_score(self, z: Array) -> Array:
        index = np.searchsorted(np.cumsum(self.weights), _special().ndtr(z))
        return self.values[np.minimum(index, len(self.values) - 1)]

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return rng.choice(self.values, count, p=self.weights)

    def nodes(self, breaks: Array) -> tuple[Array, Array]:
        return self.values, self.weights


@dataclass(frozen=True)
class Gamma(Distribution):
    """A gamma distribution moved right by `shift`; it covers exp, erlang and shifted-exp too."""

    name: str
    shape: float
    scale: float
    shift: float = 0.0

    def moment(self, power: int) -> float:
        return sum(self._term(power, k) for k in range(power + 1))

    def _term(self, power: int, k: int) -> float:
        rising = math.prod((self.shape + i) * self.scale for i in range(k))
        return math.comb(power, k) * self.shift ** (power - k) * rising

    def partial(self, power: int, x: Array) -> Array:
        y = np.maximum(x - self.shift, 0.0) / self.scale
        terms = ((self._term(power, k), k) for k in range(power + 1))
        return sum((t * _special().gammaincc(self.shape + k, y) for t, k in terms if t), 0 * y)

    def at_score(self, z: Array) -> Array:
        special, tail = _special(), _special().ndtr(-abs(z))
        low = special.gammaincinv(self.shape, np.where(z < 0, tail, 0.0))
        high = special.gammainccinv(self.shape, np.where(z < 0, 1.0, tail))
        return self.shift + self.scale * np.where(z < 0, low, high)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return self.shift + self.scale * rng.standard_gamma(self.shape, count)


@dataclass(frozen=True)
class Hyperexponential(Distribution):
    name: str
    shares: tuple[float, float]
    means: tuple[float, float]

    def _phases(self) -> list[tuple[float, Gamma]]:
        return [(share, Gamma("exp", 1, mean)) for share, mean in zip(self.shares, self.means)]

    def partial(self, power: int, x: Array) -> Array:
        return sum((share * phase.partial(power, x) for share, phase in self._phases()), 0.0 * x)

    def at_score(self, z: Array) -> Array:
        """Newton's method on the log of the tail, which is convex, so it closes in from below."""
        wanted = _special().log_ndtr(-z)
        rates = 1 / np.array(self.means)[:, None]
        logs, x = np.log(self.shares)[:, None], np.zeros(len(z))
        for _ in range(60):
            tail = np.logaddexp(*(logs - rates * x))
            x = x + (tail - wanted) / (rates * np.exp(logs - rates * x - tail)).sum(axis=0)
        return np.maximum(x, 0.0)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        means = np.where(rng.random(count) < self.shares[0], *self.means)
        return means * rng.standard_exponential(count)

    def nodes(self, breaks: Array) -> tuple[Array, Array]:
        parts = [(phase.nodes(breaks), share) for share, phase in self._phases()]
        values = np.concatenate([values for (values, _), _ in parts])
        weights = np.concatenate([weights * share for (_, weights), share in parts])
        return np.sort(values), weights[np.argsort(values)]


@dataclass(frozen=True)
class Lognormal(Distribution):
    name: str
    median: float
    sigma: float

    def partial(self, power: int, x: Array) -> Array:
        whole = self.median**power * math.exp((power * self.sigma) ** 2 / 2)
        with np.errstate(divide="ignore"):
            z = np.log(x / self.median) / self.sigma
        return whole * _special().ndtr(power * self.sigma - z)

    def at_score(self, z: Array) -> Array:
        return self.median * np.exp(self.sigma * z)


@dataclass(frozen=True)
class Weibull(Distribution):
    name: str
    shape: float
    scale: float

    def partial(self, power: int, x: Array) -> Array:
        order = 1 + power / self.shape
        with np.errstate(over="ignore"):
            y = (x / self.scale) ** self.shape
        return self.scale**power * math.gamma(order) * _special().gammaincc(order, y)

    def at_score(self, z: Array) -> Array:
        return self.scale * (-_special().log_ndtr(-z)) ** (1 / self.shape)


@dataclass(frozen=True)
class Uniform(Distribution):
    name: str
    low: float
    high: float

    def partial(self, power: int, x: Array) -> Array:
        start = np.clip(x, self.low, self.high)
        powers = sum(start**k * self.high ** (power - k) for k in range(power + 1))
        return powers / (power + 1) * (self.high - start) / (self.high - self.low)

    def at_score(self, z: Array) -> Array:
        return self.low + (self.high - self.low) * _special().ndtr(z)


@dataclass(frozen=True)
class Pareto(Distribution):
    """P(X > x) = (least / x)^index from x = least on."""

    name: str
    index: float
    least: float

    def partial(self, power: int, x: Array) -> Array:
        if power >= self.index:
            return np.full(len(x), np.inf)
        start = np.maximum(x, self.least)
        return self.index / (self.index - power) * start**power * (self.least / start) ** self.index

    def at_score(self, z: Array) -> Array:
        return self.least * np.exp(-_special().log_ndtr(-z) / self.index)
