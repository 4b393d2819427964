"""Peaked traffic, such as the overflow of other groups, on a loss group."""

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, fill, ratio
from teletraffic.core.case import Case, Input, declared, or_else
from teletraffic.core.errors import refuse
from teletraffic.core.model import Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _streams
from teletraffic.models._streams import WithStreams, riordan
from teletraffic.numerics.erlang import erlang_b
from teletraffic.numerics.roots import roots_above

PEAKEDNESS = Quantity(
    "peakedness", Kind.NUMBER, "Variance over mean of the offered traffic; 1 is Poisson.",
    above=True, high=1e4, prefer="most", opposed=("occupancy",),
)  # fmt: skip
VARIANCE = Quantity("variance", Kind.NUMBER, "Variance of the offered traffic, in Erl².")
METHOD = Quantity(
    "method",
    Kind.CHOICE,
    "With streams the default is auto: exact, or if that chain is too large ipp, which takes each "
    "overflow for an on-off source, or else erm. Without streams: hayward or erm.",
    choices=("hayward", "erm", "exact", "ipp", "auto"),
    default="hayward",
)


class Inputs(Case):
    servers = Input(p.REAL_SERVERS)
    traffic = p.TRAFFIC
    peakedness = Input(PEAKEDNESS)
    variance = Input(VARIANCE)
    method = Input(METHOD)
    overflowing = tuple(declared(WithStreams))


def _peakedness(case: Inputs) -> Array:
    if case.variance is not None:
        return ratio(case.variance * case.scale, case.load, 1.0)  # growth keeps the peakedness
    return or_else(case.peakedness, np.ones(len(case.load)))


def _primary(load: Array, mean: Array, peakedness: Array) -> Array:
    """The group on which `load` would give this mean and peakedness, by Riordan's formula."""
    return np.maximum(load * (mean + peakedness) / (mean + peakedness - 1) - mean - 1, 0.0)


def _equivalent_load(mean: Array, peakedness: Array) -> Array:
    def surplus(load: Array, rows: Array) -> Array:
        servers = _primary(load, mean[rows], peakedness[rows])
        return mean[rows] - load * erlang_b(servers, load)

    rapp = peakedness * (mean + 3 * (peakedness - 1))
    least = (mean + 1) * (mean + peakedness - 1) / (mean + peakedness)  # with no primary group
    return roots_above(surplus, least, np.maximum(rapp, least) * 1.01)


def _by_moments(case: Inputs) -> Results:
    """Hayward's approximation (Fredericks, 1980) or the equivalent random method (Wilkinson, 1956).

    The first is B(servers / z, load / z). The second finds the load A and the group N whose
    overflow has the given two moments, and is B(N + servers, A) / B(N, A).
    """
    n, mean, z = case.servers, case.load, _peakedness(case)
    results: dict[str, object] = {}
    if case.method == "hayward":
        blocking, admitted, lost_peakedness = riordan(n / z, mean / z)
        lost_peakedness *= z
    else:
        load, peaked = mean.copy(), (z > 1 + 1e-12) & (mean > 0)
        fill(load, peaked, _equivalent_load, mean, z)
        primary = np.where(peaked, _primary(load, mean, z), 0.0)
        total, _, lost_peakedness = riordan(primary + n, load)
        blocking = np.minimum(ratio(total, erlang_b(primary, load)), 1.0)
        admitted = 1 - blocking
        results = {"equivalent_load": load, "equivalent_servers": primary}
    carried = np.minimum(mean * admitted, n)
    return results | {
        "peakedness": z,
        "variance": case.variance * case.scale if case.variance is not None else z * mean,
        "blocking": blocking,
        "carried": carried,
        "lost": mean * blocking,
        "occupancy": np.where(mean > 0, ratio(carried, n, 1.0), 0.0),
        "lost_variance": mean * blocking * lost_peakedness,
        "lost_peakedness": lost_peakedness,
    }


def compute(case: Inputs) -> Results:
    if "streams" in case:
        return _streams.compute(lambda one: _by_moments(Inputs(one)), WithStreams(case))
    return _by_moments(case)


def check(case: Inputs) -> None:
    if "streams" in case:
        _streams.check(WithStreams(case))
        return
    refuse(
        ~np.isin(case.method, ("hayward", "erm")),
        "a mean and a peakedness do not tell the exact blocking; for this `method`, give each "
        "`stream` that overflows",
    )
    refuse(
        case.variance is not None and case.peakedness is not None,
        "give `peakedness` or `variance`, not both",
    )
    if case.load is not None:
        z = _peakedness(case)
        refuse(
            (z < 1e-3) | (z > 1e4), "a peakedness of {:g} is outside the range 0.001 to 10,000", z
        )
        refuse(
            (z < 1 - 1e-12) & (case.method == "erm"),
            "`method` erm needs a peakedness of at least 1, not {:g}; use hayward for smooth "
            "traffic",
            z,
        )


def span(case: Inputs, unknown: str) -> Span:
    if "streams" in case:
        return _streams.span(WithStreams(case), unknown)
    refuse(
        case.variance is not None and unknown in p.INTENSITIES,
        "to find the load, give `peakedness`, not `variance`",
    )
    if unknown == "servers":
        check(case)
    return Span(low=1.0 if unknown == "peakedness" else None)


MODEL = Model(
    name="overflow",
    group=Group.TRUNKS,
    rank=1,
    summary="Lines for peaked traffic, such as an overflow route.",
    about="A loss group that takes the overflow of each `stream` from its primary lines, exactly; "
    "`blocking` is the share of what reaches the group. Or else it is offered traffic of a given "
    "mean and `peakedness` or `variance`. Both methods for that "
    "are approximations with real-valued groups: hayward scales servers and load by the "
    "peakedness; erm finds the Poisson load and the group whose overflow has exactly these two "
    "moments. At peakedness 1 it is erlang-b, and gives the moments of its overflow.",
    examples=(
        "overflow --load 21 --peakedness 1.5 --servers 24",
        "dimension overflow --stream load=20,primary=23 --stream load=5 --max-blocking 1%",
        "dimension overflow --load 11.4 --variance 23.8 --method erm --max-blocking 1%",
    ),
    case_type=Inputs,
    results=(
        p.LOAD,
        *r.LOSS,
        PEAKEDNESS,
        VARIANCE,
        Quantity(
            "lost_variance", Kind.NUMBER, "Variance of the lost traffic, by Riordan's formula."
        ),
        Quantity("lost_peakedness", Kind.NUMBER, "Its variance over its mean."),
        Quantity("equivalent_load", Kind.LOAD, "Under erm: the Poisson load behind the traffic."),
        Quantity("equivalent_servers", Kind.NUMBER, "Under erm: the group that it overflows from."),
        r.METHOD,
    ),
    compute=compute,
    vectorised=True,
    required=("servers", "load"),
    traffic=p.FORMS,
    check=check,
    arrange=_streams.arrange,
    unknowns=("servers", "load"),
    span=span,
    tolerance=1e-12,
)
