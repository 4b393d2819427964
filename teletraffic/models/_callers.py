"""How real callers behave in erlang-a: their patience, balking and redials."""

from dataclasses import replace
from typing import Any

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.case import Case, Input, or_else
from teletraffic.core.errors import refuse
from teletraffic.core.model import Model, Option
from teletraffic.core.quantity import Conversion, Kind, Quantity
from teletraffic.numerics import families
from teletraffic.numerics.distributions import Distribution

# Callers who hold on for longer abandon less, and make every wait longer.
PATIENCE = p.PATIENCE.but(
    prefer="least", opposed=("service_level", *set(p.WAITS) - {"abandonment"})
)
TIMEOUT = PATIENCE.but(
    name="timeout",
    help="A fixed patience, in place of `patience`: everyone gives up after this long.",
    headers=(),
    conversion=Conversion("patience", lambda case: case["timeout"]),
)
PATIENCE_DIST, PATIENCE_CV = p.distribution_pair("patience", "patience", "patience")
BALKING = Quantity(
    "balking",
    Kind.PROBABILITY,
    "The share of those who find all servers busy who leave at once. They count in abandonment.",
    prefer="most",
    opposed=("service_level", *set(p.WAITS) - {"abandonment"}),
)
PERSISTENCE = p.PERSISTENCE.but(
    help="The share of abandoned and blocked attempts that return later as new calls. Results are "
    "then per attempt."
)
SERVICE_LEVEL_OF = Quantity(
    "service_level_of",
    Kind.CHOICE,
    "Whom the service level counts: all offered calls (the default), the answered ones, or a "
    "virtual caller who never hangs up.",
    choices=("offered", "answered", "virtual"),
)


class Callers(Case):
    timeout = Input(TIMEOUT)
    patience_dist = Input(PATIENCE_DIST)
    patience_cv = Input(PATIENCE_CV)
    balking = Input(BALKING)
    service_level_of = Input(SERVICE_LEVEL_OF)


def patience_shape(case: Callers) -> Distribution:
    """The distribution of patience, with mean 1, of the first of the cases."""
    family, cv = case.patience_dist, case.patience_cv
    if case.timeout is not None:
        refuse(
            family not in (None, "det") or np.any(or_else(cv, 0.0)),
            "`timeout` is a fixed patience; for one that varies, give `patience` in its place",
        )
        family = "det"
    return families.make(family, 1.0, None if cv is None else float(np.ravel(cv)[0]), "patience")


def without_end(case: Callers) -> dict[str, Any]:
    """The results where everyone redials and the load reaches the servers, so attempts pile up."""
    blocked = case.waiting_room is not None
    waits = ("mean_wait", "mean_wait_delayed", "mean_wait_answered", "wait_percentile")
    return dict.fromkeys((*waits, "mean_sojourn"), np.inf) | {
        "service_level": 0.0,
        "blocking": float(blocked),
        "abandonment": float(not blocked),
        "wait_probability": 1.0,
        "occupancy": 1.0,
        "carried": case.servers,
        "mean_queue": or_else(case.waiting_room, np.inf),
        "mean_in_system": case.servers + or_else(case.waiting_room, np.inf),
    }


def _checked(model: Model) -> Model:
    """The model, refusing shapes of patience that do not exist before anything is computed."""

    def check(case: Case) -> None:
        callers = Callers(case)
        for cv in [None] if callers.patience_cv is None else np.unique(callers.patience_cv):
            patience_shape(callers.but(patience_cv=cv))
        refuse(
            np.any(or_else(case.persistence, 0.0) == 1) and np.any(case.get(p.LOAD_CV.name, 0.0)),
            "with `load_cv`, a `persistence` of 100% makes attempts without end on the busiest "
            "days; give a share below that",
        )

    return replace(model, check=check, tolerance=max(model.tolerance, 1e-10))


def _option(*parameters: Quantity, results: tuple[Quantity, ...] = ()) -> Option:
    return Option(
        parameters[0].name,
        "Callers",
        results,
        _checked,
        parameters,
        excludes={"carry_over": "leave one out, or run simulate erlang-a on the profile"},
    )


CALLER_OPTIONS = (
    _option(TIMEOUT),
    _option(PATIENCE_DIST, PATIENCE_CV),
    _option(BALKING),
    _option(
        PERSISTENCE,
        results=(
            Quantity("attempted_load", Kind.LOAD, "Offered traffic with the repeated attempts."),
            r.STABLE.but(help="False if everyone redials and the load reaches the servers."),
        ),
    ),
    _option(SERVICE_LEVEL_OF),
)
