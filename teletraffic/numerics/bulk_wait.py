"""The wait for a server that takes batches, if service is exponential with mean 1.

One who finds q waiting during a service sits out its rest and q // size full batches, which is an
Erlang time. Its own batch also needs `threshold` members, and the arrivals that it lacks come in an
Erlang time too. The wait is the longer of the two (Medhi, 1975).
"""

from dataclasses import dataclass

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.numerics.roots import root_above


@dataclass(frozen=True)
class BulkWait:
    """For each kind of admitted customer: its share, and the services and arrivals it waits for."""

    load: float
    shares: Array
    services: Array
    arrivals: Array

    @classmethod
    def of(cls, load: float, size: int, idle: Array, busy: Array) -> "BulkWait":
        """From how many find each queue length with the server `idle`, and `busy`.

        There are as many idle lengths as the threshold.
        """
        found = np.append(np.arange(len(idle)), np.arange(len(busy)))
        services = np.append(np.zeros(len(idle)), np.arange(len(busy)) // size + 1)
        arrivals = np.maximum(len(idle) - 1 - found % size, 0)
        kinds, index = np.unique(np.column_stack([services, arrivals]), axis=0, return_inverse=True)
        shares = np.bincount(index.ravel(), np.append(idle, busy))
        return cls(load, shares / shares.sum(), *kinds.T)

    def tail(self, time: float) -> float:
        from scipy.special import gammaincc

        serving, filling = (
            np.where(count > 0, gammaincc(np.maximum(count, 1), rate * time), 0.0)
            for count, rate in ((self.services, 1.0), (self.arrivals, self.load))
        )
        return float(self.shares @ (serving + (1 - serving) * filling))

    def quantile(self, share: float) -> float:
        if self.tail(0.0) <= 1 - share:
            return 0.0
        return root_above(lambda t: np.log(np.divide(1 - share, self.tail(t))), 0.0, 1.0, 1e-12)
