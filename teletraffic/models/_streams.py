"""`overflow --stream`: a group that takes what several primary groups cannot carry."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array, floats, ratio
from teletraffic.core.case import Case, Input, Parts, PartsInput
from teletraffic.core.errors import refuse
from teletraffic.core.model import Absent, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._classes import loads
from teletraffic.models._wrapping import count_of
from teletraffic.numerics import overflow_chain
from teletraffic.numerics.erlang import admission_odds, shares

_QUICK_STATES = 100_000  # so that a search, which solves several chains, takes seconds
_ONLY_ESTIMATED = Absent("it is estimated by `method` erm or hayward")


class Streams(Parts):
    name = Input(p.NAME)
    load = Input(p.LOAD)
    arrival_rate = Input(p.ARRIVAL_RATE)
    service_time = Input(p.SERVICE_TIME.but(above=True))
    primary = Input(
        Quantity(
            "primary", Kind.COUNT, "Lines that it tries first.", default=0.0, limit=limits.SERVERS
        )
    )


class WithStreams(Case):
    streams = PartsInput(
        Streams,
        "streams",
        "stream",
        "Random traffic that overflows to the group from its own `primary` lines, in place of a "
        "load with a peakedness.",
    )


def riordan(servers: Array, load: Array) -> tuple[Array, Array, Array]:
    """For Poisson traffic: the blocking, its complement, and the overflow's peakedness.

    That is 1 - lost + load / (servers + 1 - carried) (Riordan, in Wilkinson, 1956).
    """
    blocking, admitted = shares(admission_odds(servers, load))
    return blocking, admitted, 1 - load * blocking + load / (servers + 1 - load * admitted)


def _each(case: WithStreams) -> list[WithStreams]:
    columns = {name: v for name, v in case.items() if isinstance(v, np.ndarray)}
    return [
        case.but(**{name: values.item(row % len(values)) for name, values in columns.items()})
        for row in range(count_of(case))
    ]


def _moments(case: WithStreams) -> tuple[float, float]:
    """The mean and the peakedness of what reaches the group."""
    load = loads(case.streams) * case.scale
    blocking, _, peakedness = riordan(case.streams.primary, load)
    mean = float(load @ blocking)
    return mean, max(float(ratio(load * blocking @ peakedness, mean, 1.0)), 1.0)


def _sources(case: WithStreams, method: str) -> list[overflow_chain.Source]:
    make = overflow_chain.interrupted if method == "ipp" else overflow_chain.primary_group
    load = loads(case.streams) * case.scale
    return list(map(make, case.streams.primary.astype(int).tolist(), load.tolist()))


def _best_method(case: WithStreams) -> str:
    for method in ("exact", "ipp") if case.servers % 1 == 0 else ():
        if overflow_chain.size(case.servers, _sources(case, method)) <= _QUICK_STATES:
            return method
    return "erm"


def _one(approximate: Callable[[Any], Results], case: WithStreams) -> Results:
    (mean, peakedness), method = _moments(case), case["method"]
    poisson = peakedness == 1  # for which Hayward's formula is exact
    if method == "auto":
        method = "exact" if poisson else _best_method(case)
    moments = dict(zip(("servers", "load", "peakedness"), floats(case.servers, mean, peakedness)))
    two_moments = case.without("growth", "streams").but(
        **moments, method="erm" if method == "erm" else "hayward"
    )
    results = {**approximate(two_moments), "load": mean, "method": method}
    if method in ("erm", "hayward") or poisson:
        return results
    refuse(case.servers % 1 != 0, f"`method` {method} needs a whole number of `servers`")
    sources = _sources(case, method)
    limits.EXACT_STATES.check(overflow_chain.size(case.servers, sources), "leave `method` out")
    found = overflow_chain.solve(int(case.servers), sources)
    return results | {
        "blocking": found.blocking,
        "carried": found.carried,
        "lost": mean * found.blocking,
        "occupancy": ratio(found.carried, case.servers, 1.0),
        "lost_variance": _ONLY_ESTIMATED,
        "lost_peakedness": _ONLY_ESTIMATED,
    }


def compute(approximate: Callable[[Any], Results], case: WithStreams) -> Results:
    """`approximate` gives the results for a mean and a peakedness."""
    found = [_one(approximate, one) for one in _each(case)]
    results: dict[str, Any] = {}
    for name in found[0]:
        values = [one.get(name, _ONLY_ESTIMATED) for one in found]
        absent = any(isinstance(value, Absent) for value in values)
        results[name] = _ONLY_ESTIMATED if absent else np.hstack(values)
    return results


def check(case: WithStreams) -> None:
    loads(case.streams)
    times = case.streams.service_time[~np.isnan(case.streams.service_time)]
    if len(set(times)) > 1:
        notes.warn("the streams' service times differ; the blocking is found as if they were equal")


def span(case: WithStreams, unknown: str) -> Span:
    if unknown != "servers":
        return Span()
    mean, peakedness = np.array([_moments(one) for one in _each(case)]).T
    return Span(guess=mean + 2 * np.sqrt(mean * peakedness))


def arrange(model: Model, values: dict[str, Any]) -> tuple[Model, dict[str, Any]]:
    """With streams, they are the traffic, and the exact chain is the default where it fits."""
    if "streams" not in values:
        return model, values
    replaced = (*p.FORMS, "service_time", "service_rate", "interval", "peakedness", "variance")
    for name in (*replaced, *model.traffic):
        refuse(name in values, f"the streams give the traffic; leave `{name}` out")
    parameters = tuple(
        q.but(default="auto") if q.name == "method" else q
        for q in model.parameters
        if q.name not in (*replaced, *model.traffic)
    )
    required = tuple(name for name in model.required if name != "load")
    return replace(
        model, parameters=parameters, required=required, traffic=(), monotone=True, tolerance=1e-9
    ), values
