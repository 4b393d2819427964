"""How far measured traffic is from Erlang's assumptions, and what else would fit it."""

import math

import numpy as np

from teletraffic.core.arrays import Array, ratio
from teletraffic.measurement.grid import Grid

_PARTS = 10
_ENOUGH = 100


def assumptions(start: Array, duration: Array, grid: Grid) -> dict[str, float]:
    """Dispersion within an interval, peakedness and the cv of holding times; all 1 for M/M.

    The first two take the rate of each interval as given, so the shape of the day does not count.
    """
    if len(start) < _ENOUGH or not duration.any():
        return {}
    start = np.maximum(grid.position(start), 0)
    fine = grid.interval / _PARTS
    counts: Array = np.bincount((start // fine).astype(np.int64), None, grid.count * _PARTS)
    counts = counts[: grid.count * _PARTS].reshape(-1, _PARTS)
    counts = counts[counts.sum(axis=1) > 1]
    found = {"service_cv": float(duration.std(ddof=1) / duration.mean())}
    if len(counts) < 5 or (fine < 2 and not (start % 1).any()):
        return found
    # Peakedness is measured against the same calls, moved at random within their intervals.
    moved = (start // grid.interval + np.random.default_rng(0).random(len(start))) * grid.interval
    own, poisson = (_variation(times, duration, grid) for times in (start, moved))
    dispersion = float((counts.var(axis=1, ddof=1) / counts.mean(axis=1)).mean())
    noise = math.sqrt(2 / (counts.size - len(counts)))
    return {
        "dispersion": dispersion,
        "peakedness": own / poisson if poisson else 1.0,
        "noise": noise,
    } | found


def _variation(start: Array, duration: Array, grid: Grid) -> float:
    """The variance of the calls in progress within an interval, added up over the intervals."""
    size, step = grid.count * _PARTS, grid.interval / _PARTS

    def passed(times: Array) -> Array:
        return np.bincount(np.minimum(np.ceil(times / step), size).astype(np.int64), None, size + 1)

    active = np.cumsum(passed(start) - passed(start + duration))[:size]
    return float(active.reshape(-1, _PARTS).var(axis=1).sum())


def advice(found: dict[str, float]) -> list[str]:
    """Which model to turn to for each assumption that fails."""
    lines = []
    margin = max(0.2, 3 * found.get("noise", 0.0))
    if found.get("dispersion", 1) > 1 + margin or found.get("peakedness", 1) > 1 + 2 * margin:
        peakedness = found["peakedness"]
        for_lines = (
            f"overflow `peakedness` {peakedness:.2f} for lines, " if peakedness > 1.05 else ""
        )
        lines.append(
            "arrivals are burstier than Erlang's formulas assume, so those may give too few "
            f"servers: use {for_lines}simulate `replay` for agents, or a shorter `interval`"
        )
    elif found.get("dispersion", 1) < 1 - margin:
        lines.append(
            "arrivals are smoother than Poisson, as from few sources: engset or finite-queue "
            "may need fewer servers"
        )
    if abs(found["service_cv"] - 1) > 0.2:
        lines.append(
            "holding times are not exponential. That does not matter to erlang-b; for waits use "
            f"ggn `service_cv` {found['service_cv']:.2f}, or simulate with the `histogram` as "
            "`service_dist`"
        )
    return lines


def _covariance(values: Array, lag: int) -> float:
    """Over the pairs of which both are known."""
    centred = values - np.nanmean(values)
    products = centred[lag:] * centred[: len(values) - lag]
    known = products[~np.isnan(products)]
    return float(known.mean()) if len(known) else math.nan


def hurst(counts: Array) -> float:
    """From how the variance of Haar details grows with the scale; NaN for a short series."""
    sums, logs, weights = counts[~np.isnan(counts)], [], []
    while len(sums) >= 32:
        pairs = sums[: len(sums) // 2 * 2].reshape(-1, 2)
        energy = np.mean((pairs[:, 0] - pairs[:, 1]) ** 2)
        if energy > 0:
            logs.append(math.log2(energy))
            weights.append(len(pairs) ** 0.5)
        sums = pairs.sum(axis=1)
    scales = np.arange(len(logs))
    if len(scales) < 3:
        return math.nan
    coarse = slice(min(len(scales) // 3, len(scales) - 3), None)  # short scales show other things
    return float(np.polyfit(scales[coarse], logs[coarse], 1, w=weights[coarse])[0] / 2)


def _two_phases(counts: Array, interval: float) -> dict[str, float]:
    """The MMPP(2) with these three cumulants and this decay of the covariance, if there is one."""
    mean, variance = np.nanmean(counts), np.nanvar(counts)
    first, second = _covariance(counts, 1), _covariance(counts, 2)
    if not (3 * variance / math.sqrt(len(counts)) < second < first and variance > mean):
        return {}
    x = math.log(first / second)  # phase changes in an interval
    spread = (variance - mean) * x * x / (2 * (x + math.expm1(-x)))
    third = np.nanmean((counts - mean) ** 3) - 3 * variance + 2 * mean
    skew = third * x**3 / (6 * (x - 2 + (x + 2) * math.exp(-x)) or math.nan) / spread**1.5
    high = (1 - skew / math.sqrt(4 + skew**2)) / 2
    step = math.sqrt(spread / (high * (1 - high))) if 0 < high < 1 else math.nan
    if not mean - high * step > -0.05 * mean:
        return {}
    return {
        "low_rate": max(mean - high * step, 0.0) / interval,
        "high_rate": (mean + (1 - high) * step) / interval,
        "low_time": interval / (x * high),
        "high_time": interval / (x * (1 - high)),
    }


def fit(counts: Array, start: Array | None, interval: float) -> dict[str, float]:
    """Statistics of the counts per interval and, given the starts, of the gaps between calls."""
    known = int((~np.isnan(counts)).sum())
    if known < 3:
        return {"intervals": known}
    mean, variance = float(np.nanmean(counts)), float(np.nanvar(counts, ddof=1))
    found = {
        "intervals": known,
        "arrival_rate": mean / interval,
        "mean": mean,
        "variance": variance,
        "autocorrelation": float(ratio(_covariance(counts, 1), variance, math.nan)),
        "index_of_dispersion": float(ratio(variance, mean, math.nan)),
        "hurst": hurst(counts),
    }
    if start is not None and len(start) > 3 and (gaps := np.diff(np.sort(start))).std() > 0:
        found["arrival_cv"] = float(gaps.std(ddof=1) / gaps.mean())
        found["gap_autocorrelation"] = _covariance(gaps, 1) / float(gaps.var())
    return found | _two_phases(counts, interval)
