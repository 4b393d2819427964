"""Which simulator serves each model, and which of its times the formula takes to be exponential."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from teletraffic.core.case import Case, Parts, or_else
from teletraffic.core.errors import refuse
from teletraffic.models import (
    _groups,
    _slotted_queue,
    cellular,
    engset,
    erlang_b,
    multirate,
    network,
    priority,
    retrial,
)
from teletraffic.models._classes import loads, servers_of
from teletraffic.models._mg1_inputs import Inputs as Mg1Inputs
from teletraffic.models._shapes import shape
from teletraffic.numerics import families
from teletraffic.numerics.distributions import Atoms
from teletraffic.simulation import classes, networks, queue, retrials, sources
from teletraffic.simulation.counts import Counts, Watch
from teletraffic.simulation.estimates import Simulator
from teletraffic.simulation.groups import Gaps, GroupGaps


@dataclass(frozen=True)
class Simulation:
    make: Callable[[Case, Watch], Simulator]
    """The case has its traffic as `compute` takes it."""
    sensitive: tuple[str, ...] = ("arrival", "service")
    """The formula is exact only if these times are exponential."""
    room: float | None = None
    """The waiting room if none is given, for a model that can run through a day of shifts."""
    exact: Callable[[Case], bool] = lambda case: True
    pooled: Callable[[Case, Counts], Counts] | None = None
    """The counts of all rows together, for `summary`."""


def _time(case: Case) -> float:
    return or_else(case.service_time, 1.0)


def _gaps(case: Case) -> float:
    refuse(not case.load, "there is no traffic to simulate; give a load above 0")
    return _time(case) / case.load


def _whole(case: Case) -> int:
    refuse(or_else(case.servers, 1) % 1, "a simulation needs a whole number of `servers`")
    return int(or_else(case.servers, 1))


def _arrivals(case: Case) -> Gaps:
    between = shape(case, "arrival", _gaps(case) * _groups.mean_size(case))
    return GroupGaps(between, _groups.sizes(case)) if _groups.grouped(case) else between


def _many_server(case: Case, watch: Watch, room: float = math.inf) -> Simulator:
    system = queue.Queue(
        _whole(case),
        _arrivals(case),
        shape(case, "service", _time(case)),
        or_else(case.waiting_room, room),
        shape(case, "patience", case.patience) if case.patience is not None else None,
    )
    return partial(queue.run, system, watch)


def _callers(case: Case) -> sources.Callers:
    finite = case.sources is not None
    return sources.Callers(
        _whole(case),
        int(case.sources) if finite else None,
        shape(case, "arrival", case.idle_time if finite else _gaps(case)),
        shape(case, "service", _time(case)),
    )


def _few_sources(case: Case, watch: Watch, room: float = 0) -> Simulator:
    return partial(sources.run, _callers(case), or_else(case.waiting_room, room), watch)


def _retrial(given: Case, watch: Watch) -> Simulator:
    case = retrial.Inputs(given)
    retries = retrials.Retries(case.persistence, case.retry_time)
    return partial(retrials.run, _callers(case), retries, watch)


def _erlang_b(given: Case, watch: Watch) -> Simulator:
    case = erlang_b.Inputs(given)
    case = case.but(load=float(erlang_b.compute(case)["load"][0]))
    if not case.persistence:
        return _many_server(case, watch, room=0)
    # In Extended Erlang B a blocked call returns much later, as new traffic.
    attempts = float(erlang_b.compute(case.without("carried"))["attempted_load"][0])
    refuse(attempts == math.inf, "at `persistence` 1 this load makes attempts without end")
    return _many_server(case.but(load=attempts), watch, room=0)


def _engset(given: Case, watch: Watch) -> Simulator:
    case = engset.Inputs(given)
    return _few_sources(
        case.but(idle_time=_gaps(case.but(load=float(engset.idle_load(case)[0])))), watch
    )


def _finite_queue(case: Case, watch: Watch) -> Simulator:
    return (
        _few_sources(case, watch, math.inf)
        if case.sources is not None
        else _many_server(case, watch)
    )


def _mg1(given: Case, watch: Watch) -> Simulator:
    case = Mg1Inputs(given)
    if case.discipline == "fifo" and case.threshold == 1:
        return _many_server(case, watch)
    streams = classes.Streams([_arrivals(case)], [shape(case, "service", _time(case))])
    room = or_else(case.waiting_room, math.inf)
    if case.discipline == "ps":
        return partial(classes.sharing, room, streams, watch)
    if case.discipline == "lifo-preemptive":
        return partial(classes.interrupting, room, streams, watch)
    station = classes.Station(
        1, room, last_first=case.discipline == "lifo", threshold=int(case.threshold)
    )
    return partial(classes.ordered, station, streams, watch)


def _gig1(given: Case, watch: Watch) -> Simulator:
    case = _slotted_queue.Inputs(given)
    gaps, service, bound = _slotted_queue.system(case)
    gap_times, work = (Atoms.of(np.arange(len(p)) * case.slot, p, "table") for p in (gaps, service))
    arrivals = GroupGaps(gap_times, _groups.sizes(case)) if _groups.grouped(case) else gap_times
    found = queue.Queue(1, arrivals, work, bound=math.inf if bound is None else bound * case.slot)
    return partial(queue.run, found, watch)


def _streams(case: Case, parts: Parts) -> classes.Streams:
    load = loads(parts) * case.scale
    parts.refuse(load == 0, "has no traffic to simulate")
    times = np.where(parts.service_time > 0, parts.service_time, 1.0).tolist()
    cvs = parts.columns.get("service_cv", np.ones(len(parts))).tolist()
    # The flags shape every class; else each has the gamma distribution of its own cv.
    shaped = case.service_dist is not None or case.service_cv is not None
    return classes.Streams(
        [shape(case, "arrival", time / erlangs) for time, erlangs in zip(times, load.tolist())],
        [
            shape(case, "service", time)
            if shaped and (cv == 1)
            else families.make(case.service_dist, time, cv, "service")
            for time, cv in zip(times, cvs)
        ],
    )


def _multirate(given: Case, watch: Watch) -> Simulator:
    case = multirate.Inputs(given)
    return partial(
        classes.sized, case.servers, case.classes.size.tolist(), _streams(case, case.classes), watch
    )


def _priority(given: Case, watch: Watch) -> Simulator:
    case = priority.Inputs(given)
    room = 0 if case.discipline == "loss" else math.inf
    station = classes.Station(_whole(case), room, preemptive=case.discipline != "nonpreemptive")
    simulator = partial(classes.ordered, station, _streams(case, case.classes), watch)
    return (
        _without(simulator, "waited", "stayed", "present", "stay_bins") if not room else simulator
    )


def _without(simulator: Simulator, *names: str) -> Simulator:
    def run(rng: np.random.Generator, size: int) -> Iterator[Counts]:
        return (
            {k: v for k, v in counts.items() if k not in names} for counts in simulator(rng, size)
        )

    return run


def _network(given: Case, watch: Watch) -> Simulator:
    case = network.Inputs(given)
    parts = case.stations
    system = networks.Network(
        servers_of(parts, None), parts.arrival_rate * case.scale, parts.service_time,
        parts.shares("routes"), shape(case, "arrival"), shape(case, "service"),
    )  # fmt: skip
    watch = watch._replace(scale=float(parts.service_time.min()))
    return partial(networks.stations, system, int(or_else(case.population, 0)), watch)


def _whole_network(given: Case, counts: Counts) -> Counts:
    case = network.Inputs(given)
    closed = case.population is not None
    jobs = counts["served"][:1] if closed else counts["entered"].sum(keepdims=True)
    thinking = counts["stayed"][:1] * (closed and case.stations.servers[0] == math.inf)
    sums = {name: counts[name].sum(keepdims=True) for name in ("stayed", "waited", "delayed")}
    return sums | {
        "stayed": sums["stayed"] - thinking,
        "present": sums["stayed"],
        "admitted": jobs,
        "served": jobs,
        "time": counts["time"][:1],
    }


def _cellular(given: Case, watch: Watch) -> Simulator:
    case = cellular.Inputs(given)
    cells = cellular.cells_of(case)
    refuse(not cells.arriving.any(), "there is no traffic to simulate")
    system = networks.Network(
        cells.servers, cells.arriving, 1 / cells.ending, cells.neighbours,
        shape(case, "arrival"), shape(case, "service"),
    )  # fmt: skip
    return partial(networks.cells, system, cells.moving)


def _as_declared(case: Case) -> bool:
    """For formulas that know cvs but not shapes: a cv of 1 is taken to mean exponential."""
    usual = ("exp", "det", "gamma")
    return all(case.get(f"{stem}_dist", "exp") in usual for stem in ("arrival", "service"))


SIMULATIONS = {
    "erlang-b": Simulation(_erlang_b, ("arrival",), room=0),
    "erlang-c": Simulation(_many_server, room=math.inf),
    "engset": Simulation(_engset, ()),
    "retrial": Simulation(_retrial),
    "mg1": Simulation(_mg1, ("arrival",)),
    "gig1-discrete": Simulation(_gig1, ()),
    "erlang-a": Simulation(_many_server, ("arrival", "service", "patience"), room=math.inf),
    "finite-queue": Simulation(_finite_queue, room=math.inf),
    "ggn": Simulation(_many_server, (), room=math.inf, exact=_as_declared),
    "multirate": Simulation(_multirate, ("arrival",)),
    "priority": Simulation(
        _priority, ("arrival",), exact=lambda case: _as_declared(case) and case.service_cv is None
    ),
    "gim1": Simulation(_many_server, ("service",)),
    "network": Simulation(_network, pooled=_whole_network),
    "cellular": Simulation(
        _cellular, pooled=lambda case, counts: {k: v.sum(keepdims=True) for k, v in counts.items()}
    ),
}
