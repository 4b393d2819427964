"""Synthetic streams of arrivals, as sorted times from 0 to a given length."""

import math

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core.arrays import Array, geometric_filter


def _within(rng: np.random.Generator, starts: Array, lengths: Array, counts: Array) -> Array:
    """So many arrivals at random in each stretch of time."""
    limits.GENERATED_CALLS.check(counts.sum() / 1.1)
    return np.sort(
        np.repeat(starts, counts) + np.repeat(lengths, counts) * rng.random(counts.sum())
    )


def _poisson_within(
    rng: np.random.Generator, starts: Array, ends: Array, rates: Array | float
) -> Array:
    means = rates * (ends - starts)
    limits.GENERATED_CALLS.check(means.sum())
    return _within(rng, starts, ends - starts, rng.poisson(means))


def poisson(rng: np.random.Generator, length: float, arrival_rate: float) -> Array:
    return _poisson_within(rng, np.zeros(1), np.array([length]), arrival_rate)


def mmpp(
    rng: np.random.Generator,
    length: float,
    low_rate: float,
    high_rate: float,
    low_time: float,
    high_time: float,
) -> Array:
    """Poisson arrivals whose rate switches between two values, starting in the steady state."""
    cycles = length / (low_time + high_time)
    limits.GENERATED_CALLS.check(2 * cycles)
    order = [0, 1] if rng.random() * (low_time + high_time) < low_time else [1, 0]
    count = math.ceil(cycles + 10 * math.sqrt(cycles) + 50)
    ends = np.cumsum(
        rng.standard_exponential(2 * count) * np.tile(np.array([low_time, high_time])[order], count)
    )
    edges = np.minimum(np.append(0.0, ends), length)
    return _poisson_within(
        rng, edges[:-1], edges[1:], np.tile(np.array([low_rate, high_rate])[order], count)
    )


def ar1(
    rng: np.random.Generator,
    length: float,
    interval: float,
    calls: float,
    variance: float,
    autocorrelation: float,
) -> Array:
    """Gaussian counts per interval, rounded to whole calls and cut off at 0."""
    count = math.ceil(length / interval)
    limits.GENERATED_CALLS.check(count * max(calls + math.sqrt(variance), 1))
    noise = rng.standard_normal(count) * math.sqrt(variance)
    noise[1:] *= math.sqrt(1 - autocorrelation**2)
    values = calls + geometric_filter(noise, autocorrelation)
    if (values < 0).mean() > 0.01:
        notes.warn(
            f"{(values < 0).mean():.0%} of the counts were negative and are 0, so the mean is "
            "higher than asked"
        )
    counts = np.maximum(np.round(values), 0).astype(int)
    times = _within(rng, interval * np.arange(count), np.full(count, interval), counts)
    return times[times < length]


def ear1(
    rng: np.random.Generator, length: float, arrival_rate: float, autocorrelation: float
) -> Array:
    """Exponential gaps, each the one before times the autocorrelation plus, at times, a new one."""
    expected = length * arrival_rate
    spread = (1 + autocorrelation) / (1 - autocorrelation)
    count = expected + 10 * math.sqrt(expected * spread) + 50 * spread
    limits.GENERATED_CALLS.check(count)
    fresh = rng.standard_exponential(int(count))
    fresh[1:] *= rng.random(int(count) - 1) >= autocorrelation
    times = np.cumsum(geometric_filter(fresh, autocorrelation)) / arrival_rate
    return times[times < length]


def ppbp(
    rng: np.random.Generator,
    length: float,
    arrival_rate: float,
    hurst: float,
    burst_time: float,
    bursts: float,
) -> Array:
    """Bursts start at random and last a Pareto time; on average `bursts` are on at once."""
    index = 3 - 2 * hurst
    least = burst_time * (index - 1) / index
    limits.GENERATED_CALLS.check(bursts * (1 + length / burst_time))
    starts = length * rng.random(rng.poisson(bursts * length / burst_time))
    lengths = least * (1 - rng.random(len(starts))) ** (-1 / index)
    # A burst that is on at the start is one picked by its length, and is partly over.
    running = rng.poisson(bursts)
    with np.errstate(over="ignore"):
        rest = least * (1 - rng.random(running)) ** (-1 / (index - 1)) * rng.random(running)
    starts, ends = np.append(starts, np.zeros(running)), np.append(starts + lengths, rest)
    return _poisson_within(rng, starts, np.minimum(ends, length), arrival_rate / bursts)
