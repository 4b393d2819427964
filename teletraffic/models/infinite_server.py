"""M/G/∞: every arrival is served at once."""

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.case import Case, Input
from teletraffic.core.model import Group, Model, Results
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models import _views as views
from teletraffic.numerics import birth_death
from teletraffic.numerics.erlang import poisson_above

OVERLOAD = Quantity(
    "overload",
    Kind.PROBABILITY,
    "Share of time that more than `servers` are busy.",
    goal="max",
    needs=("servers",),
    average="time",
)


class Inputs(Case):
    servers = Input(p.SERVERS.but(help="The level of busy servers to compare with."))
    traffic = p.TRAFFIC


def compute(case: Inputs) -> Results:
    return {
        "overload": lambda: poisson_above(case.servers, case.load),
        "blocking": lambda: np.where(
            case.servers > 0,
            poisson_above(np.maximum(case.servers - 1, 0), case.load),
            case.load > 0,
        ),
        "mean_in_system": case.load,
        "busy_std": np.sqrt(case.load),
        "mean_busy_period": lambda: (
            np.where(case.load > 0, np.expm1(case.load) / case.load, 1.0) * case.service_time
        ),
    }


def state(case: Inputs) -> Results:
    states, probability = birth_death.distribution(
        lambda k: case.load / (k + 1), np.floor(case.load), np.inf
    )
    return views.discrete(probability, states)


MODEL = Model(
    name="infinite-server",
    group=Group.POOLS,
    rank=3,
    summary="Licences or instances, when nobody is refused or waits.",
    about="M/G/∞. Arrivals are Poisson and all are served at once, so the number in service is "
    "Poisson whatever the distribution of service times. `servers` is a level to compare it with.",
    examples=(
        "infinite-server --load 10 --servers 15",
        "dimension infinite-server --arrival-rate 200/s --service-time 300ms --max-overload 0.1%",
        "dimension infinite-server --load 1200CCS --max-blocking P.01",
    ),
    case_type=Inputs,
    results=(
        p.LOAD,
        OVERLOAD,
        r.BLOCKING.but(
            help="Molina's blocked calls held: the chance that at least `servers` are busy.",
            needs=("servers",),
            appended=True,
        ),
        Quantity("mean_in_system", Kind.NUMBER, "Mean number in service.", average="time"),
        Quantity("busy_std", Kind.NUMBER, "Standard deviation of the number in service."),
        Quantity(
            "mean_busy_period",
            Kind.DURATION,
            "Mean time until all are idle again.",
            needs=("service_time",),
        ),
    ),
    compute=compute,
    vectorised=True,
    monotone=True,
    required=("load",),
    also_required=lambda case: (
        ("servers",) if case.keys() & {"max_overload", "max_blocking", "max_overload_risk"} else ()
    ),
    traffic=p.FORMS,
    options=(views.distribution("state", "The number of busy servers.", state),),
    unknowns=("servers", "load", "service_time"),
)
