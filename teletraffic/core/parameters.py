"""Parameters that several models share."""

from collections.abc import Iterable

from teletraffic.core import limits
from teletraffic.core.quantity import Conversion, Kind, Quantity

SERVERS = Quantity(
    "servers",
    Kind.COUNT,
    "Lines, agents, channels or servers.",
    aliases=("agents", "lines", "trunks", "channels"),
    headers=("circuits", "agents staffed", "agents scheduled", "scheduled agents"),
    limit=limits.SERVERS,
    prefer="least",
)
REAL_SERVERS = SERVERS.but(real=True, help="Lines, agents or channels; a fraction is allowed.")
SOURCES = Quantity(
    "sources",
    Kind.COUNT,
    "Subscribers or devices that make the traffic.",
    headers=("subscribers", "users", "extensions"),
    low=1,
    limit=limits.SOURCES,
    prefer="most",
)

LOAD = Quantity(
    "load",
    Kind.LOAD,
    "Offered traffic in erlangs: arrival rate times service time.",
    aliases=("erlangs", "traffic"),
    headers=("erlang", "erl", "offered load", "offered traffic", "offered erlangs",
             "busy hour traffic", "bht", "traffic load", "traffic intensity", "traffic offered"),
    prefer="most",
    conversion=Conversion("load", lambda case: case.load),
)  # fmt: skip
ARRIVAL_RATE = Quantity(
    "arrival_rate",
    Kind.RATE,
    "Arrivals per time, such as 30/min or 1200/h.",
    prefer="most",
    conversion=Conversion("load", lambda case: case.arrival_rate * case.service_time),
    needs=("service_time",),
)
INTERARRIVAL_TIME = Quantity(
    "interarrival_time",
    Kind.DURATION,
    "Mean time between arrivals.",
    above=True,
    prefer="least",
    conversion=Conversion("load", lambda case: case.service_time / case.interarrival_time),
    needs=("service_time",),
)
CALLS = Quantity(
    "calls",
    Kind.NUMBER,
    "Arrivals in one `interval`.",
    headers=("calls offered", "offered calls", "offered", "call volume", "volume", "contacts",
             "contacts offered", "offered contacts", "incoming contact volume", "incoming calls",
             "inbound calls", "calls received", "calls presented", "contacts incoming",
             "call count", "number of calls", "no of calls", "total calls", "arrivals",
             "attempts", "call attempts", "forecast calls", "calls forecast", "nco"),
    prefer="most",
    conversion=Conversion("load", lambda case: case.calls * case.service_time / case.interval),
    needs=("service_time", "interval"),
)  # fmt: skip
INTERVAL = Quantity(
    "interval",
    Kind.DURATION,
    "Length of the interval, such as 30min. A profile's time stamps give it too.",
    headers=("period", "interval duration", "interval length", "period length"),
    above=True,
)
SERVICE_TIME = Quantity(
    "service_time",
    Kind.DURATION,
    "Mean holding or handling time, such as 180s, 3min or 3:00.",
    aliases=("aht", "holding_time"),
    headers=("average handle time", "handle time", "handling time", "average handling time",
             "average handle", "average holding time", "average call duration",
             "average duration", "call duration", "average service time", "mht"),
    prefer="most",
    zero_if_idle=True,
)  # fmt: skip
SERVICE_RATE = Quantity(
    "service_rate",
    Kind.RATE,
    "What one busy server completes per time, such as 200/s: 1 / `service_time`.",
    above=True,
    prefer="least",
    conversion=Conversion("service_time", lambda case: 1 / case["service_rate"]),
)
IDLE_TIME = Quantity(
    "idle_time",
    Kind.DURATION,
    "Mean time that a source rests between calls; goes with `sources`.",
    above=True,
    prefer="least",
    needs=("service_time",),
)
GROWTH = Quantity(
    "growth",
    Kind.PERCENT,
    "Scale the traffic up by this, such as 10%.",
    prefer="most",
)
LOAD_CV = Quantity(
    "load_cv",
    Kind.NUMBER,
    "How uncertain the load is: its standard deviation over its mean, such as 0.1. Results are "
    "means over a gamma distribution of loads.",
    high=10,
    prefer="most",
)


def with_service_rate(quantities: Iterable[Quantity]) -> tuple[Quantity, ...]:
    """Wherever a service time is taken, so is its reciprocal. It can be solved for if that can."""
    found = []
    for quantity in quantities:
        found.append(quantity)
        if quantity.name == SERVICE_TIME.name:
            prefer = SERVICE_RATE.prefer if quantity.prefer else None
            found.append(
                SERVICE_RATE.but(
                    prefer=prefer, opposed=quantity.opposed, by_class=quantity.by_class
                )
            )
    return tuple(found)


TRAFFIC = (LOAD, ARRIVAL_RATE, INTERARRIVAL_TIME, CALLS, INTERVAL, SERVICE_TIME, GROWTH)
FORMS = ("load", "arrival_rate", "interarrival_time", "calls")
INTENSITIES = (*FORMS, "service_time", "service_rate", "growth")
"""The unknowns that move the load."""

WITHIN = Quantity("within", Kind.DURATION, "The wait that the service level allows, such as 20s.",
                  prefer="least")  # fmt: skip
PERCENTILE = Quantity(
    "percentile",
    Kind.PROBABILITY,
    "The share for the percentiles of the wait and the response time, such as 95%.",
    high=1 - 1e-12,
)
WAITS = ("mean_wait", "mean_wait_delayed", "mean_wait_answered", "wait_percentile", "mean_queue",
         "mean_in_system", "mean_sojourn", "wait_probability", "occupancy", "wait_std",
         "abandonment", "sojourn_percentile")  # fmt: skip
WAITING_ROOM = Quantity(
    "waiting_room",
    Kind.COUNT,
    "Places in the queue, not counting those in service. Unlimited if left out.",
    aliases=("buffer",),
    limit=limits.WAITING_ROOM,
    prefer="least",
    opposed=WAITS,
    unlimited=True,
)
PATIENCE = Quantity(
    "patience",
    Kind.DURATION,
    "Mean time that a caller will wait before hanging up.",
    headers=("average patience",),
    above=True,
)
PERSISTENCE = Quantity(
    "persistence",
    Kind.PROBABILITY,
    "The share of blocked attempts that are tried again.",
    prefer="most",
    opposed=("loss", "lost"),
)
THRESHOLD = Quantity(
    "threshold",
    Kind.COUNT,
    "Service starts once this many are waiting.",
    default=1.0,
    low=1,
    limit=limits.THRESHOLD,
    prefer="least",
)

FAMILIES = ("exp", "det", "erlang", "gamma", "h2", "lognormal", "weibull", "uniform", "pareto",
            "shifted-exp")  # fmt: skip
SLOTTED_FAMILIES = ("negbin", "geometric", "poisson", "binomial")


def distribution_pair(stem: str, mean: str, what: str) -> tuple[Quantity, Quantity]:
    """The parameters that shape a random time: its family and its coefficient of variation."""
    return (
        Quantity(
            f"{stem}_dist",
            Kind.DISTRIBUTION,
            f"Distribution of {what}: a family, a table such as 4=0.2,5=0.8, or a file of samples "
            "or of values and weights. The default is exp, or gamma if a cv is given.",
            choices=FAMILIES,
            mean=mean,
        ),
        Quantity(
            f"{stem}_cv",
            Kind.NUMBER,
            f"Standard deviation of {what} over their mean.",
            high=100,
            prefer="most",
        ),
    )


SERVICE_DIST, SERVICE_CV = distribution_pair("service", "service_time", "service times")
ARRIVAL_DIST, ARRIVAL_CV = distribution_pair(
    "arrival", "interarrival_time", "gaps between arrivals"
)

NAME = Quantity("name", Kind.TEXT, "Its name.", headers=("class",))
CLASS = Quantity("class", Kind.TEXT, "The class of customers, if there are classes.")

# Parameters of the verbs.
SHRINKAGE = Quantity(
    "shrinkage",
    Kind.PROBABILITY,
    "The share of paid time off the phones. Adds `staff` = servers / (1 - shrinkage).",
    high=0.99,
)
MULTIPLE_OF = Quantity(
    "multiple_of", Kind.NUMBER, "Answer in whole blocks of this size: 30 for E1s.", above=True
)
