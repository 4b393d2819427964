"""How a day's traffic is spread over its slots.

A day's shape starts as the mean of its weekday, in which recent weeks count more. It is then
corrected towards smoother shapes, similar weekdays and the latest weeks. How far is decided by
a regression on the history, in which no day helps to predict itself (stacking; Breiman 1996).
A second regression carries over what was unusual about the latest days.
"""

from dataclasses import dataclass

import numpy as np

from teletraffic.core.arrays import Array, geometric_filter, ratio
from teletraffic.forecasting.averages import middle, or_zero, smooth, weekday_sums

_LONG_MEMORY, _SHORT_MEMORY = 56.0, 10.0
"""Half-lives in days."""
_LASTING_DAYS = 21
"""For how many open days the latest departures from the usual shape are carried on."""


@dataclass(frozen=True)
class Days:
    """The latest ordinary days."""

    number: Array
    kind: Array
    values: Array
    """NaN where unknown."""
    totals: Array
    """With the unknown cells filled in."""
    hours: Array
    """For each kind of day, its open slots."""


def day_totals(values: Array, kinds: Array, hours: Array) -> Array:
    """Each day's sum, where the unknown cells are taken to be in line with the rest of the day."""
    known = ~np.isnan(values)
    filled = or_zero(values)
    overall = ratio(filled.sum(axis=0), known.sum(axis=0))
    seen = weekday_sums(known, kinds)
    usual = (np.where(seen > 0, ratio(weekday_sums(filled, kinds), seen), overall) * hours)[kinds]
    return filled.sum(axis=1) * ratio(usual.sum(axis=1), np.sum(usual * known, axis=1), 1.0)


def shapes(days: Days) -> tuple[Array, Array]:
    """Shares that sum to 1: for each day from the other days, and for each kind of day to come."""
    count, slots = days.values.shape
    if slots == 1:
        return np.ones((count, 1)), np.ones((7, 1))
    kinds = np.concatenate([days.kind, np.arange(7)])
    numbers = np.concatenate([days.number, np.full(7, days.number[-1] + 1)])
    is_open = days.hours[kinds]
    known = ~np.isnan(days.values) & days.hours[days.kind]
    values, totals = or_zero(days.values), days.totals[:, np.newaxis]

    def mean(weights: Array, otherwise: Array) -> Array:
        exposure = weights @ (known * totals)
        return _shares(
            np.where(exposure > 0, ratio(weights @ values, exposure), otherwise), is_open
        )

    trust, likeness = _trust_and_likeness(days)
    apart = np.abs(numbers[:, np.newaxis] - days.number)
    others = trust * (1 - np.eye(count + 7, count))
    ages = np.arange(apart.max() + 1)
    long, short = (others * (0.5 ** (ages / half))[apart] for half in (_LONG_MEMORY, _SHORT_MEMORY))
    same = kinds[:, np.newaxis] == days.kind
    similar = mean(long * likeness[:, days.kind][kinds], np.full(slots, 1 / slots))
    own = mean(long * same, similar)
    width = max(slots / 48, 1.0)
    corrections = [
        similar - own,
        smooth(similar - own, is_open, width),
        smooth(similar, is_open, 0.7) - similar,
        smooth(similar, is_open, 2 * width) - similar,
        smooth(mean(short * same, own) - own, is_open, width),
    ]
    stacked = np.array(corrections)
    due = similar[:count] * totals
    weights = _regress(
        stacked[:, :count] * totals,
        values - own[:count] * totals,
        known * trust[:, np.newaxis] * _precision(due),
    )
    blend = _shares(
        np.maximum(own + np.tensordot(weights, stacked, 1), 0.2 * np.maximum(own, similar)), is_open
    )
    # An open slot is never forecast to be quite empty.
    blend = _shares(np.maximum(blend, 1e-3 / slots), is_open)
    return blend[:count], blend[count:]


def _shares(values: Array, is_open: Array) -> Array:
    values = values * is_open
    return ratio(values, values.sum(axis=1, keepdims=True))


def _precision(due: Array) -> Array:
    """Weights for errors whose variance grows with the mean."""
    return ratio(1.0, due + 0.1 * due.mean())


def _trust_and_likeness(days: Days) -> tuple[Array, Array]:
    """A weight for each day, low if its shape is odd, and one for each pair of weekdays."""
    roots = np.sqrt(ratio(days.values, days.totals[:, np.newaxis]))
    known = ~np.isnan(roots)
    seen = weekday_sums(known, days.kind)
    usual = ratio(weekday_sums(or_zero(roots), days.kind), seen)
    misfit = or_zero((roots - usual[days.kind]) ** 2).sum(axis=1)
    weighted = misfit * days.totals
    trust = np.minimum(ratio(2 * middle(weighted), weighted, 1.0), 1.0) ** 2
    if not trust.all():
        trust = np.ones(len(trust))
    both = (seen > 0)[:, np.newaxis] & (seen > 0)
    distance = np.sum((usual[:, np.newaxis] - usual) ** 2 * both, axis=2)
    likeness = np.exp(-ratio(distance, middle(misfit), 30.0 * (distance > 0)))
    return trust, likeness + 1e-6


def _regress(predictors: Array, errors: Array, weights: Array) -> Array:
    """Weighted least squares, with a normal prior of standard deviation 1/2 on each coefficient."""
    root = np.sqrt(weights).ravel()
    x, y = predictors.reshape(-1, len(root)) * root, errors.ravel() * root
    # Errors within a day hang together, so they count as fewer than they are.
    noise = y @ y / max(np.count_nonzero(root), 1) * np.sqrt(errors.shape[1])
    return np.linalg.solve(x @ x.T + (4 * noise + 1e-12) * np.eye(len(x)), x @ y)


def carry_over(days: Days, usual: Array, sizes: Array, ahead: int) -> tuple[Array, Array]:
    """Factors on the forecast of each past day and of the next `ahead` open days.

    They follow from how the day before, its last hours and the week before departed from their
    `usual` shapes. `sizes` are the totals that were forecast for the past days.
    """
    count, slots = usual.shape
    future = np.ones((ahead, slots))
    if slots == 1 or count < 14:
        return np.ones(usual.shape), future
    known = ~np.isnan(days.values) & (usual > 0)
    values, fitted = or_zero(days.values), usual * days.totals[:, np.newaxis]
    cushion = 0.1 * fitted.mean()
    departure = smooth((values - fitted) / (fitted + cushion), known, max(slots / 48, 0.5))
    departure = np.clip(departure, -1, 1)
    hours = 24 * np.arange(slots) / slots
    lateness = np.exp((hours - 24) / 2) * known
    evening = ratio(
        np.sum(lateness * (values - fitted), 1), np.sum(lateness * (fitted + cushion), 1)
    )
    evening = np.clip(evening, -1, 1)[:, np.newaxis]
    week = 0.2 * geometric_filter(departure, 0.8)
    predictors = np.array(
        np.broadcast_arrays(departure, week, evening * np.exp(-hours / 4), evening)
    )

    due = usual * sizes[:, np.newaxis]
    weights = known * _precision(due)
    misfit = np.sum(weights * (values - due) ** 2, axis=1)
    weights *= np.minimum(ratio(3 * middle(misfit), misfit, 1.0), 1.0)[:, np.newaxis]
    # The first week's totals were forecast from next to nothing.
    effect = _regress(predictors[:, 6:-1] * due[7:], (values - due)[7:], weights[7:])
    change = np.tensordot(effect, predictors, 1)
    past = np.vstack([np.zeros(slots), change[:-1]])
    future[0] += change[-1]
    latest, recent = change[-1] - change[-1].mean(), week[-1]
    for day in range(1, min(ahead, _LASTING_DAYS)):
        recent = 0.8 * recent + 0.2 * latest
        latest = np.clip(effect[0], 0, 0.7) * latest + np.clip(effect[1], 0, 0.3) * recent
        future[day] += latest
    return np.clip(1 + past, 0.2, 3), np.clip(future, 0.2, 3)
