"""Estimates with 95% intervals, by the method of batch means."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from teletraffic.core import budget, limits, notes
from teletraffic.core.arrays import Array, ratio, sums_from
from teletraffic.simulation.counts import PERCENTILES, RATIOS, Counts

Simulator: TypeAlias = Callable[[np.random.Generator, int], Iterator[Counts]]
"""Given a size, yields the counts of one stretch of about that many customers after another."""

BATCHES = 20
_STUDENT = 2.093024054408263  # the 97.5% point of Student's t with 19 degrees of freedom
_SLICES = 8  # to a batch; their correlation shows whether batches are long enough
_LARGEST_STRETCH = 1 << 15
_FEWEST_EVENTS = 100
_CUSTOMERS_A_CASE = 200_000  # so many count as one case in the budget of work

FEW_EVENTS = "too few events"
SHORT_RUN = "the run is too short for so slow a system"


@dataclass(frozen=True)
class Estimate:
    """For each row. The interval is NaN where `doubt` says why it cannot be trusted."""

    value: Array
    low: Array
    high: Array
    doubt: Array


def _add(first: Counts, second: Counts) -> Counts:
    return {name: first[name] + second[name] for name in first}


class Run:
    """A run in a fixed number of slices, so that its memory does not grow with its length.

    `warm_up` customers are dropped. If it is None, each stretch is a whole independent run of
    `stretch` customers.
    """

    def __init__(
        self, simulator: Simulator, rng: np.random.Generator, customers: float,
        warm_up: float | None, stretch: float = 0,
    ) -> None:  # fmt: skip
        self.count = BATCHES * (1 if warm_up is None else _SLICES)
        each = customers / self.count
        self.stretches = math.ceil(each / (stretch or _LARGEST_STRETCH))
        self.size = stretch or math.ceil(each / self.stretches)
        self.source = simulator(rng, int(self.size))
        dropped = math.ceil((warm_up or 0) / self.size)
        limits.CUSTOMERS.check(self.size * max(dropped, self.count * self.stretches - 1))
        for _ in self._stretches("warming up", dropped):
            pass
        self.slices = self._more(self.count)

    @property
    def customers(self) -> float:
        return self.size * self.stretches * self.count

    def _stretches(self, label: str, count: int) -> Iterator[Counts]:
        with budget.working(count * self.size / _CUSTOMERS_A_CASE):
            pace = budget.Pace("simulate fewer `customers`")
            for done in range(1, count + 1):
                yield next(self.source)
                notes.progress(label, done, count)
                pace.check(done, count)

    def _more(self, count: int) -> list[Counts]:
        slices: list[Counts] = []
        for index, counts in enumerate(self._stretches("simulating", count * self.stretches)):
            slices.append(_add(slices.pop(), counts) if index % self.stretches else counts)
        return slices

    def double(self) -> None:
        self.stretches *= 2
        self.slices = list(map(_add, self.slices[::2], self.slices[1::2])) + self._more(
            self.count // 2
        )

    def has(self, result: str) -> bool:
        counted = self.slices[0]
        if result in PERCENTILES:
            return f"{PERCENTILES[result]}_bins" in counted
        return result in RATIOS and all(name in counted for name in RATIOS[result][:2])

    def _column(self, name: str) -> Array:
        return np.array([counts[name] for counts in self.slices])

    def estimate(self, result: str, percentile: float | None = None) -> Estimate:
        if result in PERCENTILES:
            assert percentile is not None
            return self._percentile(PERCENTILES[result], percentile)
        top, bottom, events = RATIOS[result]
        events = events if events in self.slices[0] else "admitted"
        with np.errstate(all="ignore"):
            return _ratio(self._column(top), self._column(bottom), self._column(events))

    def _percentile(self, of: str, share: float) -> Estimate:
        """The interval of the share that waits longer, turned into times by the histogram."""
        bins, admitted = self._column(f"{of}_bins"), self._column("admitted")
        pooled, waits = bins.sum(axis=0), self._column(f"{of}_sums").sum(axis=0)
        tails = ratio(sums_from(pooled), admitted.sum(axis=0)[:, None])

        def place(row: int, tail: float) -> int:
            return int((tails[row] > tail).sum()) - 1

        def time(row: int, tail: float) -> float:
            index = place(row, max(tail, 0.0))
            return float(waits[row, index] / pooled[row, index]) if index >= 0 else 0.0

        rows = range(len(tails))
        longer = np.column_stack(
            [bins[:, row, max(place(row, 1 - share), 0) :].sum(axis=1) for row in rows]
        )
        found = _ratio(longer, admitted, longer)
        half = np.nan_to_num(found.high - found.value)
        value, low, high = (
            np.array([time(row, 1 - share + side * half[row]) for row in rows])
            for side in (0, 1, -1)
        )
        unsure = np.where(found.doubt == "", 1.0, np.nan)
        return Estimate(
            value, low * 0.995 * unsure, high * 1.005 * unsure, found.doubt
        )  # half a bin


def _ratio(top: Array, bottom: Array, events: Array) -> Estimate:
    def batches(slices: Array) -> Array:
        return slices.reshape(BATCHES, -1, slices.shape[1]).sum(axis=1)

    value = ratio(top.sum(axis=0), bottom.sum(axis=0), np.nan)
    residual = top - value * np.where(value == 0, 0.0, bottom)
    half = (
        _STUDENT * batches(residual).std(axis=0, ddof=1) * math.sqrt(BATCHES) / bottom.sum(axis=0)
    )
    doubt = np.full(len(value), "", dtype=object)
    if len(top) > BATCHES:
        doubt[(residual[1:] * residual[:-1]).sum(axis=0) > 0.7 * (residual**2).sum(axis=0)] = (
            SHORT_RUN
        )
    rare = (events.sum(axis=0) < _FEWEST_EVENTS) | (
        (batches(events) > 0).sum(axis=0) < 0.7 * BATCHES
    )
    doubt[rare | ~np.isfinite(half)] = FEW_EVENTS
    half = np.where(doubt == "", half, np.nan)
    return Estimate(value, np.maximum(value - half, 0), value + half, doubt)
