"""The level of each day, week or month: its trend, seasons and spells, with their uncertainty.

The model is a structural time series (Harvey 1989), written as a Gaussian process so that gaps
need no care (Rasmussen and Williams 2006). The Box-Cox transform z of the level has covariance

    K = s^2 (noise + fixed effects + sum over the components of weight * kernel),

and the forecast is k' K^-1 z with variance k0 - k' K^-1 k. The transform and each weight are
chosen from a few values by marginal likelihood, so a history that shows no trend or no yearly
season is given none. One-off values, passing disturbances and lasting steps (Chen and Liu
1993) are found one at a time, by the t statistic of each as a regressor.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.forecasting.averages import MAD_TO_SD, middle
from teletraffic.forecasting.components import (
    FREE,
    LASTING,
    REGULAR,
    WEIGHTS,
    Periods,
    components,
    kernel,
)

_EVIDENCE = 2.0
"""By how much a component that never fades must raise the log likelihood to be taken up."""
_KEPT = (0.0, 0.7, 1.0)
"""What each period keeps of a one-off value, a passing disturbance and a step."""
_ODD, _STEP = 3.5, 5.0
"""By how many standard deviations a one-off value and a step must stand out."""
_PRIOR_CV = 0.15
"""How much the level is taken to vary while the history is too short to tell."""


class Break(NamedTuple):
    at: int
    kept: float
    size: float
    """Its prior variance, over that of the noise."""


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
    from scipy.linalg import solve_triangular

    model = _Model(levels, periods, may_transform)
    # Trend and seasons come first, or they would be taken for breaks. The rest would hide them.
    model.tune(REGULAR)
    model.find_breaks()
    again = model.breaks or "year" in model.weights
    model.tune(WEIGHTS if again else WEIGHTS.keys() - REGULAR)
    count = len(levels)
    past, ahead = np.arange(count), np.arange(count, len(periods.number))
    lower, power = model.factor(), model.power
    z = _transform(levels, power)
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
    mean = np.maximum(_restore(gains.T @ shocks, power), floor)
    past_mean = np.maximum(_restore(z - shocks * np.diag(lower), power), floor)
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


def _transform(levels: Array, power: float) -> Array:
    return np.log(levels) if power == 0 else (levels**power - 1) / power


def _restore(z: Array, power: float) -> Array:
    if power == 0:
        return np.exp(np.minimum(z, 50))
    return np.maximum(1 + power * z, 0) ** (1 / power)


def _penalty(name: str, weight: float) -> float:
    return _EVIDENCE if name in LASTING and weight != WEIGHTS[name][0] else 0.0


def _effect(rows: Array, start: Array | int, kept: float) -> Array:
    """A jump of 1 at `start`, of which each later period keeps the share `kept`."""
    since = rows - start
    return (since >= 0) * kept ** np.clip(since, 0, 100)


@lru_cache(maxsize=2)
def _all_effects(count: int) -> Array:
    """A column for each form of break and each period in which it may start."""
    rows, columns = np.ogrid[:count, :count]
    return np.hstack([_effect(rows, columns, kept) for kept in _KEPT])


class _Model:
    """The covariance of one series, and the search for its weights."""

    def __init__(self, levels: Array, periods: Periods, may_transform: bool) -> None:
        count = len(levels)
        self.periods, self.count = periods, count
        self.freedom = count - len(np.unique(periods.kind[:count]))
        self.powers = (0.5, 0.0, 1.0) if may_transform and levels.min() > 0 else (1.0,)
        self.power = self.powers[0]
        self.z = np.column_stack([_transform(levels, power) for power in self.powers])
        log_sum = np.log(levels).sum() if len(self.powers) > 1 else 0.0
        jacobians = (np.array(self.powers) - 1) * log_sum * self.freedom / count
        # Where the history cannot tell, the root lies between linear and exponential growth.
        self.merits = jacobians + (np.array(self.powers) == 0.5)
        self.weights = {name: WEIGHTS[name][0] for name in components(periods, count, self.freedom)}
        self.breaks: list[Break] = []
        rows, columns = np.ogrid[:count, :count]
        self.kernels = {name: kernel(periods, count, name, rows, columns) for name in self.weights}
        self.base = self._fixed(rows, columns) + np.diag(periods.noise[:count])

    def _fixed(self, rows: Array, columns: Array) -> Array:
        kind, reopens = self.periods.kind, self.periods.reopens
        total = FREE * (1.0 + (kind[rows] == kind[columns])) + (reopens[rows] & reopens[columns])
        for at, kept, size in self.breaks:
            total += size * _effect(rows, at, kept) * _effect(columns, at, kept)
        return total

    def covariance(self, rows: Array, columns: Array) -> Array:
        """Between any periods, without their own noise."""
        total = self._fixed(rows, columns)
        for name, weight in self.weights.items():
            if weight:
                total += weight * kernel(self.periods, self.count, name, rows, columns)
        return total

    def _matrix(self) -> Array:
        return sum((w * self.kernels[name] for name, w in self.weights.items() if w), self.base)

    def factor(self) -> Array:
        return np.linalg.cholesky(self._matrix())

    def _likelihood(self, matrix: Array) -> tuple[float, float]:
        """The log likelihood with s^2 at its best, and the power that gives it."""
        from scipy.linalg.lapack import dpotrf, dtrtrs

        lower, _ = dpotrf(matrix.T, lower=True, clean=False)
        squares = (dtrtrs(lower, self.z, lower=True)[0] ** 2).sum(axis=0)
        fits = self.merits - self.freedom / 2 * np.log(squares + 1e-12)
        best = int(np.argmax(fits))
        return fits[best] - np.log(lower.diagonal()).sum(), self.powers[best]

    def tune(self, names: Collection[str]) -> None:
        """Choose each of these weights in turn, with the others as they stand."""
        if self.freedom < 3:
            return
        matrix = self._matrix()
        best, self.power = self._likelihood(matrix)
        for name in [name for name in self.weights if name in names]:
            before, start, last_fit = matrix, self.weights[name], best
            for weight in WEIGHTS[name]:
                if weight == start:
                    continue
                trial = before + (weight - start) * self.kernels[name]
                fit, power = self._likelihood(trial)
                if fit - _penalty(name, weight) > best - _penalty(name, self.weights[name]):
                    best, matrix, self.power, self.weights[name] = fit, trial, power, weight
                if weight > start and fit < last_fit:
                    break  # past the peak
                last_fit = max(fit, last_fit)

    def find_breaks(self) -> None:
        """Give an effect to each one-off value, passing disturbance and step, clearest first."""
        from scipy.linalg.lapack import dtrtri

        if self.freedom < 6:
            return
        count = self.count
        root = dtrtri(self.factor(), lower=True)[0]
        precision = root.T @ root
        z = self.z[:, self.powers.index(self.power)]
        effects = _all_effects(count)
        hurdle = np.repeat([_ODD, _STEP, _STEP], count)
        allowed = np.ones((len(_KEPT), count), dtype=bool)
        # A step must have lasted for five days, or three longer periods.
        too_young = 4 if np.diff(self.periods.day).min() == 1 else 2
        allowed[1, -1:] = allowed[2, :3] = allowed[2, -too_young:] = False
        moved = precision @ effects
        pull, firmness = z @ moved, np.sum(effects * moved, axis=0)
        for _ in range(self.freedom // 6):
            score = np.abs(pull) / np.sqrt(np.maximum(firmness, 1e-9))
            # The median of few residuals may be small by chance, hence the allowance.
            spread = MAD_TO_SD * middle(score[:count]) * (1 + 6 / self.freedom)
            score /= max(spread, 1e-3)
            score[~allowed.ravel() | (score < hurdle)] = 0
            best = int(score.argmax())
            if not score[best]:
                break
            form, at = divmod(best, count)
            allowed[form, at] = False
            # A one-off value is left with the weight of one that is two deviations out.
            size = ((score[best] / 2) ** 2 - 1) / firmness[best] if form == 0 else FREE
            self.breaks.append(Break(at, _KEPT[form], size))
            self.base = self.base + size * np.outer(effects[:, best], effects[:, best])
            overlap = effects[:, best] @ moved
            gain = overlap / (1 / size + firmness[best])
            pull, firmness = pull - pull[best] * gain, firmness - overlap * gain
            moved -= np.outer(moved[:, best], gain)
