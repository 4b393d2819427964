"""M/M/n+G: many exponential servers, and callers whose patience has any distribution.

Times are in units of the service time. The offered wait V is that of a caller who never hangs up.
With H(x) = E[min(patience, x)] and λ the load of those who do not balk, the weight of finding k
others waiting and V = x, over that of a just-full pool, is

    n exp(-n x) (λ H(x))^k / k!

(Baccelli and Hébuterne, 1981; Movaghar, 1998, for a limited room; Zeltyn and Mandelbaum, 2005).
Every result is an integral of this, summed over the k that the room allows. Its logarithm is
concave, so the panels are laid out from its one peak.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from teletraffic.core import budget, limits
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import NumericalError
from teletraffic.numerics.distributions import Atoms, Distribution, Hyperexponential
from teletraffic.numerics.erlang import admission_odds, shares
from teletraffic.numerics.many_server import Totals
from teletraffic.numerics.quadrature import Panels, integrate
from teletraffic.numerics.roots import roots_above
from teletraffic.numerics.special import log_poisson

_NEGLIGIBLE = 50.0  # offered waits this far below the peak, in natural logarithms, do not count
_STEEP = 100.0  # a fall within one panel, in natural logarithms, that its points still notice
_TOLERANCE = 1e-8
_BLOCK = 12_000  # panels
_SCORES = np.array([-37.0, -1.0, 1.5, 5.0, 37.0])  # where a patience starts, lies and ends


class _At(NamedTuple):
    """The queue at some offered waits."""

    wait: Array
    rows: Array
    lasting: Array
    """The share of callers whose patience is longer."""
    waited: Array
    """The mean time that a caller stays, H."""
    joining: Array
    """The log of the weight of finding a place in the queue."""
    blocked: Array
    """The log of the weight of a full room."""


class _Sums(NamedTuple):
    """Shares of the offered callers, and their times in the queue added up."""

    prompt: Array
    blocked: Array
    queued: Array
    served: Array
    gone: Array
    waited: Array
    waited_if_served: Array
    served_early: Array
    queued_early: Array
    queued_late: Array


@lru_cache(maxsize=64)
def _marks(shape: Distribution) -> Array:
    """The patiences at which the integrands have a kink or change their scale."""
    return shape.values if isinstance(shape, Atoms) else shape.at_score(_SCORES)


def _tail_and_stay(shape: Distribution, x: Array) -> tuple[Array, Array]:
    """P(X > x) and E[min(X, x)] of a patience X of mean 1."""
    if isinstance(shape, Hyperexponential):
        weights, means = np.array(shape.shares), np.array(shape.means)
    elif shape.name == "exp":
        weights = means = np.ones(1)
    else:
        tail = shape.partial(0, x)
        return tail, np.maximum(1 - shape.partial(1, x), 0) + x * tail
    gone = -np.expm1(-x / means[:, None])
    return weights @ (1 - gone), (weights * means) @ gone


@dataclass(frozen=True)
class GeneralPool:
    """Like `many_server.Pool`. `shape` has mean 1, and is stretched to each case's `patience`.

    The share `balking` of those who would have to wait leaves at once. `within` is the time for
    the service levels.
    """

    servers: Array
    load: Array
    room: Array
    patience: Array
    balking: Array
    within: Array
    shape: Distribution

    def take(self, rows: Array) -> "GeneralPool":
        columns = (self.servers, self.load, self.room, self.patience, self.balking, self.within)
        servers, load, room, patience, balking, within = (column[rows] for column in columns)
        return GeneralPool(servers, load, room, patience, balking, within, self.shape)

    @cached_property
    def _rate(self) -> Array:
        """The servers, with one in place of none; `_sums` replaces what follows from that."""
        return np.maximum(self.servers, 1.0)

    @cached_property
    def _staying(self) -> Array:
        return self.load * (1 - self.balking)

    def _at(self, wait: Array, rows: Array) -> _At:
        mean, room = self.patience[rows], self.room[rows]
        lasting, waited = _tail_and_stay(self.shape, wait / mean)
        waited *= mean
        ahead = self._staying[rows] * waited
        joining, blocked = ahead - self._rate[rows] * wait, np.full(len(wait), -np.inf)
        if len(limited := np.flatnonzero(room < np.inf)):
            room, ahead = room[limited], np.maximum(ahead[limited], 1e-300)
            log_full = log_poisson(room, ahead)
            blocked[limited] = joining[limited] + log_full
            joining[limited] += np.fmin(np.log(admission_odds(room, ahead)) + log_full, 0.0)
        return _At(wait, rows, lasting, waited, joining, blocked)

    def _log_density(self, wait: Array, rows: Array) -> Array:
        at = self._at(wait, rows)
        return np.logaddexp(at.joining, at.blocked)

    def _peak(self) -> Array:
        """The likeliest offered wait: where callers stay no faster than the servers take them."""
        peak = np.zeros(len(self.load))
        rising = np.flatnonzero((self._staying > self._rate) & (self.room > 0))

        def fall(wait: Array, which: Array) -> Array:
            at = self._at(wait, rows := rising[which])
            admitted = 1 / (1 + np.exp(at.blocked - at.joining))
            return self._rate[rows] - self._staying[rows] * at.lasting * admitted

        if len(rising):
            # It is near enough within a fraction of the gap between two calls.
            tolerance = 0.01 / max((self._staying * self.patience)[rising].max(), 1.0)
            peak[rising] = roots_above(fall, 0.0, self.patience[rising], max(tolerance, 1e-14))
        return peak

    def _edges(self) -> tuple[Array, Array]:
        """The first panels' edges, at distances from the peak that treble, and the peak's log."""
        everyone, peak = np.arange(len(self.load)), self._peak()
        top, edges = self._log_density(peak, everyone), [peak]
        for side in (-1, 1):
            rows = everyone[(peak > 0) | (side > 0)]
            distance = 3 / np.maximum(self._rate, self._staying)
            while len(rows):
                wait = np.maximum(peak[rows] + side * distance[rows], 0.0)
                fall = top[rows] - self._log_density(wait, rows)
                edges.append(peak.copy())
                edges[-1][rows] = np.where((fall > 1) | (wait == 0), wait, peak[rows])
                rows, distance = rows[(fall < _NEGLIGIBLE) & (wait > 0)], 3 * distance
        return np.column_stack(edges), top

    def _gentle(self, panels: Panels, top: Array) -> Panels:
        """The panels that count, halved until the density cannot drop between a rule's points.

        In a large pool it does that just past a timeout.
        """
        kept = []
        for _ in range(60):
            rows = panels.rows
            ends = [
                top[rows] - self._log_density(end**2, rows) for end in (panels.low, panels.high)
            ]
            counts = np.minimum(*ends) < _NEGLIGIBLE
            steep = counts & (abs(ends[0] - ends[1]) > _STEEP)
            kept.append([values[counts & ~steep] for values in panels])
            if not steep.any():
                return Panels(*map(np.concatenate, zip(*kept)))
            panels = panels.halved(steep)
        raise NumericalError("the offered wait cannot be resolved in floating point")

    def _integrals(self, columns: Callable[[_At, Array], list[Array]]) -> tuple[Array, Array]:
        """Integrals over the offered wait, and the log of the factor that was taken out of them.

        `columns` gets that log too. The variable is √wait, in which a patience such as the gamma
        is far smoother at 0.
        """
        edges, top = self._edges()
        marks = np.column_stack([self.patience[:, None] * _marks(self.shape), self.within])
        first, last = edges.min(axis=1, keepdims=True), edges.max(axis=1, keepdims=True)
        marks = np.where(marks > 1e-20 * last, np.clip(marks, first, last), first)

        def integrand(root: Array, rows: Array) -> Array:
            found = np.array(columns(self._at(root * root, rows), top[rows]))
            found *= 2 * root * self._rate[rows]
            return found.T

        panels = self._gentle(Panels.between(np.sqrt(np.hstack([edges, marks]))), top)
        # H is a difference of numbers near the mean patience, and its rounding is in the exponent.
        rounding = 1e-15 * (1 + self._staying * self.patience + self._rate * last[:, 0])
        tolerance = max(_TOLERANCE, 10 * rounding.max())
        if tolerance > 1e-5:
            raise NumericalError("the patience is too long beside the gaps between calls")
        return integrate(integrand, panels, tolerance, 1e-15 * self._rate * last[:, 0]), top

    def _block_sums(self) -> Array:
        def columns(at: _At, top: Array) -> list[Array]:
            queued = np.exp(at.joining - top)
            served, early = queued * at.lasting, at.wait <= self.within[at.rows]
            # Times are divided by the patience here, so that every column is of about one size.
            per_patience = 1 / self.patience[at.rows]
            return [np.exp(at.blocked - top), queued, served, queued - served,
                    queued * at.waited * per_patience, served * at.wait * per_patience,
                    served * early, queued * early, queued * ~early]  # fmt: skip

        found, top = self._integrals(columns)
        total = found[:, 0] + found[:, 1]
        odds = np.log(admission_odds(self._rate, self.load)) - top - np.log(total)
        busy, prompt = shares(np.exp(odds))
        found *= (busy / total)[:, None]
        found[:, 4:6] *= self.patience[:, None]
        return np.column_stack([prompt, found])

    @cached_property
    def _sums(self) -> _Sums:
        count, size = len(self.load), max(_BLOCK // (len(_marks(self.shape)) + 8), 1)
        blocks = []
        for start in range(0, count, size):
            blocks.append(self.take(np.arange(start, min(start + size, count)))._block_sums())
            budget.check()
        sums = np.vstack(blocks)
        # With no servers every caller stays to the end of their patience: a loss system.
        if len(rows := np.flatnonzero((self.servers == 0) & (self.load > 0))):
            room, held = self.room[rows], (self._staying * self.patience)[rows]
            odds = admission_odds(np.where(room < np.inf, room, 1), np.maximum(held, 1e-300))
            blocked, queued = shares(np.where(room < np.inf, odds, np.inf))
            none, waited = 0 * queued, queued * self.patience[rows]
            alone = _Sums(none, blocked, queued, none, queued, waited, none, none, none, queued)
            sums[rows] = np.column_stack(alone)
        return _Sums(*sums.T)

    @cached_property
    def totals(self) -> Totals:
        sums, stay = self._sums, 1 - self.balking
        served, busy = sums.prompt + stay * sums.served, sums.queued + sums.blocked
        delayed, balked = stay * sums.queued, self.balking * sums.queued
        return Totals(sums.prompt, delayed, sums.blocked, served, stay * sums.waited, busy, balked)

    @property
    def abandoned(self) -> Array:
        return self.totals.balked + (1 - self.balking) * self._sums.gone

    def waited_if_served(self) -> Array:
        return (1 - self.balking) * self._sums.waited_if_served

    def _by(self, time: Array) -> _Sums:
        return (self if np.array_equal(time, self.within) else replace(self, within=time))._sums

    def answered_within(self, time: Array) -> Array:
        sums = self._by(time)
        return sums.prompt + (1 - self.balking) * sums.served_early

    def offered_within(self, time: Array) -> Array:
        """The chance that a caller who never hangs up is answered within the time."""
        sums = self._by(time)
        return sums.prompt + sums.queued_early

    def wait_tail(self, time: Array) -> Array:
        """The share of admitted callers who wait longer than the time."""
        sums, lasting = self._by(time), self.shape.partial(0, time / self.patience)
        return ratio((1 - self.balking) * lasting * sums.queued_late, sums.prompt + sums.queued)

    def wait_quantile(self, share: Array) -> Array:
        sums, totals = self._sums, self.totals
        rows = np.flatnonzero(totals.delayed > (1 - share) * (sums.prompt + sums.queued))

        def surplus(time: Array, which: Array) -> Array:
            return 1 - share[rows[which]] - self.take(rows[which]).wait_tail(time)

        out = np.zeros(len(share))
        if len(rows):
            found = roots_above(surplus, 0.0, (totals.waited / totals.delayed)[rows], 1e-11)
            # Where the tail jumps at a fixed patience, the search stops just short of it.
            marks = self.patience[rows, None] * _marks(self.shape)
            jump = marks[np.arange(len(rows)), abs(marks - found[:, None]).argmin(axis=1)]
            out[rows] = np.where(abs(jump - found) < 1e-10 * found, jump, found)
        return out

    def queue_lengths(self) -> Array:
        """The probabilities of 0, 1, ... waiting, given that all servers are busy, in one case."""
        longest = self._at(self._edges()[0].max(axis=1), np.zeros(1, dtype=int))
        most = float((self._staying * longest.waited)[0])
        last = int(min(self.room[0], most + 10 * np.sqrt(most) + 30))
        limits.DENSE_STATES.check(last, "the queue is too long to list")

        def columns(at: _At, top: Array) -> list[Array]:
            ahead = np.maximum(self._staying * at.waited, 1e-300)
            log = ahead - self._rate * at.wait - top
            return [np.exp(log + log_poisson(k, ahead)) for k in range(last + 1)]

        weights = self._integrals(columns)[0][0]
        return weights / weights.sum()
