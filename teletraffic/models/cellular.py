"""Cells of a mobile network that hand calls over to each other."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case, Input, Parts, PartsInput
from teletraffic.core.model import Group, Model, Results, Sizing, view
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._classes import FIXED_POINT_OR_EXACT, loads, servers_of
from teletraffic.numerics.cell_chain import CellChain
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
    method = Input(FIXED_POINT_OR_EXACT)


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


class Solution(NamedTuple):
    """For each cell. The rates of handovers into it, and of those that fail, are per second."""

    blocking: Array
    admitted: Array
    carried: Array
    handovers: Array
    dropped: Array
    cut_off: Callable[[], Array]
    method: str


def _exact(cells: Area) -> Solution:
    limits.EXACT_STATES.check(np.prod(cells.servers + 1), "leave `method` out, or simulate")
    handing = cells.neighbours * cells.moving[:, None]
    leaving = cells.ending + np.maximum(cells.moving - handing.sum(axis=1), 0.0)
    chain = CellChain(cells.servers, cells.arriving, leaving, handing)
    blocking, carried = chain.blocking, chain.carried
    return Solution(
        blocking, 1 - blocking, carried, carried @ handing, chain.dropped, chain.cut_off, "exact"
    )


def _fixed_point(cells: Area) -> Solution:
    """Each cell is Erlang B for its new calls and its handovers (Hong and Rappaport, 1986)."""
    stay = 1 / (cells.ending + cells.moving)

    def step(handovers: Array) -> tuple[Array, Array]:
        load = (cells.arriving + handovers) * stay
        blocking, admitted = shares(admission_odds(cells.servers, load))
        slope = np.maximum(admitted - blocking * (cells.servers - load * admitted), 0.0)
        outward = cells.neighbours.T * cells.moving
        return outward @ (load * admitted), outward * (slope * stay)

    handovers = fixed_point(step, np.zeros(len(stay)))
    load = (cells.arriving + handovers) * stay
    blocking, admitted = shares(admission_odds(cells.servers, load))

    def cut_off() -> Array:
        moves = cells.neighbours * (cells.moving * stay)[:, None]
        return np.linalg.solve(np.eye(len(load)) - moves * admitted, moves @ blocking)

    return Solution(
        blocking, admitted, load * admitted, handovers, handovers * blocking, cut_off, "fixed point"
    )


def _solve(case: Inputs) -> tuple[Area, Solution]:
    cells = cells_of(case)
    return cells, _exact(cells) if case.method == "exact" else _fixed_point(cells)


def compute(case: Inputs) -> Results:
    cells, found = _solve(case)
    wanted = cells.arriving + found.handovers > 0
    return {
        "name": case.cells.name,
        "servers": cells.servers,
        "load": cells.arriving / cells.ending,
        "blocking": np.where(wanted, found.blocking, 0.0),
        "dropping": ratio(found.dropped, found.handovers),
        "cut_off": found.cut_off,
        "handover_rate": found.handovers,
        "carried": found.carried,
        "occupancy": np.where(wanted, ratio(found.carried, cells.servers, 1.0), 0.0),
        "method": found.method,
    }


def summary(case: Inputs) -> Results:
    cells, found = _solve(case)
    return {
        "blocking": ratio(cells.arriving @ found.blocking, cells.arriving.sum()),
        "dropping": ratio(found.dropped.sum(), found.handovers.sum()),
        "cut_off": ratio(found.dropped.sum(), cells.arriving @ found.admitted),
        "method": found.method,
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
    "area. The fixed point takes handovers to be Poisson, which is an approximation. `method` "
    "exact, which fits a few cells, and simulate cellular do not.",
    examples=(
        "cellular configs/cells.yaml",
        "cellular configs/cells.yaml --method exact --summary",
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
    sizing=Sizing(
        "cells",
        lambda case: np.zeros(len(case.cells)),
        rough=lambda case: case.without("method") if (case.get("method") == "exact") else None,
    ),
    tolerance=1e-10,
)
