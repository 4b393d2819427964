"""Check a search against the whole range of the unknown, for results that rise and fall.

Bisection finds some value at which the targets start to hold. If results rise and fall there may
be several such values, or bisection may step over all of them. So the range is sampled on a
ladder of values, and each peak or dip that could hide a change of sign is looked at closely.

The answer is in the first stretch, seen from the safe end, in which every target holds: it is that
stretch's edge towards the best end. If the stretch has no such edge, it is the other edge.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.dimensioning.search import real_edge, whole_search
from teletraffic.dimensioning.targets import ROUNDING
from teletraffic.dimensioning.trials import Trials

_POWERS = np.array([0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20])
_RUNGS = 2.0 ** np.concatenate([-_POWERS[::-1], [0], _POWERS])
"""The ladder, in multiples of the value at which the search started."""

_MOST_LOOKS = 60  # a peak takes up to 25, and rounding noise would have no end of peaks
_FLAT = 1e-6  # a change of the excess that is too small to matter


class Finding(NamedTuple):
    row: int
    answer: float
    """NaN if there is none."""
    miss: float
    """The value next to the answer that misses; without an answer, the one that came closest."""


def survey(trials: Trials, rows: Array, found: Array) -> Iterator[Finding]:
    """Corrections to the answers `found` for some cases. An answer of NaN is not relied on."""
    if not len(rows):
        return
    safe, best = trials.safe[rows, None], trials.best[rows, None]
    last = np.where(np.isnan(found[:, None]), best, found[:, None])
    points = np.maximum(trials.start[rows, None], 0 if trials.unit is None else 1) * _RUNGS
    points = np.clip(points, np.minimum(safe, last), np.maximum(safe, last))
    points = points if trials.unit is None else np.round(points)
    points = points[:, ::-1] if trials.question.least else points
    # The safe end is costly in many models, and tells nothing new where there is an answer.
    points = np.hstack([np.where(np.isnan(found[:, None]), safe, points[:, :1]), points, last])
    fresh = np.diff(points, axis=1, prepend=np.nan) != 0
    excess = np.full(points.shape, np.nan)
    excess[fresh] = trials.excess(trials.question.targets, rows)(points[fresh], fresh.nonzero()[0])
    for index, row in enumerate(rows.tolist()):
        known = ~np.isnan(excess[index])
        if not known.any():  # so the fault is not in the unknown
            raise next(iter(trials.failures[row].values()))
        ladder = _Ladder(trials, row, points[index, known], excess[index, known])
        if finding := ladder.finding(found[index]):
            yield finding


@dataclass
class _Ladder:
    """One case's values from the safe to the best end, and the excess at each."""

    trials: Trials
    row: int
    points: Array
    excess: Array

    def finding(self, found: float) -> Finding | None:
        """None if the answer that was found stands."""
        if not (self.excess <= ROUNDING).any():
            self._look_closely(sign=-1, first=0)
        if not (self.excess <= ROUNDING).any():
            return self._no_answer()
        first = int(np.argmax(self.excess <= ROUNDING))
        self._look_closely(sign=1, first=first)
        if len(missing := np.flatnonzero(self.excess[first:] > ROUNDING)):
            return self._edge(first + missing[0] - 1, first + missing[0])
        if not np.isnan(found):
            return None
        best = self.trials.best[self.row]
        self._need_end(-1, best)
        if first > 0 and self.trials.open_end()[self.row]:
            return self._edge(first, first - 1)
        return Finding(self.row, best, best)

    def _no_answer(self) -> Finding:
        tied = np.flatnonzero(self.excess <= self.excess.min() + ROUNDING)
        closest, question = tied[0], self.trials.question
        if closest == 0:
            self._need_end(0, self.trials.safe[self.row])
        elif closest == len(self.points) - 1:
            self._need_end(-1, self.trials.best[self.row])
        if question.unknown.unlimited and question.least:  # a larger bound is only slower to solve
            closest = tied[-1]
        return Finding(self.row, np.nan, self.points[closest])

    def _need_end(self, side: int, end: float) -> None:
        """Refuse if the model fails towards this end, unless the results have settled by then."""
        outer = self.excess[:3] if side == 0 else self.excess[-3:]
        settled = len(outer) == 3 and np.isfinite(outer).all() and np.ptp(outer) < _FLAT
        if self.points[side] != end and not settled:
            raise self.trials.failure_near(self.row, self.points[side])

    def _try(self, x: Array, _: Array | None = None) -> Array:
        trials = self.trials
        return trials.excess(trials.question.targets, np.array([self.row]))(
            x, np.zeros(len(x), int)
        )

    def _look_closely(self, sign: int, first: int) -> None:
        """Add points round the peaks (sign 1) or dips (-1) of the excess, until one crosses 0."""
        for _ in range(_MOST_LOOKS):
            crossed = (self.excess[first:] > ROUNDING) == (sign > 0)
            stop = first + int(np.argmax(crossed)) if crossed.any() else len(self.points)
            height = np.clip(sign * self.excess[first:stop], -1e300, 1e300)
            rise, fall = height[1:-1] - height[:-2], height[1:-1] - height[2:]
            peaks = (np.minimum(rise, fall) > 0) & (np.maximum(rise, fall) > _FLAT)
            # A peak matters if it may reach 0, and the deepest dip tells the best attainable.
            matters = height[1:-1] + 4 * np.maximum(rise, fall) > 0
            if sign < 0 and len(height):
                matters |= height[1:-1] == height.max()
            indices = (first + 1 + np.flatnonzero(peaks & matters)).tolist()
            if not any(self._add_round(index) for index in indices):
                return

    def _add_round(self, index: int) -> bool:
        """Add the points halfway to each neighbour; False if there are none left to add."""
        centre, neighbours = self.points[index], self.points[[index - 1, index + 1]]
        middles = (centre + neighbours) / 2
        if self.trials.unit is None:
            wanted = abs(middles - centre) > 1e-7 * centre
        else:
            middles, wanted = np.floor(middles), abs(neighbours - centre) > 1
        if not wanted.any():
            return False
        middles, places = middles[wanted], np.array([index, index + 1])[wanted]
        excess = self._try(middles)
        known = ~np.isnan(excess)
        self.points = np.insert(self.points, places[known], middles[known])
        self.excess = np.insert(self.excess, places[known], excess[known])
        return bool(known.any())

    def _edge(self, meeting: int, missing: int) -> Finding:
        """The last value that meets, on the way from one point to its neighbour."""
        good, bad = self.points[[meeting]], self.points[[missing]]
        sign = np.sign(bad - good)
        if self.trials.unit is None:
            ends = np.minimum(self.excess[[meeting]], 0.0), self.excess[[missing]]
            answer = real_edge(self._try, good, bad, ends, self.trials.question.model.tolerance)
            miss = answer * (1 + sign * 1e-6)
        else:
            middle = np.floor((good + bad) / 2)
            answer = whole_search(self._try, middle, bad - sign, good, up=sign[0] < 0)
            miss = answer + sign
        if self.row in self.trials.failures and not self._try(miss)[0] > 0:
            raise self.trials.failure_near(self.row, answer[0])
        return Finding(self.row, answer[0], miss[0])
