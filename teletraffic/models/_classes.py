"""The traffic of parts that may give it as a load, or as a rate and a service time."""

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.case import Parts
from teletraffic.core.quantity import Kind, Quantity

FIXED_POINT_OR_EXACT = Quantity(
    "method",
    Kind.CHOICE,
    "The fixed point, which is the default, or the exact solution of a small network.",
    choices=("fixed-point", "exact"),
)


def loads(parts: Parts, service_time: Array | None = None) -> Array:
    product = parts.arrival_rate * (parts.service_time if service_time is None else service_time)
    given = ~np.isnan(parts.load)
    parts.refuse(~given & np.isnan(product), "lacks load, or arrival_rate with service_time")
    clash = given & ~np.isnan(parts.arrival_rate) & ~np.isclose(parts.load, product, rtol=1e-9)
    parts.refuse(clash, "has a load and an arrival_rate that disagree; give one")
    return np.where(given, parts.load, product)


def servers_of(parts: Parts, sized: tuple[float, ...] | None, common: float | None = None) -> Array:
    """The servers on trial, else those that a flag gives to all parts, else each part's own."""
    if sized is not None:
        return np.array(sized)
    servers = parts.servers if common is None else np.full(len(parts), common)
    parts.refuse(np.isnan(servers), "lacks servers; add them, or find them with dimension")
    return servers
