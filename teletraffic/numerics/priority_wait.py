"""The distribution of a class's wait in M/G/1 with priorities (Kesten and Runnenburg, 1957).

An arrival must sit out the work that it finds of its own class and those above, and the rest of a
lower class's service unless it ousts that. Arrivals of higher classes prolong this as a busy
period. The work found has the transform (idle + Σ lower load R) / (1 - Σ other load R), where R is
that of a class's residual service time.
"""

from collections.abc import Sequence

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.numerics import grids
from teletraffic.numerics.busy_period import BusyPeriod
from teletraffic.numerics.distributions import Distribution


def of_class(
    services: Sequence[Distribution], loads: Array, rank: int, preemptive: bool
) -> BusyPeriod:
    """Its wait or, if `preemptive`, its response time. Classes come highest first."""
    served = np.diff(np.minimum(np.cumsum(loads), 1), prepend=0.0)  # overload starves the last
    if preemptive:
        served = served[: rank + 1]
    idle = max(1 - float(served.sum()), 0.0)

    def first(step: float, steps: int) -> Array:
        rests = [
            load * grids.residual_spectrum(s, step, steps) for s, load in zip(services, served)
        ]
        found = (idle + np.sum(rests[rank + 1 :], axis=0)) / (1 - np.sum(rests[: rank + 1], axis=0))
        return found * grids.rounded_spectrum(services[rank], step, steps) if preemptive else found

    higher = [(load / service.mean, service) for service, load in zip(services[:rank], served)]
    scale = min(service.mean for service in services[: rank + 1])
    return BusyPeriod(first, higher, scale, delayed=1.0 if preemptive else 1 - idle)
