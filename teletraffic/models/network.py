"""Networks of queues: open (Jackson) and closed (Gordon-Newell)."""

from functools import lru_cache
from typing import Any

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, Input, Parts, PartsInput
from teletraffic.core.errors import InputError, refuse
from teletraffic.core.model import Group, Model, Results, Sizing, view
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import erlang_c
from teletraffic.models._classes import servers_of
from teletraffic.models._queues import from_mean_queue
from teletraffic.numerics import closed_network, markov, stages

SERVERS = p.SERVERS.but(help="Its servers; inf is a pure delay.", infinite=True)


class Stations(Parts):
    name = Input(p.NAME)
    servers = Input(SERVERS)
    service_time = Input(p.SERVICE_TIME.but(above=True))
    arrival_rate = Input(p.ARRIVAL_RATE.but(help="Arrivals from outside.", default=0.0))
    routes = Input(
        Quantity(
            "routes", Kind.WEIGHTS, "The share that goes on to each other station; the rest leaves."
        )
    )


class Inputs(Case):
    stations = PartsInput(
        Stations, "stations", "station", "The stations.", required=("service_time",)
    )
    population = Input(
        Quantity(
            "population",
            Kind.COUNT,
            "Customers in a closed network.",
            low=1,
            limit=limits.POPULATION,
            prefer="most",
            opposed=("throughput",),
        )
    )
    growth = Input(p.GROWTH)
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)


@lru_cache(maxsize=8)
def _open_rates(stations: Parts) -> Array:
    """The arrival rate at each station, from outside and from the other stations."""
    routes, outside = stations.shares("routes"), stations.arrival_rate
    refuse(
        not outside.any(),
        "no station has an arrival_rate; add one, or a `population` for a closed network",
    )
    exits = np.where(routes.sum(axis=1) < 1 - 1e-9, 1 - routes.sum(axis=1), 0.0)
    stations.refuse(
        ~markov.reachable(routes.T, exits > 0),
        "has no way out: the routes from there on add up to 1. For a closed network add "
        "`population`",
    )
    # With the outside as one more state, visits are stationary odds against it.
    chain = np.block(
        [[np.zeros((1, 1)), outside[None, :] / outside.sum()], [exits[:, None], routes]]
    )
    visits = markov.stationary(chain)
    return outside.sum() * visits[1:] / visits[0]


@lru_cache(maxsize=8)
def _closed_visits(stations: Parts) -> Array:
    """Visits to each station for one visit to the first."""
    routes = stations.shares("routes")
    stations.refuse(
        stations.arrival_rate > 0,
        "has an arrival_rate, but a network with a `population` is closed",
    )
    stations.refuse(
        routes.sum(axis=1) < 1 - 1e-6,
        "lets customers leave: in a closed network its routes must add up to 1",
    )
    first = np.arange(len(stations)) == 0
    stations.refuse(~markov.reachable(routes, first), f"cannot be reached from {stations.label(0)}")
    stations.refuse(
        ~markov.reachable(routes.T, first), f"does not lead back to {stations.label(0)}"
    )
    visits = markov.stationary(routes)
    return visits / visits[0]


def _open(case: Inputs, servers: Array) -> dict[str, Any]:
    stations = case.stations
    rate = _open_rates(stations) * case.scale
    load = rate * stations.service_time
    ample = np.where(servers < np.inf, servers, 1e3 * load + 1e6)  # nobody waits at a pure delay
    results = dict(
        erlang_c.compute(
            erlang_c.Inputs(case).but(servers=ample, load=load, service_time=stations.service_time)
        )
    )
    visits = _open_rates(stations) / stations.arrival_rate.sum()
    return results | {
        "throughput": rate,
        "load": load,
        "visits": visits,
        "occupancy": np.where(load > 0, np.minimum(load / servers, 1), 0),
    }


def _closed(case: Inputs, servers: Array) -> dict[str, Any]:
    stations, population = case.stations, int(case.population)
    refuse(
        case.growth is not None, "a closed network has no arrivals to grow; change its `population`"
    )
    visits, time, working = _closed_visits(stations), stations.service_time, np.maximum(servers, 1)
    lengths, found = closed_network.marginals(visits * time, working, population)
    counts = np.arange(population + 1)
    busy = (lengths * np.minimum(counts, working[:, None])).sum(axis=1)
    waiting = [row[int(min(n, population)) :] for row, n in zip(found, working)]
    stage = time / np.minimum(working, population)
    means = from_mean_queue(
        case.but(service_time=time),
        carried=busy,
        servers=working,
        delayed=np.array([row.sum() for row in waiting]),
        mean_queue=(lengths * np.maximum(counts - working[:, None], 0)).sum(axis=1),
    )
    return means | {
        "throughput": busy / time,
        "load": busy,
        "visits": visits,
        "service_level": lambda: [
            1 - stages.tail(w, case.within / s) for w, s in zip(waiting, stage)
        ],
        "wait_percentile": lambda: [
            stages.quantile(w, case.percentile) * s for w, s in zip(waiting, stage)
        ],
        "stable": servers > 0,
    }


def compute(case: Inputs) -> Results:
    servers = servers_of(case.stations, case.sized)
    solve = _closed if case.population is not None else _open
    return solve(case, servers) | {"name": case.stations.name, "servers": servers}


def summary(case: Inputs) -> Results:
    rows = {
        name: v() if callable(v) else v
        for name, v in compute(case).items()
        if name not in ("service_level", "wait_percentile")
    }
    throughput = (
        rows["throughput"][0]
        if case.population is not None
        else case.stations.arrival_rate.sum() * case.scale
    )
    inside = rows["mean_in_system"].sum()
    thinking = (
        rows["mean_in_system"][0]
        if case.population is not None and rows["servers"][0] == np.inf
        else 0.0
    )
    return {
        "throughput": throughput,
        "mean_sojourn": (inside - thinking) / throughput,
        "mean_wait": rows["mean_queue"].sum() / throughput,
        "mean_in_system": inside,
        "bottleneck": rows["name"][np.argmax(rows["occupancy"])],
        "occupancy": rows["occupancy"].max(),
        "stable": rows["stable"].all(),
    }


def check(case: Inputs) -> None:
    stations, servers = case.stations, servers_of(case.stations, None)
    if case.population is not None:
        _closed_visits(stations)
        stations.refuse(servers == 0, "has no servers")
        return
    load = _open_rates(stations) * case.scale * stations.service_time
    for index in np.flatnonzero((load >= servers) & (load > 0)).tolist():
        raise InputError(
            f"{stations.label(index)} is overloaded: it gets {load[index]:.5g} Erl for "
            f"{servers[index]:g} servers. Add servers, or find them with dimension"
        )


def fewest(case: Inputs) -> Array:
    stations = case.stations
    least = np.ones(len(stations))
    if case.population is None:
        load = _open_rates(stations) * case.scale * stations.service_time
        least = np.floor(load) + (load > 0)
    # A pure delay stays one, and a station without a target keeps the servers that it has.
    targets = [name for name in stations.columns if name.startswith(("max_", "min_"))]
    aimed = np.any([~np.isnan(stations.columns[name]) | (name in case) for name in targets], axis=0)
    kept = (stations.servers == np.inf) | (~aimed & (stations.servers >= least))
    return np.where(kept, stations.servers, least)


MODEL = Model(
    name="network",
    group=Group.NETWORKS,
    rank=1,
    summary="Stations that pass work on, in an open or closed network.",
    about="Stations of exponential servers, first come, first served, with random routing. The "
    "network is open, with Poisson arrivals from outside, or closed if it has a `population`. "
    "Results are per visit, a row a station. The summary of a closed network is per visit to the "
    "first station, and leaves that station out of the time if it is a pure delay.",
    examples=(
        "network configs/support-network.yaml",
        "dimension network configs/support-network.yaml --max-mean-wait 30s",
        "dimension network configs/web-service.yaml --summary --max-mean-sojourn 2s "
        "--solve population",
    ),
    case_type=Inputs,
    results=(
        p.NAME,
        SERVERS,
        p.LOAD.but(help="Mean busy servers."),
        *r.QUEUE,
        r.THROUGHPUT,
        Quantity("visits", Kind.NUMBER, "Mean visits of a customer."),
        r.STABLE,
    ),
    compute=compute,
    required=("stations",),
    check=check,
    rows="stations",
    file=True,
    options=(
        view(
            "summary",
            "Print the end-to-end time and the bottleneck.",
            (
                r.THROUGHPUT,
                r.MEAN_SOJOURN.but(help="Mean time from entering the network to leaving it."),
                r.MEAN_WAIT.but(help="The part of that time spent waiting."),
                r.MEAN_IN_SYSTEM,
                Quantity("bottleneck", Kind.TEXT, "The station with the highest occupancy."),
                r.OCCUPANCY.but(help="The occupancy of the bottleneck."),
                r.STABLE,
            ),
            summary,
        ),
    ),
    unknowns=("servers",),
    sizing=Sizing("stations", fewest),
    tolerance=1e-12,
)
