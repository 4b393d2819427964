"""On-off and multi-rate sources on a link without a buffer."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, ratio, sums_from
from teletraffic.core.case import Case, Input, Parts, PartsInput
from teletraffic.core.model import Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _views as views
from teletraffic.numerics.distributions import Atoms

Demand: TypeAlias = tuple[Array, Array]
"""Whole multiples of a unit in rising order, and their probabilities."""

_ADVICE = "round the rates, or use `method` gaussian"


class Classes(Parts):
    name = Input(p.NAME)
    count = Input(
        Quantity(
            "count",
            Kind.COUNT,
            "Sources of this class.",
            aliases=("sources",),
            limit=limits.SOURCES,
        )
    )
    rate = Input(
        Quantity(
            "rate", Kind.NUMBER, "What one source sends while it is on.", headers=("peak rate",)
        )
    )
    activity = Input(
        Quantity("activity", Kind.PROBABILITY, "The share of time that a source is on.")
    )
    rates = Input(
        Quantity("rates", Kind.DISTRIBUTION, "A multi-rate source, as in 0=0.7;2=0.2;10=0.1.")
    )


class Inputs(Case):
    capacity = Input(
        Quantity(
            "capacity",
            Kind.NUMBER,
            "The link's rate, in the unit of the sources' rates.",
            prefer="least",
        )
    )
    classes = PartsInput(
        Classes, "classes", "class", "A file with a row for each class.", required=("count",)
    )
    method = Input(
        Quantity(
            "method",
            Kind.CHOICE,
            "How to add up the sources.",
            choices=("exact", "gaussian"),
            default="exact",
        )
    )
    growth = Input(p.GROWTH.but(help="Scale every source's rate up by this, such as 10%."))


def _sources(classes: Classes) -> list[tuple[Array, Array]]:
    """The rates that one source of each class may have, and their probabilities."""
    tabled = np.array([rates is not None for rates in classes.rates])
    classes.refuse(tabled == ~np.isnan(classes.rate), "needs either rate or rates")
    classes.refuse(
        ~tabled & np.isnan(classes.activity), "lacks activity, the share of time it sends"
    )
    classes.refuse(tabled & ~np.isnan(classes.activity), "has rates, so it takes no activity")
    sources = [
        rates or Atoms.of(np.array([0, rate]), np.array([1 - activity, activity]), "on-off")
        for rates, rate, activity in zip(classes.rates, classes.rate, classes.activity)
    ]
    return [(source.values, source.weights) for source in sources]


def _unit(classes: Classes) -> float:
    """The greatest common divisor of the rates."""
    rates = [Fraction(f"{rate:.12g}") for values, _ in _sources(classes) for rate in values if rate]
    top, bottom = math.gcd(*(x.numerator for x in rates)), math.lcm(*(x.denominator for x in rates))
    return max(top / bottom, _peak(classes) / 1e15) if rates else 1.0


def _peak(classes: Classes) -> float:
    return float(classes.count @ [values[-1] for values, _ in _sources(classes)])


def _add(first: Demand, second: Demand) -> Demand:
    """The sum of two demands, term by term so that the tail keeps its digits."""
    (x, px), (y, py) = sorted((first, second), key=lambda demand: len(demand[0]))
    low, step = x[0] + y[0], int(np.gcd.reduce(np.concatenate([x - x[0], y - y[0]]))) or 1
    x, y = (x - x[0]) // step, (y - y[0]) // step
    if x[-1] + y[-1] > min(limits.DEMAND_LEVELS.most, 20 * len(x) * len(y)):
        limits.DEMAND_LEVELS.check(len(x) * len(y), _ADVICE)
        values, index = np.unique(np.add.outer(x, y), return_inverse=True)
        total: Array = np.bincount(index.ravel(), np.outer(px, py).ravel())
    else:
        limits.WORK.check(len(x) * int(y[-1]), _ADVICE)
        values, dense = np.arange(x[-1] + y[-1] + 1), np.bincount(y, py)
        if len(x) == x[-1] + 1:
            total = np.convolve(px, dense)
        else:
            total = np.zeros(len(values))
            for shift, probability in zip(x.tolist(), px.tolist()):
                total[shift : shift + len(dense)] += probability * dense
    kept = total > 1e-100
    return low + step * values[kept], total[kept] / total.sum()


@lru_cache(maxsize=4)
def _demand(classes: Classes) -> tuple[Array, Array]:
    """The distribution of the total rate. A class's sources are added up by repeated doubling."""
    unit = _unit(classes)
    total: Demand = np.zeros(1, dtype=np.int64), np.ones(1)
    for count, (values, weights) in zip(classes.count.astype(int).tolist(), _sources(classes)):
        source: Demand = np.round(values / unit).astype(np.int64), weights
        group: Demand = np.zeros(1, dtype=np.int64), np.ones(1)
        for digit in f"{count:b}":
            group = _add(group, group)
            group = _add(group, source) if digit == "1" else group
        total = _add(total, group)
    return total[0] / (1 / unit) if unit < 1 else total[0] * unit, total[1]


def compute(case: Inputs) -> Results:
    from scipy.special import ndtr

    count, sources = case.classes.count, _sources(case.classes)
    means = np.array([values @ weights for values, weights in sources])
    variances = [(values - mean) ** 2 @ weights for (values, weights), mean in zip(sources, means)]
    mean, std = count @ means, math.sqrt(count @ variances)
    capacity = case.capacity / case.scale
    if case.method == "exact":
        values, weights = _demand(case.classes)
        first = np.searchsorted(values, capacity * (1 + 1e-14), side="right")
        overload = np.append(sums_from(weights), 0.0)[first]
        excess = np.append(sums_from(values * weights), 0.0)[first] - capacity * overload
    else:
        z = (capacity - mean) / std if std else np.where(capacity >= mean, np.inf, -np.inf)
        overload = ndtr(-z)
        excess = std * np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - (capacity - mean) * overload
    return {
        "overload": overload,
        "loss": np.clip(ratio(excess, mean), 0, 1),
        "occupancy": np.clip(ratio(mean - excess, capacity, float(mean > 0)), 0, 1),
        "mean_demand": mean * case.scale,
        "demand_std": std * case.scale,
        "peak_demand": _peak(case.classes) * case.scale,
    }


def span(case: Inputs, unknown: str) -> Span:
    """Under the exact method the overload changes only at multiples of the rates' divisor."""
    if unknown != "capacity":
        return Span()
    stepwise = (case.method == "exact").all() and not {"max_loss", "max_occupancy"} & case.keys()
    classes = case.classes
    return Span(guess=_peak(classes) / 2, step=_unit(classes) * case.scale if stepwise else None)


def _exact(case: Inputs) -> Array:
    return (case.method == "exact") & (
        case.capacity >= _peak(case.classes) * case.scale * (1 - 1e-14)
    )


def state(case: Inputs) -> Results:
    values, weights = _demand(case.classes)
    return views.discrete(weights, values * case.scale)


MODEL = Model(
    name="link",
    group=Group.TRUNKS,
    rank=4,
    summary="Capacity for bursty sources that share a link.",
    about="Independent sources on a link with no buffer. A source is on at its rate for the share "
    "activity of the time, or has a table of rates, as in rates=0=0.7;2=0.2;10=0.1. Rates and "
    "`capacity` are plain numbers in any one unit. The gaussian method is an approximation that "
    "is too hopeful for few sources.",
    examples=(
        "link --capacity 60 --class count=20,rate=10,activity=10% --class "
        "count=80,rate=1,activity=5%",
        "dimension link --class count=20,rate=10,activity=10% --class count=80,rate=1,activity=5% "
        "--max-overload 0.15%",
    ),
    case_type=Inputs,
    results=(
        Quantity(
            "overload",
            Kind.PROBABILITY,
            "Share of time that demand is above capacity.",
            goal="max",
            average="time",
        ),
        Quantity("loss", Kind.PROBABILITY, "Share of the demand that is not carried.", goal="max"),
        r.OCCUPANCY.but(help="Carried demand over capacity.", average="time"),
        Quantity("mean_demand", Kind.NUMBER, "Mean total rate of the sources."),
        Quantity("demand_std", Kind.NUMBER, "Its standard deviation."),
        Quantity("peak_demand", Kind.NUMBER, "The total with every source at its highest rate."),
        r.METHOD,
    ),
    compute=compute,
    vectorised=True,
    required=("capacity", "classes"),
    options=(views.distribution("state", "The total demand.", state, Kind.NUMBER),),
    unknowns=("capacity",),
    span=span,
    exact=_exact,
)
