"""Networks of queues: open (Jackson), closed (Gordon-Newell), or with classes (BCMP)."""

from dataclasses import replace

import numpy as np

from teletraffic.core import notes
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.errors import listing
from teletraffic.core.model import Absent, Group, Model, Option, Results, Sizing
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._network_inputs import SERVERS, Inputs, arrange, flows_of, open_load
from teletraffic.models._network_solving import solve
from teletraffic.models._wrapping import value_of


def summary(case: Inputs) -> Results:
    rows, flows, servers = solve(case), flows_of(case), case.station_servers

    def table(name: str) -> Array:
        """With a row a class and a column a station."""
        return np.reshape(value_of(rows, name), (len(servers), len(flows))).T

    visits = table("visits")
    counted = (visits > 0) & ~np.array([flow.thinking(servers) for flow in flows])
    occupancy = np.where(visits > 0, table("occupancy"), 0.0)
    open_share = np.where(visits > 0, ratio(open_load(flows), servers), 0.0)
    return {
        # For `load_cv`: the busiest station as one server, under the traffic that can grow.
        "load": open_share.max(axis=1),
        "servers": 1.0,
        "class": Absent("there are no classes") if case.classes is None else case.classes.name,
        "throughput": rows["jobs"],
        "mean_sojourn": np.sum(visits * table("mean_sojourn"), axis=1, where=counted),
        "mean_wait": np.sum(visits * table("mean_wait"), axis=1, where=counted),
        "mean_in_system": table("mean_in_system").sum(axis=1),
        "bottleneck": table("name")[0, np.argmax(occupancy, axis=1)],
        "occupancy": occupancy.max(axis=1),
        "stable": np.all(table("stable"), axis=1, where=visits > 0),
        "sojourn_percentile": Absent("teletraffic simulate network estimates it", quiet=True),
        "method": rows.get("method", Absent("it is always exact")),
    }


def check(case: Inputs) -> None:
    flows = flows_of(case)
    times = np.array([np.where(flow.visits > 0, flow.service_time, np.nan) for flow in flows])
    unlike = np.fmax.reduce(times) > np.fmin.reduce(times)
    if (shared := unlike & (case.own_servers != np.inf)).any():
        names = listing(case.stations.name[:: case.class_count][shared])
        notes.note(
            f"at {names}, classes differ in service time, so the servers are shared among all "
            "present; if jobs take turns there, the short ones wait longer"
        )
    closed = [flow.visits > 0 for flow in flows if flow.population]
    unserved = (case.station_servers == 0) & np.any(closed, axis=0)
    case.stations.refuse(np.repeat(unserved, case.class_count), "has no servers")


def _least(case: Inputs) -> Array:
    """The servers below which a station is overloaded."""
    flows = flows_of(case)
    visited = np.any([flow.visits > 0 for flow in flows], axis=0)
    return np.floor(open_load(flows)) + visited


def fewest(case: Inputs) -> Array:
    """A pure delay stays one, and a station without a target keeps the servers that it has."""
    columns, own, least = case.stations.columns, case.own_servers, _least(case)
    targets = [name for name in columns if name.startswith(("max_", "min_"))]
    aimed = np.any([~np.isnan(columns[name]) | (name in case) for name in targets], axis=0)
    kept = (own == np.inf) | (~aimed[:: case.class_count] & (own >= least))
    return np.where(kept, own, least)


def _fixed(case: Inputs) -> Array:
    """If some stations leave their servers out, the others keep theirs."""
    own = case.own_servers
    return ~np.isnan(own) if np.isnan(own).any() else own == np.inf


_METHOD = r.METHOD.but(help="With classes: exact, or the approximation for large populations.")
_RESULTS = (
    p.NAME,
    p.CLASS,
    SERVERS,
    p.LOAD.but(help="Mean busy servers; in overload, the servers that the arrivals would need."),
    *(
        result.but(help="Share of the servers that are busy, with any class.")
        if result is r.OCCUPANCY
        else result
        for result in r.QUEUE
    ),
    r.THROUGHPUT,
    Quantity("visits", Kind.NUMBER, "Mean visits of a customer."),
    r.STABLE,
    r.SOJOURN_PERCENTILE,
    _METHOD,
)


def _by_station(model: Model) -> Model:
    """What `dimension` shows for an end-to-end target, which is no target of these rows."""
    results = tuple(result.but(goal=None) for result in _RESULTS)
    return replace(model, results=results, compute=solve, rows="stations shown")


def _end_to_end(model: Model) -> Model:
    sizing = Sizing(
        "stations",
        lambda case: np.where(_fixed(case), case.own_servers, _least(case)),
        shown_as=_by_station,
        fixed=_fixed,
    )
    return replace(model, compute=summary, rows="classes", sizing=sizing)


SUMMARY = Option(
    "summary",
    "Print the end-to-end time and the bottleneck, for each class. With dimension, find the "
    "fewest servers in all that meet the end-to-end targets.",
    (
        p.CLASS,
        r.THROUGHPUT,
        r.MEAN_SOJOURN.but(help="Mean time from entering the network to leaving it."),
        r.MEAN_WAIT.but(help="The part of that time spent waiting."),
        r.MEAN_IN_SYSTEM,
        Quantity("bottleneck", Kind.TEXT, "The station with the highest occupancy."),
        r.OCCUPANCY.but(help="The occupancy of the bottleneck."),
        r.STABLE,
        r.SOJOURN_PERCENTILE.but(help="With simulate: the `percentile` of the end-to-end time."),
        _METHOD,
    ),
    _end_to_end,
    is_view=True,
)

MODEL = Model(
    name="network",
    group=Group.NETWORKS,
    rank=1,
    summary="Stations that pass work on, in an open or closed network.",
    about="Stations of exponential servers, first come, first served. Work moves by random "
    "routes, or makes so many visits to each station. The network is open, with Poisson arrivals "
    "from outside, or closed if it has a `population`. With classes, each is open or closed, and a "
    "station whose classes differ in service time shares its servers among all present. Results "
    "are per visit, with a row for each station and class. The summary of a closed network or "
    "class is per round, and leaves its first station out of the time if that is a pure delay.",
    examples=(
        "network configs/support-network.yaml",
        "network configs/shop.yaml --summary",
        "dimension network configs/support-network.yaml --max-mean-wait 30s",
        "dimension network configs/support-network.yaml --summary --max-mean-sojourn 6min",
        "dimension network configs/web-service.yaml --summary --max-mean-sojourn 2s "
        "--solve population",
    ),
    case_type=Inputs,
    results=_RESULTS,
    compute=solve,
    required=("stations",),
    check=check,
    rows="stations",
    file=True,
    arrange=arrange,
    options=(SUMMARY,),
    unknowns=("servers",),
    sizing=Sizing("stations", fewest),
    tolerance=1e-12,
)
