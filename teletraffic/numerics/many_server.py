"""Many exponential servers and a queue that is finite, or impatient, or fed by few sources.

Everything is as an arrival sees it, in units of the service time. The states with a free server
are summed by Erlang's or Engset's formula, and those of the queue as far as they are likely.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from teletraffic.core.arrays import Array, ratio, sums_from
from teletraffic.numerics import birth_death
from teletraffic.numerics.engset import free_odds
from teletraffic.numerics.erlang import admission_odds, poisson_above, shares
from teletraffic.numerics.roots import roots_above
from teletraffic.numerics.special import log_poisson, log_rising

_KEPT_STATES = 4_000_000


@dataclass(frozen=True)
class Totals:
    """Shares of the offered customers, and their times in the queue added up."""

    prompt: Array
    delayed: Array
    blocked: Array
    served: Array
    waited: Array
    busy: Array
    """The share who find every server busy."""
    balked: Array | float = 0.0


@dataclass
class Pool:
    """`load` is per idle source if there are `others`, the sources but for the arriving one.

    `impatience` is the service time over the patience, or None. Without it servers must be above 0.
    """

    servers: Array
    load: Array
    room: Array
    impatience: Array | None = None
    others: Array | None = None
    odds: Array | None = None
    """P(a server is free) / P(all are busy and nobody waits), where that is not Erlang's."""

    def take(self, rows: Array) -> "Pool":
        optional = (
            None if v is None else v[rows] for v in (self.impatience, self.others, self.odds)
        )
        return Pool(self.servers[rows], self.load[rows], self.room[rows], *optional)

    def _log_weight(self, ahead: Array, rows: Array) -> Array:
        """The log of the probability of so many waiting, over that of a just-full pool."""
        n, load = self.servers[rows], np.maximum(self.load[rows], 1e-300)
        if self.impatience is not None:
            theta = self.impatience[rows]
            return ahead * np.log(load / theta) - log_rising(n / theta, ahead)
        log = ahead * np.log(load / n)
        return (
            log if self.others is None else log + log_rising(self.others[rows] - n - ahead, ahead)
        )

    def _leaving(self, ahead: Array, rows: Array) -> Array:
        """The rate at which one with so many ahead moves up or gives up."""
        theta = 0.0 if self.impatience is None else self.impatience[rows, None]
        return self.servers[rows, None] + (ahead + 1) * theta

    @cached_property
    def _range(self) -> tuple[Array, Array]:
        n, load, last = self.servers, self.load, self.room
        if self.others is not None:
            last = np.clip(self.others - n, 0, last)
            peak = self.others - n + 1 - ratio(n, load, np.inf)
        else:
            peak = (
                np.where(load > n, np.inf, 0)
                if self.impatience is None
                else (load - n) / self.impatience
            )
        return birth_death.likely_range(self._log_weight, np.clip(np.floor(peak), 0, last), last)

    def _blocks(self) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Rows, queue lengths, their probabilities given that all servers are busy, log totals.

        A full room has probability 0 here, since nobody joins it.
        """
        first, last = self._range
        log_first = self._log_weight(first, np.arange(len(first)))
        for rows, ahead in birth_death.blocks(first, last):
            births = self.load[rows, None]
            if self.others is not None:
                births = births * ((self.others - self.servers)[rows, None] - ahead[:, :-1])
            ratios = births / self._leaving(ahead[:, :-1], rows)
            found, log = birth_death.stationary(
                np.where(ahead[:, 1:] <= last[rows, None], ratios, 0.0)
            )
            if np.isfinite(self.room[rows]).any():
                found *= ahead < self.room[rows, None]
            yield rows, ahead, found, log + log_first[rows]

    @cached_property
    def _kept_blocks(self) -> list[tuple[Array, Array, Array, Array]] | None:
        """The blocks for all sums to share, unless they would take too much memory."""
        first, last = self._range
        return list(self._blocks()) if (last - first).sum() < _KEPT_STATES else None

    def _sum(self, term: Callable[[Array, Array], Array]) -> Array:
        """The sum over those who join the queue, per offered customer."""
        out = np.empty(len(self.load))
        for rows, ahead, found, _ in self._kept_blocks or self._blocks():
            out[rows] = np.vecdot(found, term(ahead, rows))
        return out * self.totals.busy

    @cached_property
    def totals(self) -> Totals:
        sums = np.empty((4, len(self.load)))
        for rows, ahead, found, log in self._kept_blocks or self._blocks():
            each = found / self._leaving(ahead, rows)
            sums[:, rows] = (
                log,
                found.sum(axis=1),
                each.sum(axis=1),
                np.vecdot(each, ahead + 1),
            )
        log, joined, served, waited = sums
        if self.others is None:
            odds = admission_odds(self.servers, self.load) if self.odds is None else self.odds
            can_fill = self.room < np.inf
        else:
            odds = free_odds(self.servers, self.others, self.load)
            can_fill = self.room <= self.others - self.servers
        busy, free = shares(np.exp(np.log(odds) - log))
        rows = np.flatnonzero(can_fill)
        full = np.zeros(len(busy))
        full[rows] = np.exp(self._log_weight(self.room[rows], rows) - log[rows])
        served = free + busy * served * self.servers
        return Totals(free, busy * joined, busy * full, served, busy * waited, busy)

    @property
    def abandoned(self) -> Array:
        return self.totals.waited * (0.0 if self.impatience is None else self.impatience)

    def waited_if_served(self) -> Array:
        """The times in the queue of those who are served in the end, per offered customer."""
        from scipy.special import digamma

        def term(ahead: Array, rows: Array) -> Array:
            assert self.impatience is not None
            theta, stage = self.impatience[rows, None], 1 / self._leaving(ahead, rows)
            start = self.servers[rows, None] / theta + 1
            before = (digamma(start + ahead[:, :1]) - digamma(start)) / theta
            return self.servers[rows, None] * stage * (before + np.cumsum(stage, axis=1))

        return self._sum(term)

    def _moves(self, ahead: Array, rows: Array, time: Array, own: int, more: bool) -> Array:
        """The probability of more moves than there are customers ahead, or of no more, in a time.

        The moves have the rates servers + (own + k) impatience, so their count is negative
        binomial, or Poisson without impatience.
        """
        from scipy import special

        t, k = np.maximum(time[rows, None], 1e-300), ahead[:, -1:] if more else ahead[:, :1]
        first = ahead[:, :1]
        if self.impatience is None:
            rate, theta, scale = self.servers[rows, None], np.zeros(1), t
            rising = first * np.log(rate)
            edge = (special.gammainc if more else special.gammaincc)(k + 1, rate * t)
        else:
            theta = self.impatience[rows, None]
            rate = np.maximum(self.servers[rows, None] + own * theta, 1e-200)
            scale = -np.expm1(-theta * t) / theta
            product = log_rising((rate / theta).ravel(), first.ravel())[:, None] + first * np.log(
                theta
            )
            rising = product + np.log(rate / (rate + first * theta))
            edge = (special.betainc if more else special.betaincc)(
                k + 1, rate / theta, scale * theta
            )
        logs = np.empty(ahead.shape)
        logs[:, :1] = rising + first * np.log(scale) - rate * t - special.gammaln(first + 1)
        logs[:, 1:] = np.log((rate + ahead[:, :-1] * theta) * scale / ahead[:, 1:])
        counts = np.exp(np.cumsum(logs, axis=1))
        out = np.zeros(ahead.shape)
        if more:
            out[:, :-1] = sums_from(counts[:, 1:])
        else:
            np.cumsum(counts[:, 1:], axis=1, out=out[:, 1:])
        return out + edge

    def answered_within(self, time: Array) -> Array:
        def term(ahead: Array, rows: Array) -> Array:
            lasting = self.servers[rows, None] / self._leaving(ahead, rows)
            return lasting * self._moves(ahead, rows, time, 1, more=True)

        return self.totals.prompt + self._sum(term) * (time > 0)

    def offered_within(self, time: Array) -> Array:
        """The chance that a caller who never hangs up is answered within the time."""
        moved = self._sum(lambda ahead, rows: self._moves(ahead, rows, time, 0, more=True))
        return self.totals.prompt + moved * (time > 0)

    def wait_tail(self, time: Array) -> Array:
        """The share of admitted customers who wait longer than the time."""
        patient = 1.0 if self.impatience is None else np.exp(-self.impatience * time)
        waiting = self._sum(lambda ahead, rows: self._moves(ahead, rows, time, 0, more=False))
        return ratio(patient * waiting, self.totals.prompt + self.totals.delayed)

    def wait_quantile(self, share: Array) -> Array:
        totals = self.totals
        rows = np.flatnonzero(totals.delayed > (1 - share) * (totals.prompt + totals.delayed))

        def surplus(time: Array, which: Array) -> Array:
            return np.log((1 - share[rows[which]]) / self.take(rows[which]).wait_tail(time))

        out = np.zeros(len(share))
        if len(rows):
            out[rows] = roots_above(surplus, 0.0, (totals.waited / totals.delayed)[rows], 1e-12)
        return out


def _answered_roughly(servers: Array, load: Array, impatience: Array, time: Array) -> Array:
    """The share answered within a time if the room is unlimited, in a closed form.

    With x = servers / impatience and y = load / impatience, the weights of the queue are those of
    a Poisson variable of mean y from x on (Palm 1957; Mandelbaum and Zeltyn 2007). The differences
    lose digits, and the terms may underflow, so this serves as a guess only.
    """
    x, y = servers / impatience, load / impatience
    point, above = np.exp(log_poisson(x, y)), poisson_above(x, y)
    prompt = admission_odds(servers, load) * point
    late = poisson_above(x, y * np.exp(-impatience * time))
    return (prompt + servers / load * (above - late)) / (prompt + point + above)


def servers_guess(load: Array, impatience: Array, time: Array, share: Array) -> Array:
    """About the fewest servers that answer a share of the customers within a time."""
    root = np.sqrt(load)
    too_few = np.maximum(np.floor(share * load) - 1, 0)  # a server carries at most 1 Erl
    enough = np.ceil(load + 3 * root + 2)
    while len(rows := np.flatnonzero((enough - too_few > 1) & (enough < 2.0**52))):
        middle = (too_few[rows] + enough[rows]) // 2
        met = _answered_roughly(middle, load[rows], impatience[rows], time[rows]) >= share[rows]
        enough[rows[met]], too_few[rows[~met]] = middle[met], middle[~met]
    return enough
