"""Circuit-switched networks with fixed routes: the Erlang fixed point, or exactly."""

from functools import lru_cache

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case, Input, Parts, PartsInput
from teletraffic.core.model import Group, Model, Results, Sizing, view
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._classes import FIXED_POINT_OR_EXACT, loads, servers_of
from teletraffic.numerics import link_states
from teletraffic.numerics.erlang import admission_odds, shares
from teletraffic.numerics.roots import fixed_point

_APPROXIMATION = "erlang fixed point"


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
    method = Input(FIXED_POINT_OR_EXACT)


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
    """Servers, each route's load, and each link's -log(1 - blocking) and reduced load.

    A link blocks as Erlang B does for the traffic that the other links let through (Kelly, 1986).
    """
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


def _exact(case: Inputs) -> tuple[Array, Array, Array]:
    """Each route's blocking and carried traffic, and each link's blocking with its complement."""
    uses, servers = _uses(case.routes, case.links), servers_of(case.links, case.sized)
    load, states = loads(case.routes) * case.scale, np.prod(np.maximum(servers + 1, 2))
    limits.LINK_STATES.check(states, "leave `method` out")
    limits.WORK.check(50 * states * len(load), "leave `method` out")
    chance = link_states.when_full(uses, load, servers)
    blocking, admitted = np.array([link_states.any_full(chance, links) for links in uses]).T
    by_link = np.array([link_states.any_full(chance, link) for link in np.eye(len(servers))]).T
    return np.where((load > 0) | (admitted > 0), blocking, 0.0), load * admitted, by_link


def compute(case: Inputs) -> Results:
    if case.method == "exact":
        load, (blocking, carried, _) = loads(case.routes) * case.scale, _exact(case)
        method = "exact"
    else:
        _, load, loss, _ = _solve(case)
        along = _uses(case.routes, case.links) @ loss
        blocking = np.where((load > 0) | (along < 1e3), -np.expm1(-along), 0.0)
        carried, method = load * np.exp(-along), _APPROXIMATION
    return {
        "name": case.routes.name,
        "load": load,
        "blocking": blocking,
        "carried": carried,
        "lost": load * blocking,
        "method": method,
    }


def by_link(case: Inputs) -> Results:
    if case.method == "exact":
        _, by_route, (blocking, admitted) = _exact(case)
        servers = servers_of(case.links, case.sized)
        carried = by_route @ _uses(case.routes, case.links)
        offered, method = ratio(carried, admitted), "exact"
    else:
        servers, _, loss, offered = _solve(case)
        blocking, carried, method = -np.expm1(-loss), offered * np.exp(-loss), _APPROXIMATION
    return {
        "name": case.links.name,
        "servers": servers,
        "load": offered,
        "blocking": blocking,
        "carried": carried,
        "occupancy": ratio(carried, servers),
        "method": method,
    }


def check(case: Inputs) -> None:
    _uses(case.routes, case.links)
    loads(case.routes)
    servers_of(case.links, None)


BY_LINK = view(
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
)

MODEL = Model(
    name="loss-network",
    group=Group.NETWORKS,
    rank=2,
    summary="Trunks of a network whose calls need several links.",
    about="A call takes one circuit on every link of its route, or is lost. The Erlang fixed point "
    "takes the links to block independently, which is an approximation; `method` exact does "
    "not, and fits a few links. Targets are on routes. "
    "dimension prints a row a link, sized so that no link can lose a circuit; it does not "
    "search for the least total.",
    examples=(
        "loss-network configs/circuits.yaml",
        "dimension loss-network configs/circuits.yaml --max-blocking 1%",
        "loss-network configs/circuits.yaml --method exact",
        "loss-network configs/circuits.yaml --by-link",
    ),
    case_type=Inputs,
    results=(p.NAME, p.LOAD, *r.LOSS[:3], r.METHOD),
    compute=compute,
    required=("routes", "links"),
    check=check,
    rows="routes",
    file=True,
    options=(BY_LINK,),
    unknowns=("servers",),
    sizing=Sizing(
        "links",
        lambda case: loads(case.routes) * case.scale @ _uses(case.routes, case.links),
        shown_as=BY_LINK.apply,
    ),
    tolerance=1e-10,
)
