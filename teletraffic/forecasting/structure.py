"""Which components and breaks the level of a series has, by marginal likelihood.

The transform and each weight are chosen from a few values, so a history that shows no trend or no
yearly season is given none. One-off values, passing disturbances and lasting steps (Chen and Liu
1993) are found one at a time, by the t statistic of each as a regressor.
"""

from collections.abc import Collection
from functools import lru_cache
from itertools import chain, product
from typing import NamedTuple

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.forecasting.averages import MAD_TO_SD, middle
from teletraffic.forecasting.components import (
    FREE,
    LASTING,
    RIVALS,
    WEIGHTS,
    Periods,
    components,
    curves,
    kernel,
)

_EVIDENCE = 2.0
"""By how much a component that never fades must raise the log likelihood to be taken up."""
_KEPT = (0.0, 0.7, 1.0)
"""What each period keeps of a one-off value, a passing disturbance and a step."""
_ODD, _STEP = 3.5, 5.0
"""By how many standard deviations a one-off value and a step must stand out."""


class Break(NamedTuple):
    at: int
    kept: float
    size: float
    """Its prior variance, over that of the noise."""


class Explanation(NamedTuple):
    merit: float
    """The log likelihood, less the evidence that lasting components must bring."""
    weights: dict[str, float]
    power: float


def transform(levels: Array, power: float) -> Array:
    return np.log(levels) if power == 0 else (levels**power - 1) / power


def restore(z: Array, power: float) -> Array:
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


class Structure:
    """The covariance of one series, and the search for its weights."""

    def __init__(self, levels: Array, periods: Periods, may_transform: bool) -> None:
        count = len(levels)
        self.periods, self.count = periods, count
        self.daily = np.diff(periods.day).min() == 1
        self.freedom = count - len(np.unique(periods.kind[:count]))
        self.powers = (0.5, 0.0, 1.0) if may_transform and levels.min() > 0 else (1.0,)
        self.power = self.powers[0]
        self.z = np.column_stack([transform(levels, power) for power in self.powers])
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

    def _whitened(self, matrix: Array, columns: Array) -> tuple[Array, float]:
        """For the matrix L L': the columns divided by L, and the logarithm of L's determinant."""
        from scipy.linalg.lapack import dpotrf, dtrtrs

        lower, _ = dpotrf(matrix.T, lower=True, clean=False)
        return dtrtrs(lower, columns, lower=True)[0], np.log(lower.diagonal()).sum()

    def _best_power(self, squares: Array, log_size: float) -> tuple[float, float]:
        """The log likelihood with s^2 at its best, and the power that gives it."""
        fits = self.merits - self.freedom / 2 * np.log(np.maximum(squares, 0) + 1e-12)
        best = int(np.argmax(fits))
        return fits[best] - log_size, self.powers[best]

    def _likelihood(self, matrix: Array) -> tuple[float, float]:
        shocks, log_size = self._whitened(matrix, self.z)
        return self._best_power((shocks**2).sum(axis=0), log_size)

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

    def explanations(self) -> list[Explanation]:
        """Each mix of the rival components, with the others as they stand; the best first.

        The trend and the yearly wave add only three curves to the covariance, so by Woodbury's
        identity one factorisation serves for all their weights.
        """
        shapes = curves(self.periods, self.count)
        owners = [name for name, own in shapes.items() for _ in own]
        columns = np.column_stack([*chain(*shapes.values())])[: self.count]
        others = (w * self.kernels[n] for n, w in self.weights.items() if w and n not in RIVALS)
        rest, found = sum(others, self.base), []
        choices = {name: WEIGHTS[name] if name in self.weights else (0.0,) for name in RIVALS}
        for bend in choices["bend"]:
            matrix = rest + bend * self.kernels["bend"] if bend else rest
            whitened, log_size = self._whitened(matrix, np.hstack([columns, self.z]))
            lines, shocks = whitened[:, : len(owners)], whitened[:, len(owners) :]
            for trend, summer in product(choices["trend"], choices["summer"]):
                weights = {"trend": trend, "summer": summer, "bend": bend}
                added = lines * np.sqrt([weights[name] for name in owners])
                small = np.eye(len(owners)) + added.T @ added
                explained, log_added = self._whitened(small, added.T @ shocks)
                squares = (shocks**2).sum(axis=0) - (explained**2).sum(axis=0)
                fit, power = self._best_power(squares, log_size + log_added)
                fit -= sum(_penalty(name, weight) for name, weight in weights.items())
                own = {name: weight for name, weight in weights.items() if name in self.weights}
                found.append(Explanation(fit, own, power))
        return sorted(found, key=lambda explanation: -explanation.merit)

    def take(self, explanation: Explanation) -> None:
        self.weights |= explanation.weights
        self.power = explanation.power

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
        too_young = 4 if self.daily else 2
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
