"""Between servers and people: `staff` on a roster, `shrinkage`, and full-time equivalents."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from teletraffic.core import notes
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, round_up
from teletraffic.core.case import Case, or_else
from teletraffic.core.model import Model
from teletraffic.core.quantity import Conversion, Kind, Quantity

_ROSTERED = ("agents staffed", "agents scheduled", "scheduled agents")
STAFF = Quantity(
    "staff",
    Kind.COUNT,
    "People on the roster, in place of `servers`, which are then staff × (1 - `shrinkage`).",
    headers=(*_ROSTERED, "scheduled", "scheduled staff", "staff scheduled", "rostered",
             "rostered agents", "agents rostered", "rostered staff", "staff rostered"),
    real=True,
    limit=p.SERVERS.limit,
    appended=True,
)  # fmt: skip
PAID_HOURS = Quantity(
    "paid_hours",
    Kind.DURATION,
    "What one full-timer is paid for in the `interval`, or in the period of a summary's row, such "
    "as 172h. Adds `fte`.",
    above=True,
    appended=True,
)
FTE = Quantity(
    "fte",
    Kind.NUMBER,
    "Full-time equivalents: server-hours / (1 - shrinkage) / paid hours. Unlike staff, it is not "
    "rounded up in each interval.",
    appended=True,
)


def _at_work(case: Case, whole: bool) -> Array:
    servers = np.round(case[STAFF.name] * (1 - or_else(case.shrinkage, 0.0)), 9)
    return np.floor(servers) if whole else servers


def with_staffing(model: Model, whole: bool = False) -> Model:
    """The model with the parameters that relate its servers to people, if it has servers.

    With `whole`, a roster gives a whole number of servers even if the model takes fractions.
    """
    if PAID_HOURS.name in model.inputs or not ("servers" in model.inputs or model.sizing):
        return model
    added = [] if p.SHRINKAGE.name in model.inputs else [p.SHRINKAGE.but(appended=True)]
    parameters = model.parameters
    if not model.sizing:
        servers = model.inputs["servers"]
        whole = whole or servers.whole or model.view is not None
        added.insert(0, STAFF.but(conversion=Conversion("servers", partial(_at_work, whole=whole))))
        headers = tuple(header for header in servers.headers if header not in _ROSTERED)
        parameters = tuple(q.but(headers=headers) if q is servers else q for q in parameters)
    return replace(model, parameters=(*parameters, *added, PAID_HOURS))


def people(
    case: Case, servers: Array, spread: Callable[[Array], Array], fractional: bool
) -> dict[str, Array]:
    """The columns `staff` and `fte` for each row's servers, as far as the cases call for them."""
    columns = {}
    staff = servers if case.shrinkage is None else servers / (1 - spread(case.shrinkage))
    if STAFF.name in case:
        staff = staff if "servers" in case else spread(case[STAFF.name])
    elif case.shrinkage is not None:
        columns[r.STAFF.name] = staff if fractional else round_up(staff)
    if PAID_HOURS.name in case and case.interval is None:
        notes.warn("there is no fte, as the period of `paid_hours` is not known; add `interval`")
    elif PAID_HOURS.name in case:
        columns[FTE.name] = staff * spread(case.interval / case[PAID_HOURS.name])
    return columns
