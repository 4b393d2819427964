"""Which simulator serves each model, and which of its times the formula takes to be exponential."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, Parts, or_else
from teletraffic.core.errors import refuse
from teletraffic.models import (
    _groups,
    _network_inputs,
    _slotted_queue,
    batch,
    blending,
    cellular,
    chat,
    engset,
    erlang_a,
    erlang_b,
    multirate,
    priority,
    retrial,
)
from teletraffic.models._classes import loads
from teletraffic.models._mg1_inputs import Inputs as Mg1Inputs
from teletraffic.models._shapes import shape
from teletraffic.models._wrapping import value_of
from teletraffic.numerics import families
from teletraffic.numerics.distributions import Atoms
from teletraffic.simulation import (
    agents,
    batches,
    classes,
    handovers,
    queue,
    retrials,
    sources,
    stations,
)
from teletraffic.simulation.counts import Counts, Watch
from teletraffic.simulation.estimates import Simulator
from teletraffic.simulation.groups import Gaps, GroupGaps
from teletraffic.simulation.options import counting, patience_of


@dataclass(frozen=True)
class Simulation:
    make: Callable[[Case, Watch], Simulator]
    """The case has its traffic as `compute` takes it."""
    sensitive: tuple[str, ...] = ("arrival", "service")
    """The formula is exact only if these times are exponential."""
    room: float | None = None
    """The waiting room if none is given, for a model that can run through a day of shifts."""
    exact: Callable[[Case], bool] = lambda case: True
    exact_methods: tuple[str, ...] = ("exact",)
    """The values of the result `method` that tell of no approximation."""
    pooled: Callable[[Case, Counts], Counts] | None = None
    """The counts of all rows together, for `summary`."""
    attempts: Callable[[Case], Array] = lambda case: case.load
    """The traffic of each interval of a day, with the redials that `persistence` adds."""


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


def _queue(case: Case, room: float = math.inf) -> queue.Queue:
    return queue.Queue(
        _whole(case),
        _arrivals(case),
        shape(case, "service", _time(case)),
        or_else(case.waiting_room, room),
        patience_of(case, case.patience) if case.patience is not None else None,
    )


def _many_server(case: Case, watch: Watch, room: float = math.inf) -> Simulator:
    return partial(queue.run, _queue(case, room), watch)


def _finite(attempts: Array) -> Array:
    refuse(attempts == math.inf, "at `persistence` 1 this load makes attempts without end")
    return attempts


def _erlang_a_attempts(case: Case) -> Array:
    """Redials come much later, as new traffic, so the formula says how much that is."""
    words = {name: values[0] for name, values in case.items() if values.dtype == object}
    timed = np.where(case.service_time > 0, case.service_time, 1.0)
    with np.errstate(all="ignore"):
        results = erlang_a.compute(erlang_a.Inputs(case, service_time=timed, **words))
        return _finite(value_of(results, "attempted_load"))


def _erlang_b_attempts(case: Case) -> Array:
    with np.errstate(all="ignore"):
        return _finite(erlang_b.compute(erlang_b.Inputs(case))["attempted_load"])


def _erlang_a(case: Case, watch: Watch) -> Simulator:
    if case.persistence:
        case = case.but(load=float(_finite(erlang_a.attempts_of(erlang_a.Inputs(case)))[0]))
    return _many_server(case, counting(case, watch))


def _team(case: Case) -> queue.Queue:
    refuse(not case.servers, "a simulation of agents needs at least one of `servers`")
    return _queue(case)


def _chat(given: Case, watch: Watch) -> Simulator:
    case = chat.Inputs(given)
    return partial(agents.chats, _team(case), int(case.concurrency), case.slowdown, watch)


def _blending(case: Case, watch: Watch) -> Simulator:
    return partial(agents.blended, _team(case), int(blending.Inputs(case).reserve), watch)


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
    attempts = float(_erlang_b_attempts(case.without("carried"))[0])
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


def _batch(given: Case, watch: Watch) -> Simulator:
    case = batch.Inputs(given)
    server = batches.BatchServer(
        shape(case, "arrival", _gaps(case)),
        shape(case, "service", _time(case)),
        int(case.batch_size),
        int(case.threshold),
        or_else(case.waiting_room, math.inf),
    )
    return partial(batches.run, server, watch)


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
    case = _network_inputs.Inputs(given)
    flows = _network_inputs.flows_of(case)
    system = stations.Network(
        case.station_servers, flows, shape(case, "arrival"), shape(case, "service")
    )
    shortest = min(flow.service_time[flow.visits > 0].min() for flow in flows)
    return partial(stations.run, system, watch._replace(scale=float(shortest)))


def _cellular(given: Case, watch: Watch) -> Simulator:
    case = cellular.Inputs(given)
    cells = cellular.cells_of(case)
    refuse(not cells.arriving.any(), "there is no traffic to simulate")
    system = handovers.Cells(
        cells.servers, cells.arriving, 1 / cells.ending, cells.neighbours,
        shape(case, "arrival"), shape(case, "service"),
    )  # fmt: skip
    return partial(handovers.run, system, cells.moving)


def _as_declared(case: Case) -> bool:
    """For formulas that know cvs but not shapes: a cv of 1 is taken to mean exponential."""
    usual = ("exp", "det", "gamma")
    return all(case.get(f"{stem}_dist", "exp") in usual for stem in ("arrival", "service"))


SIMULATIONS = {
    "erlang-b": Simulation(_erlang_b, ("arrival",), room=0, attempts=_erlang_b_attempts),
    "erlang-c": Simulation(_many_server, room=math.inf),
    "engset": Simulation(_engset, ()),
    "retrial": Simulation(_retrial),
    "mg1": Simulation(_mg1, ("arrival",)),
    "gig1-discrete": Simulation(_gig1, (), exact_methods=("iterate", "cepstrum", "roots", "chain")),
    "erlang-a": Simulation(_erlang_a, room=math.inf, attempts=_erlang_a_attempts),
    "chat": Simulation(_chat, ("arrival", "service", "patience")),
    "blending": Simulation(_blending, ("arrival", "service", "patience")),
    "finite-queue": Simulation(_finite_queue, room=math.inf),
    "ggn": Simulation(_many_server, (), room=math.inf, exact=_as_declared),
    "multirate": Simulation(_multirate, ("arrival",)),
    "priority": Simulation(
        _priority, ("arrival",), exact=lambda case: _as_declared(case) and case.service_cv is None
    ),
    "batch": Simulation(_batch, ("arrival",)),
    "gim1": Simulation(_many_server, ("service",)),
    "network": Simulation(_network, pooled=lambda case, counts: stations.whole_jobs(counts)),
    "cellular": Simulation(
        _cellular, pooled=lambda case, counts: {k: v.sum(keepdims=True) for k, v in counts.items()}
    ),
}
