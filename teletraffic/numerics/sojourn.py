"""The response time, a wait plus an exponential service. Times are in mean service times."""

from typing import Any

import numpy as np

from teletraffic.core.arrays import Array, floats, ratio
from teletraffic.numerics.many_server import Pool
from teletraffic.numerics.roots import roots_above
from teletraffic.numerics.special import log_poisson


def tail(delayed: Any, decay: Any, time: Any) -> Array:
    """P(wait + service > t), where P(wait > t) = C exp(-d t) with C `delayed` and d `decay`.

    That is exp(-t) + C (exp(-d t) - exp(-t)) / (1 - d), the convolution of the two exponentials
    (Gross and Harris, 1974). The fraction is written so that it also holds at d = 1.
    """
    apart = abs(1 - decay) * time
    closeness = ratio(-np.expm1(-apart), apart, 1.0)
    return np.exp(-time) + delayed * time * np.exp(-np.minimum(decay, 1) * time) * closeness


def quantile(delayed: Any, decay: Any, share: Any) -> Array:
    """The time at which `tail` falls to 1 - share; infinite if waits do not decay."""
    delayed, decay, share = floats(delayed, decay, share)
    service_alone = -np.log1p(-share)
    found = np.where((delayed > 0) & (decay <= 0), np.inf, service_alone)
    rows = np.flatnonzero((delayed > 0) & (decay > 0) & (share > 0))

    def surplus(time: Array, which: Array) -> Array:
        at = rows[which]
        return -np.log(tail(delayed[at], decay[at], time)) - service_alone[at]

    if len(rows):
        guess = service_alone[rows] * (1 + 1 / decay[rows])
        found[rows] = roots_above(surplus, service_alone[rows], guess, 1e-14)
    return found


def in_service(stages: Any, servers: Any, time: Any) -> Array:
    """P(wait <= t < wait + service) for a wait of k `stages`, each at the rate n of the `servers`.

    It is (n / (n - 1))^k exp(-t) P(k, (n - 1) t), with P the regularised incomplete gamma function.
    Where P would underflow, Kummer's form Poisson(k; n t) M(1, k + 1, (n - 1) t) is used.
    """
    from scipy.special import gammainc, hyp1f1

    k, n, t = (array.astype(float) for array in np.broadcast_arrays(stages, servers, time))
    others = (n - 1) * t
    with np.errstate(all="ignore"):
        lower = gammainc(k, others)
        found = np.exp(np.log(lower) - k * np.log1p(-1 / n) - t)
    if (small := ~(lower > 1e-200)).any():
        poisson = np.exp(log_poisson(k[small], (n * t)[small]))
        found[small] = poisson * hyp1f1(1, k[small] + 1, others[small])
    return found


class PatientPool(Pool):
    """A pool whose customers never hang up, with the response times of those it admits."""

    def take(self, rows: Array) -> "PatientPool":
        others = None if self.others is None else self.others[rows]
        return PatientPool(self.servers[rows], self.load[rows], self.room[rows], others=others)

    def sojourn_tail(self, time: Array) -> Array:
        """Still there are those who wait, and those in service, with or without a wait before."""
        totals = self.totals
        waited = self._sum(
            lambda ahead, rows: in_service(ahead + 1, self.servers[rows, None], time[rows, None])
        )
        served = totals.prompt * np.exp(-time) + waited
        return self.wait_tail(time) + ratio(served, totals.prompt + totals.delayed)

    def sojourn_quantile(self, share: Any) -> Array:
        share = np.broadcast_to(share, len(self.load))
        service_alone = -np.log1p(-share)

        def surplus(time: Array, rows: Array) -> Array:
            return -np.log(self.take(rows).sojourn_tail(time)) - service_alone[rows]

        guess = 1 + service_alone + ratio(self.totals.waited, self.totals.delayed)
        return np.where(share > 0, roots_above(surplus, service_alone / 2, guess, 1e-12), 0.0)
