"""The results of `network` for each station, or for each station and class."""

from typing import Any

import numpy as np

from teletraffic.core.arrays import Array, ratio
from teletraffic.core.model import Absent
from teletraffic.models import erlang_c
from teletraffic.models._network_inputs import Flow, Inputs, flows_of, open_load
from teletraffic.models._queues import from_mean_queue
from teletraffic.numerics import closed_network, product_form, stages

_ONLY_MEANS = Absent("with classes only means are known; teletraffic simulate network estimates it")


def _arriving(flow: Flow, capacity: Array) -> Array:
    """Arrivals at each station, when an overloaded one passes on only its capacity.

    They solve x = outside + min(x, capacity) routes. Starting from the stations that would be
    overloaded if all passed everything on, each round clears some (Goodman and Massey, 1984).
    """
    rate, routes = flow.rate * flow.visits, flow.routes
    full = rate > capacity
    while routes is not None and full.any():
        inflow = flow.rate * flow.entry + capacity[full] @ routes[full]
        rate = np.linalg.solve(np.eye(len(rate)) - routes.T * ~full, inflow)
        if (rate[full] > capacity[full]).all():
            break
        full &= rate > capacity
    return np.maximum(rate, 0.0)


def _open(case: Inputs, flow: Flow, servers: Array) -> dict[str, Any]:
    """Each station is M/M/n at its own arrival rate (Jackson, 1957)."""
    time = flow.service_time
    rate = _arriving(flow, servers / time)
    load, served = rate * time, np.minimum(rate, servers / time)
    ample = np.where(servers < np.inf, servers, 1e3 * load + 1e6)  # nobody waits at a pure delay
    station = erlang_c.Inputs(case).but(servers=ample, load=load, service_time=time)
    if (served == rate).all():
        completed = flow.rate
    elif flow.routes is None:
        completed = ratio(served, flow.visits, np.inf).min()
    else:
        completed = served @ np.maximum(1 - flow.routes.sum(axis=1), 0.0)
    return dict(erlang_c.compute(station)) | {
        "throughput": served,
        "load": load,
        "occupancy": np.where(load > 0, np.minimum(load / servers, 1), 0),
        "jobs": np.array([completed]),
    }


def _closed(case: Inputs, flow: Flow, servers: Array) -> dict[str, Any]:
    """An arrival finds the network as if it had one customer fewer (Lavenberg and Reiser, 1980)."""
    population, time, working = flow.population, flow.service_time, np.maximum(servers, 1)
    lengths, found = closed_network.marginals(flow.demands, working, population)
    counts, used = np.arange(population + 1), np.minimum(working, population)
    busy = (lengths * np.minimum(counts, working[:, None])).sum(axis=1)
    waiting = [row[int(n) :] for row, n in zip(found, used)]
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
        "service_level": lambda: [
            1 - stages.tail(w, case.within / stage) for w, stage in zip(waiting, time / used)
        ],
        "wait_percentile": lambda: [
            stages.quantile(w, case.percentile) * stage for w, stage in zip(waiting, time / used)
        ],
        "sojourn_percentile": lambda: (
            time * [stages.sojourn_quantile(w, n, case.percentile) for w, n in zip(waiting, used)]
        ),
        "stable": (servers > 0) | (flow.visits == 0),
        "jobs": np.array([busy.sum() / flow.demands.sum()]),
    }


def _with_classes(flows: list[Flow], servers: Array) -> dict[str, Any]:
    """The arrays have a row a station and a column a class, until they are flattened."""
    visits = np.column_stack([flow.visits for flow in flows])
    time = np.column_stack([flow.service_time for flow in flows])
    population = np.array([flow.population for flow in flows])
    demands, offered = visits * time, open_load(flows)
    overloaded = (offered >= servers) & demands.any(axis=1)
    # The customers of a closed class end up in the queue of an overloaded station that they visit.
    stuck_at = (demands > 0) & overloaded[:, None] & (population > 0)
    moving, working = (population > 0) & ~stuck_at.any(axis=0), ~overloaded & (servers > 0)
    found = product_form.solve(
        demands[np.ix_(working, moving)], population[moving], servers[working], offered[working]
    )
    jobs, stretch = np.array([flow.rate for flow in flows]), np.full(demands.shape, np.inf)
    jobs[moving], stretch[working] = found.throughput, found.open_stretch[:, None]
    stretch[np.ix_(working, moving)] = found.stretch
    stretch[demands == 0] = 1.0
    load = jobs * demands
    queue = np.where(stuck_at, ratio(population, stuck_at.sum(axis=0)), load * (stretch - 1))
    occupancy = np.where(overloaded, 1.0, np.minimum(ratio(load.sum(axis=1), servers), 1.0))
    passing = np.where(overloaded, ratio(servers, offered), 1.0)[:, None]
    tables = {
        "load": load,
        "throughput": jobs * visits * passing,
        "mean_wait": time * (stretch - 1),
        "mean_sojourn": time * stretch,
        "mean_queue": queue,
        "mean_in_system": queue + load,
        "occupancy": occupancy[:, None],
        "stable": ~overloaded[:, None],
        # For `load_cv`: the class's load when the open classes have grown to fill the station.
        "capacity": np.where(load > 0, load * ratio(servers, offered, np.inf)[:, None], 0.0),
    }
    beyond_means = ("service_level", "wait_percentile", "sojourn_percentile", "wait_probability",
                    "mean_wait_delayed")  # fmt: skip
    return (
        {name: np.broadcast_to(table, demands.shape).ravel() for name, table in tables.items()}
        | dict.fromkeys(beyond_means, _ONLY_MEANS)
        | {
            "method": "exact" if found.exact else "summation approximation",
            "jobs": jobs * np.where(demands > 0, passing, 1.0).min(axis=0),
        }
    )


def solve(case: Inputs) -> dict[str, Any]:
    """The results of each row, and `jobs`: the rate at which each class completes its jobs."""
    flows, servers = flows_of(case), case.station_servers
    common = {
        "name": case.stations.name,
        "servers": np.repeat(servers, len(flows)),
        "visits": np.column_stack([flow.visits for flow in flows]).ravel(),
    }
    if case.classes is not None:
        return _with_classes(flows, servers) | common | {"class": case.stations.get("class")}
    return (_closed if flows[0].population else _open)(case, flows[0], servers) | common
