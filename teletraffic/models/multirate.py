"""Classes of different sizes that share a link: the Kaufman-Roberts recursion."""

import math
from functools import lru_cache

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case, Input, Parts, PartsInput, or_else
from teletraffic.core.model import Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _views as views
from teletraffic.models._classes import loads

_SHIFT = 400  # the weights are divided by 2 to this power whenever they pass it


SIZE = Quantity(
    "size",
    Kind.COUNT,
    "Units of capacity that one call takes.",
    low=1,
    default=1.0,
    limit=limits.CAPACITY,
)


class Classes(Parts):
    name = Input(p.NAME)
    load = Input(p.LOAD)
    size = Input(SIZE)
    arrival_rate = Input(p.ARRIVAL_RATE)
    service_time = Input(p.SERVICE_TIME)


class Inputs(Case):
    servers = Input(
        p.SERVERS.but(
            help="Units of capacity.",
            aliases=(*p.SERVERS.aliases, "capacity"),
            limit=limits.CAPACITY,
        )
    )
    classes = PartsInput(Classes, "classes", "class", "A file with a row for each class.")
    growth = Input(p.GROWTH)


@lru_cache(maxsize=4)
def _weights(demands: tuple[tuple[int, float], ...], last: int) -> tuple[Array, Array, Array]:
    """The weight of each count of busy units, and their running total, each times 2^power.

    j q(j) = Σ load size q(j - size) (Kaufman, 1981; Roberts, 1981). Rescaling by 2^power is exact.
    """
    limits.WORK.check(200 * last * len(demands), "merge classes, or use larger units")
    widest = max(size for size, _ in demands)
    recent = [0.0] * (widest - 1) + [1.0]
    weights, totals, powers, total, power = [1.0], [1.0], [0], 1.0, 0
    for busy in range(1, last + 1):
        weight = sum(units * recent[-size] for size, units in demands) / busy
        recent.append(weight)
        total += weight
        if total > 2.0**_SHIFT:
            recent = [math.ldexp(value, -_SHIFT) for value in recent[-widest:]]
            total, power = math.ldexp(total, -_SHIFT), power + _SHIFT
        weights.append(recent[-1])
        totals.append(total)
        powers.append(power)
    return np.array(weights), np.array(totals), np.array(powers)


def _recursion(load: Array, size: Array, last: int) -> tuple[Array, Array, Array]:
    """Rounded up in length, so that a search finds most capacities ready."""
    step = 1 << max(last.bit_length() - 3, 4)  # an eighth to a quarter of the length
    sizes = np.unique(size).astype(int).tolist()
    return _weights(
        tuple((s, float(s * load[size == s].sum())) for s in sizes), math.ceil(last / step) * step
    )


def _shares(load: Array, size: Array, capacity: Array) -> tuple[Array, Array]:
    """Blocked and admitted shares: a row for each capacity, a column for each class."""
    weights, totals, powers = _recursion(load, size, int(capacity.max()))
    sizes, full = size.astype(int), capacity.astype(int)[:, None]

    def relative(values: Array, index: Array, top: Array) -> Array:
        found = np.ldexp(values[np.maximum(index, 0)], powers[np.maximum(index, 0)] - powers[top])
        return np.where(index >= 0, found / totals[top], 0.0)

    chunks = np.array_split(full, 1 + len(full) * int(sizes.max()) // 2_000_000)
    blocked = [
        np.cumsum(relative(weights, top - np.arange(sizes.max()), top), axis=1)[:, sizes - 1]
        for top in chunks
    ]
    return np.concatenate(blocked), relative(totals, full - sizes, full)


def compute(case: Inputs) -> Results:
    size, scale = case.classes.size, np.broadcast_to(case.scale, len(case.servers))
    load = scale[:, None] * loads(case.classes)
    blocked, admitted = np.empty(load.shape), np.empty(load.shape)
    for factor in np.unique(scale):
        rows = np.flatnonzero(scale == factor)
        blocked[rows], admitted[rows] = _shares(load[rows[0]], size, case.servers[rows])
    busy = (load * admitted) @ size
    return {
        "name": case.classes.name,
        "load": load,
        "size": size,
        "blocking": np.where((load > 0).any(axis=1, keepdims=True), blocked, 0.0),
        "carried": load * admitted,
        "lost": load * blocked,
        "occupancy": ratio(busy, case.servers, otherwise=float(load.any()))[:, None],
    }


def span(case: Inputs, unknown: str) -> Span:
    """The capacity must at least hold the traffic that the targets on blocking let through."""
    if unknown != "servers":
        return Span(high=1e4)
    classes = case.classes
    own = classes.columns[r.BLOCKING.target().name]
    common = np.reshape(or_else(case.goal(r.BLOCKING), 1.0), (-1, 1))
    admitted = 1 - np.where(np.isnan(own), common, own)
    needed = case.scale * (admitted @ (loads(classes) * classes.size))
    return Span(low=np.floor(needed), uneven=True)


def state(case: Inputs) -> Results:
    last = int(case.servers)
    weights, totals, powers = _recursion(case.scale * loads(case.classes), case.classes.size, last)
    return views.discrete(np.ldexp(weights, powers - powers[last])[: last + 1] / totals[last])


MODEL = Model(
    name="multirate",
    group=Group.TRUNKS,
    rank=2,
    summary="Capacity for calls of mixed bit rates, blocked when full.",
    about="Classes of Poisson calls share `servers` units of capacity; a call takes size units "
    "or is lost. Only mean holding times matter. A narrow class can get worse as capacity "
    "grows, so dimension tries every capacity. The load and carried traffic of a class count "
    "calls, not units.",
    examples=(
        "multirate --servers 100 --class name=voice,load=40,size=1 "
        "--class name=video,load=5,size=8",
        "dimension multirate --classes configs/classes.csv --max-blocking 1%",
    ),
    case_type=Inputs,
    results=(
        p.NAME,
        p.LOAD,
        SIZE,
        *r.LOSS[:3],
        r.OCCUPANCY.but(help="Share of the capacity in use, by all classes."),
    ),
    compute=compute,
    vectorised=True,
    required=("servers", "classes"),
    rows="classes",
    options=(views.distribution("state", "The number of busy units.", state),),
    unknowns=("servers",),
    span=span,
    tolerance=1e-11,
)
