"""Cells of a mobile network that hand calls over to each other."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case, Input, Parts, PartsInput
from teletraffic.core.model import Group, Model, Results, Sizing, view
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._classes import loads, servers_of
from teletraffic.numerics.erlang import admission_odds, shares
from teletraffic.numerics.roots import fixed_point

SERVERS = p.SERVERS.but(help="Channels of a cell that does not give its own.")
SERVICE_TIME = p.SERVICE_TIME.but(help="Mean length of a whole call.", above=True, prefer=None)
DWELL_TIME = Quantity(
    "dwell_time",
    Kind.DURATION,
    "Mean time until a call leaves its cell.",
    above=True,
)


class Cells(Parts):
    name = Input(p.NAME)
    servers = Input(SERVERS.but(help="Its channels."))
    load = Input(p.LOAD)
    arrival_rate = Input(p.ARRIVAL_RATE)
    service_time = Input(SERVICE_TIME)
    dwell_time = Input(DWELL_TIME)
    neighbours = Input(
        Quantity(
            "neighbours",
            Kind.WEIGHTS,
            "Where calls move: shares, or a list for equal shares.",
            aliases=("neighbors", "routes"),
        )
    )


class Inputs(Case):
    cells = PartsInput(Cells, "cells", "cell", "The cells.")
    servers = Input(SERVERS)
    service_time = Input(SERVICE_TIME)
    dwell_time = Input(DWELL_TIME)
    growth = Input(p.GROWTH)


@dataclass(frozen=True)
class Area:
    """Rates are per second; those of ending and moving are per call in progress."""

    servers: Array
    arriving: Array
    ending: Array
    moving: Array
    neighbours: Array


@lru_cache(maxsize=8)
def _neighbours(cells: Parts) -> Array:
    matrix = cells.shares("neighbours")
    cells.refuse(matrix.diagonal() > 0, "hands over to itself")
    return matrix


def cells_of(case: Inputs) -> Area:
    """A value in the flags, or at the top of the file, is for the cells without their own."""
    cells = case.cells

    def field(name: str) -> Array:
        own = cells.columns[name]
        return np.where(np.isnan(own), case.get(name, np.nan), own)

    time, dwell, neighbours = field("service_time"), field("dwell_time"), _neighbours(cells)
    cells.refuse(np.isnan(time), "lacks service_time")
    cells.refuse(np.isnan(dwell) & neighbours.any(axis=1), "has neighbours but lacks dwell_time")
    servers = servers_of(cells.but(servers=field("servers")), case.sized)
    arriving = loads(cells, time) * case.scale / time
    return Area(servers, arriving, 1 / time, np.nan_to_num(1 / dwell), neighbours)


def _solve(cells: Area) -> tuple[Array, Array, Array, Array]:
    """Handovers into each cell per second, and the cell's blocking, its complement and its load."""
    stay = 1 / (cells.ending + cells.moving)

    def step(handovers: Array) -> tuple[Array, Array]:
        load = (cells.arriving + handovers) * stay
        blocking, admitted = shares(admission_odds(cells.servers, load))
        slope = np.maximum(admitted - blocking * (cells.servers - load * admitted), 0.0)
        outward = cells.neighbours.T * cells.moving
        return outward @ (load * admitted), outward * (slope * stay)

    handovers = fixed_point(step, np.zeros(len(stay)))
    load = (cells.arriving + handovers) * stay
    return handovers, *shares(admission_odds(cells.servers, load)), load


def compute(case: Inputs) -> Results:
    cells = cells_of(case)
    handovers, blocking, admitted, load = _solve(cells)

    def cut_off() -> Array:
        moves = cells.neighbours * (cells.moving / (cells.ending + cells.moving))[:, None]
        return np.linalg.solve(np.eye(len(load)) - moves * admitted, moves @ blocking)

    return {
        "name": case.cells.name,
        "servers": cells.servers,
        "load": cells.arriving / cells.ending,
        "blocking": blocking,
        "dropping": np.where(handovers > 0, blocking, 0.0),
        "cut_off": cut_off,
        "handover_rate": handovers,
        "carried": load * admitted,
        "occupancy": np.where(load > 0, ratio(load * admitted, cells.servers, 1.0), 0.0),
        "method": "fixed point",
    }


def summary(case: Inputs) -> Results:
    cells = cells_of(case)
    handovers, blocking, admitted, _ = _solve(cells)
    return {
        "blocking": ratio(cells.arriving @ blocking, cells.arriving.sum()),
        "dropping": ratio(handovers @ blocking, handovers.sum()),
        "cut_off": ratio(handovers @ blocking, cells.arriving @ admitted),
        "method": "fixed point",
    }


def check(case: Inputs) -> None:
    cells_of(case)


_SHARES = (
    r.BLOCKING.but(help="Share of new calls that find no channel."),
    Quantity(
        "dropping",
        Kind.PROBABILITY,
        "Share of incoming handovers that find no channel.",
        goal="max",
    ),
    Quantity(
        "cut_off",
        Kind.PROBABILITY,
        "Share of admitted new calls that are dropped later.",
        goal="max",
    ),
)
MODEL = Model(
    name="cellular",
    group=Group.NETWORKS,
    rank=3,
    summary="Channels for cells that hand calls over.",
    about="Each cell is a loss group. Calls last an exponential `service_time` and move to a "
    "neighbour after an exponential `dwell_time`; shares that add up to less than 1 leave the "
    "area. The fixed point takes handovers to be Poisson, which is an approximation; simulate "
    "cellular does not.",
    examples=(
        "cellular configs/cells.yaml",
        "dimension cellular configs/cells.yaml --max-blocking 1%",
    ),
    case_type=Inputs,
    results=(
        p.NAME,
        SERVERS.but(help="The cell's channels."),
        p.LOAD.but(help="Traffic of the calls that start in the cell."),
        *_SHARES,
        Quantity("handover_rate", Kind.RATE, "Handovers into the cell."),
        r.CARRIED,
        r.OCCUPANCY,
        r.METHOD,
    ),
    compute=compute,
    required=("cells",),
    check=check,
    rows="cells",
    file=True,
    options=(view("summary", "Print the shares over all cells.", (*_SHARES, r.METHOD), summary),),
    unknowns=("servers",),
    sizing=Sizing("cells", lambda case: np.zeros(len(case.cells))),
    tolerance=1e-10,
)
