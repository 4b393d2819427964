"""The number of customers in `mg1`."""

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.models import _groups
from teletraffic.models._mg1_inputs import Inputs
from teletraffic.models._shapes import shape
from teletraffic.numerics import birth_death, embedded, grouped


def in_system(case: Inputs, room: int) -> Array:
    """The share of time with 0 to room + 1 present."""
    if not case.load:
        return np.append(1.0, np.zeros(room + 1))
    if _groups.grouped(case):
        return grouped.finite_system(shape(case, "service"), case.load, _groups.sizes(case), room)
    if case.starts_at_once:  # insensitive to the distribution of service
        return birth_death.stationary(np.full(room + 1, case.load))[0]
    arrivals = embedded.arrivals_during(shape(case, "service"), case.load, room)
    return embedded.finite_system(arrivals, int(case.threshold))
