"""Circuit-switched networks with fixed routes: the Erlang fixed point."""

from functools import lru_cache

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case, Input, Parts, PartsInput
from teletraffic.core.model import Group, Model, Results, Sizing, view
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._classes import loads, servers_of
from teletraffic.numerics.erlang import admission_odds, shares
from teletraffic.numerics.roots import fixed_point


class Routes(Parts):
    name = Input(p.NAME)
    load = Input(p.LOAD)
    arrival_rate = Input(p.ARRIVAL_RATE)
    service_time = Input(p.SERVICE_TIME)
    links = Input(Quantity("links", Kind.NAMES, "The links that it uses."))


class Links(Parts):
    name = Input(p.NAME)
    servers = Input(p.SERVERS)


class Inputs(Case):
    routes = PartsInput(
        Routes, "routes", "route", "The routes.", required=("links",), limit=limits.ROUTES
    )
    links = PartsInput(Links, "links", "link", "The links.", required=("name",))
    growth = Input(p.GROWTH)


@lru_cache(maxsize=8)
def _uses(routes: Routes, links: Links) -> Array:
    """1 where the route of a row uses the link of a column."""
    limits.WORK.check(400 * len(routes) * len(links), "use fewer routes or links")
    uses = np.zeros((len(routes), len(links)))
    for row, names in enumerate(routes.links):
        uses[row, [links.index(name, routes.label(row)) for name in names]] = 1
    counts = np.array([len(names) for names in routes.links])
    routes.refuse(counts == 0, "has no links")
    routes.refuse(uses.sum(axis=1) < counts, "names a link twice")
    return uses


def _solve(case: Inputs) -> tuple[Array, Array, Array, Array]:
    """Servers, each route's load, and each link's -log(1 - blocking) and reduced load."""
    uses, servers = _uses(case.routes, case.links), servers_of(case.links, case.sized)
    load, closed = loads(case.routes) * case.scale, servers == 0
    usable = load * ~uses[:, closed].any(axis=1)

    def step(loss: Array) -> tuple[Array, Array]:
        passing = usable * np.exp(-uses @ loss)
        offered = (passing @ uses) * np.exp(loss)
        odds = admission_odds(servers, offered)
        blocking, admitted = shares(odds)
        slope = ratio(blocking * (ratio(servers, offered) - admitted), admitted) * np.exp(loss)
        together = (uses.T * passing) @ uses
        np.fill_diagonal(together, 0.0)
        return np.log1p(1 / odds), -slope[:, None] * together

    loss = fixed_point(step, np.zeros(len(servers)))
    offered = (usable * np.exp(-uses @ loss)) @ uses * np.exp(loss)
    return servers, load, np.where(closed, 1e3, loss), offered


def compute(case: Inputs) -> Results:
    _, load, loss, _ = _solve(case)
    along = _uses(case.routes, case.links) @ loss
    blocking = np.where((load > 0) | (along < 1e3), -np.expm1(-along), 0.0)
    return {
        "name": case.routes.name,
        "load": load,
        "blocking": blocking,
        "carried": load * np.exp(-along),
        "lost": load * blocking,
        "method": "erlang fixed point",
    }


def by_link(case: Inputs) -> Results:
    servers, _, loss, offered = _solve(case)
    carried = offered * np.exp(-loss)
    return {
        "name": case.links.name,
        "servers": servers,
        "load": offered,
        "blocking": -np.expm1(-loss),
        "carried": carried,
        "occupancy": ratio(carried, servers),
        "method": "erlang fixed point",
    }


def check(case: Inputs) -> None:
    _uses(case.routes, case.links)
    loads(case.routes)
    servers_of(case.links, None)


MODEL = Model(
    name="loss-network",
    group=Group.NETWORKS,
    rank=2,
    summary="Trunks of a network whose calls need several links.",
    about="A call takes one circuit on every link of its route, or is lost. The Erlang fixed point "
    "takes the links to block independently, which is an approximation. Targets are on routes. "
    "dimension prints a row a link, sized so that no link can lose a circuit; it does not "
    "search for the least total.",
    examples=(
        "loss-network configs/circuits.yaml",
        "dimension loss-network configs/circuits.yaml --max-blocking 1%",
        "loss-network configs/circuits.yaml --by-link",
    ),
    case_type=Inputs,
    results=(p.NAME, p.LOAD, *r.LOSS[:3], r.METHOD),
    compute=compute,
    required=("routes", "links"),
    check=check,
    rows="routes",
    file=True,
    options=(
        view(
            "by_link",
            "Print a row for each link in place of each route.",
            (
                p.NAME,
                p.SERVERS,
                p.LOAD.but(help="Traffic that the other links let through to it."),
                r.BLOCKING,
                r.CARRIED,
                r.OCCUPANCY,
                r.METHOD,
            ),
            by_link,
            rows="links shown",
        ),
    ),
    unknowns=("servers",),
    sizing=Sizing(
        "links",
        lambda case: loads(case.routes) * case.scale @ _uses(case.routes, case.links),
        shown_by="by_link",
    ),
    tolerance=1e-10,
)
