"""The stations and classes of `network`, and how each class flows through the stations."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, Input, Parts, PartsInput, or_else
from teletraffic.core.errors import InputError, refuse
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._classes import servers_of
from teletraffic.numerics import markov

SERVERS = p.SERVERS.but(help="Its servers; inf is a pure delay.", infinite=True)
POPULATION = Quantity(
    "population",
    Kind.COUNT,
    "Customers in a closed network.",
    low=1,
    limit=limits.POPULATION,
    prefer="most",
    opposed=("throughput",),
)
_ARRIVALS = p.ARRIVAL_RATE.but(conversion=None, needs=(), above=True)
_BY_CLASS = "One value, or one for each class by its name."


class Stations(Parts):
    name = Input(p.NAME)
    servers = Input(SERVERS)
    service_time = Input(
        p.SERVICE_TIME.but(help=f"Mean time of a visit. {_BY_CLASS}", above=True, by_class=True)
    )
    arrival_rate = Input(p.ARRIVAL_RATE.but(help="Arrivals from outside.", default=0.0))
    routes = Input(
        Quantity(
            "routes",
            Kind.WEIGHTS,
            f"The share that goes on to each other station; the rest leaves. {_BY_CLASS}",
            by_class=True,
        )
    )
    visits = Input(
        Quantity(
            "visits",
            Kind.NUMBER,
            f"Mean visits of one job, in place of routes. {_BY_CLASS}",
            by_class=True,
        )
    )


class Classes(Parts):
    name = Input(p.NAME)
    population = Input(POPULATION.but(help="Its customers, if the class is closed."))
    arrival_rate = Input(_ARRIVALS.but(help="Its arrivals, if the class is open."))
    entry = Input(
        Quantity("entry", Kind.TEXT, "With routes: the station where it starts, if not the first.")
    )


class Inputs(Case):
    stations = PartsInput(Stations, "stations", "station", "The stations.")
    classes = PartsInput(Classes, "classes", "class", "The kinds of customers, if they differ.")
    population = Input(POPULATION)
    arrival_rate = Input(
        _ARRIVALS.but(
            help="Arrivals to an open network in all. They enter in proportion to the stations' "
            "own, or else at the first station."
        )
    )
    growth = Input(p.GROWTH)
    within = Input(p.WITHIN)
    percentile = Input(p.PERCENTILE)

    @property
    def class_count(self) -> int:
        return 1 if self.classes is None else len(self.classes)

    @property
    def own_servers(self) -> Array:
        """Those that each station is given; NaN where they are left out."""
        return self.stations.servers[:: self.class_count]

    @property
    def station_servers(self) -> Array:
        if self.sized is not None:
            return np.array(self.sized)
        return servers_of(self.stations, None)[:: self.class_count]


def arrange(model: Model, values: dict[str, Any]) -> tuple[Model, dict[str, Any]]:
    """With classes, `stations` gets a part for each station and class, as the results have rows."""
    stations, classes = values.get("stations"), values.get("classes")
    by_class = [name for name in stations.columns if name.endswith("_by_class")] if stations else []
    if classes is None or stations is None:
        refuse(
            bool(by_class), "a station has values by class, but there are no `classes`; add them"
        )
        return replace(model, rows=None) if model.view else model, values
    count = len(classes)
    columns = {k: np.repeat(v, count) for k, v in stations.columns.items() if k not in by_class}
    columns["class"] = np.tile(classes.name, len(stations))
    for field in ("visits", "routes", "service_rate", "service_time"):
        for station, given in enumerate(stations.by_class(field)):
            if given is not None and field == "visits":  # a class that is not named stays away
                columns[field][station * count : (station + 1) * count] = 0.0
            for name, value in (given or {}).items():
                row = station * count + classes.index(name, stations.label(station))
                columns[field][row] = value
                if field == "service_rate":
                    columns["service_time"][row] = 1 / value
    return model, values | {"stations": Parts(stations.singular, columns)}


@dataclass(frozen=True)
class Flow:
    """One class, or all customers. Each array has an element for each station."""

    visits: Array
    """For one job. In a closed network with routes, a job is one visit to its entry."""
    service_time: Array
    routes: Array | None
    entry: Array
    """The share of jobs that start at each station."""
    rate: float = 0.0
    population: int = 0

    @property
    def demands(self) -> Array:
        return self.visits * self.service_time

    def thinking(self, servers: Array) -> Array:
        """Marks where a closed class rests between its jobs: its entry, if that is a pure delay."""
        return (self.entry > 0) & (servers == np.inf) & (self.population > 0)


def _open_visits(stations: Parts, routes: Array, entry: Array, used: Array, who: str) -> Array:
    """The traffic equations v = entry + v routes (Jackson, 1957)."""
    exits = np.where(routes.sum(axis=1) < 1 - 1e-9, 1 - routes.sum(axis=1), 0.0)
    stations.refuse(
        used & ~markov.reachable(routes.T, exits > 0),
        f"has no way out{who}: the routes from there on add up to 1. For a closed network add "
        "`population`",
    )
    # With the outside as one more state, visits are stationary odds against it.
    inner = routes[np.ix_(used, used)]
    odds = markov.stationary(np.block([[0.0, entry[used]], [exits[used, None], inner]]))
    visits = np.zeros(len(stations))
    visits[used] = odds[1:] / odds[0]
    return visits


def _closed_visits(stations: Parts, routes: Array, entry: Array, used: Array, who: str) -> Array:
    """Visits to each station for one visit to the entry."""
    start = stations.label(int(np.argmax(entry))) + who
    stations.refuse(
        used & (routes.sum(axis=1) < 1 - 1e-6),
        f"lets customers leave{who}: in a closed network its routes must add up to 1",
    )
    stations.refuse(used & ~markov.reachable(routes, entry > 0), f"cannot be reached from {start}")
    stations.refuse(used & ~markov.reachable(routes.T, entry > 0), f"does not lead back to {start}")
    visits = np.zeros(len(stations))
    visits[used] = markov.stationary(routes[np.ix_(used, used)])
    return visits / (visits @ entry)


def _path(stations: Stations, entry: Array, closed: bool, name: str | None) -> Flow:
    """The flow of a class, or with no `name` of all customers, without its rate or population."""
    who = "" if name is None else f" for class {name}"
    routes, visits = None, stations.visits
    if np.isnan(visits).all():
        routes = stations.shares("routes")
        used = np.ones(len(entry), bool) if name is None else markov.reachable(routes, entry > 0)
        visits = (_closed_visits if closed else _open_visits)(stations, routes, entry, used, who)
    else:
        stations.refuse(stations.routes.astype(bool), "has routes, but visits are given; give one")
        stations.refuse(np.isnan(visits), "lacks visits, which another station has")
        refuse(not visits.any(), f"no station has visits above 0{who}")
        entry = np.eye(len(visits))[np.argmax(visits > 0)]
    needed = (visits > 0) | (name is None)
    stations.refuse(needed & np.isnan(stations.service_time), f"lacks service_time{who}")
    return Flow(visits, np.where(needed, stations.service_time, 0.0), routes, entry)


@lru_cache(maxsize=8)
def _only_path(stations: Stations, closed: bool) -> Flow:
    outside = stations.arrival_rate
    stations.refuse(
        closed & (outside > 0), "has an arrival_rate, but a network with a `population` is closed"
    )
    entry = outside / outside.sum() if outside.any() else np.eye(len(outside))[0]
    return _path(stations, entry, closed, None)


@lru_cache(maxsize=8)
def _class_flows(pairs: Stations, classes: Classes) -> list[Flow]:
    closed = ~np.isnan(classes.population)
    classes.refuse(closed & (classes.arrival_rate > 0), "has a population and an arrival_rate")
    classes.refuse(~closed & np.isnan(classes.arrival_rate), "lacks population or arrival_rate")
    pairs.refuse(pairs.arrival_rate > 0, "has an arrival_rate; with classes, give it to a class")
    if len(pairs) > len(classes) and np.isnan(pairs.visits).all() and not pairs.routes.any():
        raise InputError("the stations have neither visits nor routes; add one of them")
    flows = []
    for index, name in enumerate(classes.name):
        own = {field: values[index :: len(classes)] for field, values in pairs.columns.items()}
        stations, start = Stations(pairs.singular, own), classes.entry[index]
        first = 0 if start is None else stations.index(start, classes.label(index))
        path = _path(stations, np.eye(len(stations))[first], closed[index], name)
        if closed[index]:
            flows.append(replace(path, population=int(classes.population[index])))
        else:
            flows.append(replace(path, rate=classes.arrival_rate[index]))
    return flows


def flows_of(case: Inputs) -> list[Flow]:
    """A flow for each class, or one for all customers. Rates include the growth."""
    if case.classes is not None:
        for name in ("population", "arrival_rate"):
            refuse(
                name in case,
                f"with classes, each has its own {name}, so `{name}` can be neither given nor "
                "solved for; `growth` scales the open classes",
            )
        flows = _class_flows(case.stations, case.classes)
    elif case.population is not None:
        refuse(case.arrival_rate is not None, "give `population` or `arrival_rate`, not both")
        flows = [replace(_only_path(case.stations, True), population=int(case.population))]
    else:
        rate = or_else(case.arrival_rate, case.stations.arrival_rate.sum())
        refuse(
            not rate,
            "no station has an arrival_rate; add one, or a `population` for a closed network",
        )
        flows = [replace(_only_path(case.stations, False), rate=rate)]
    refuse(
        case.growth is not None and all(flow.population for flow in flows),
        "a closed network has no arrivals to grow; change its `population`",
    )
    return [replace(flow, rate=flow.rate * case.scale) for flow in flows]


def open_load(flows: list[Flow]) -> Array:
    """What the open classes offer to each station."""
    return np.sum([flow.rate * flow.demands for flow in flows], axis=0)
