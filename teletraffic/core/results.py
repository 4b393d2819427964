"""Results that several models share. The help of each is its definition."""

from teletraffic.core.quantity import Kind, Quantity

_TIMED = ("service_time",)

BLOCKING = Quantity(
    "blocking",
    Kind.PROBABILITY,
    "Share of arrivals turned away.",
    goal="max",
    average="offered",
    alarming=0.25,
)
TIME_CONGESTION = Quantity(
    "time_congestion",
    Kind.PROBABILITY,
    "Share of time that all servers are busy.",
    goal="max",
    average="time",
)
CARRIED = Quantity("carried", Kind.LOAD, "Carried traffic: mean busy servers.", average="time")
LOST = Quantity("lost", Kind.LOAD, "Offered traffic never served.", goal="max", average="time")
OCCUPANCY = Quantity(
    "occupancy", Kind.PROBABILITY, "Carried traffic per server.", goal="max", average="servers"
)
LOSS = (BLOCKING, CARRIED, LOST, OCCUPANCY)

STABLE = Quantity("stable", Kind.TRUTH, "False if the queue grows without bound.", must_hold=True)
WAIT_PROBABILITY = Quantity(
    "wait_probability",
    Kind.PROBABILITY,
    "Share of admitted customers who have to wait.",
    goal="max",
    average="admitted",
)
SERVICE_LEVEL = Quantity(
    "service_level",
    Kind.PROBABILITY,
    "Share of offered customers whose service starts within `within`.",
    goal="min",
    needs=("within", *_TIMED),
    average="offered",
)
MEAN_WAIT = Quantity(
    "mean_wait",
    Kind.DURATION,
    "Mean time in the queue of all admitted customers.",
    goal="max",
    needs=_TIMED,
    average="admitted",
)
MEAN_WAIT_DELAYED = Quantity(
    "mean_wait_delayed", Kind.DURATION, "Mean wait of those who wait.", goal="max", needs=_TIMED
)
WAIT_PERCENTILE = Quantity(
    "wait_percentile",
    Kind.DURATION,
    "The wait not exceeded by the share `percentile` of admitted customers.",
    goal="max",
    needs=("percentile", *_TIMED),
    reaches_zero=True,
)
MEAN_QUEUE = Quantity("mean_queue", Kind.NUMBER, "Mean number waiting.", goal="max", average="time")
MEAN_IN_SYSTEM = Quantity(
    "mean_in_system", Kind.NUMBER, "Mean number waiting or in service.", goal="max", average="time"
)
MEAN_SOJOURN = Quantity(
    "mean_sojourn",
    Kind.DURATION,
    "Mean time from arrival to departure of admitted customers.",
    goal="max",
    needs=_TIMED,
    average="admitted",
)
SOJOURN_PERCENTILE = Quantity(
    "sojourn_percentile",
    Kind.DURATION,
    "The response time, wait plus service, not exceeded by the share `percentile` of admitted "
    "customers.",
    goal="max",
    needs=("percentile", *_TIMED),
    appended=True,
)
QUEUE = (SERVICE_LEVEL, MEAN_WAIT, WAIT_PERCENTILE, OCCUPANCY, WAIT_PROBABILITY,
         MEAN_WAIT_DELAYED, MEAN_QUEUE, MEAN_IN_SYSTEM, MEAN_SOJOURN)  # fmt: skip
MEANS = tuple(result for result in QUEUE if result not in (SERVICE_LEVEL, WAIT_PERCENTILE))

ABANDONMENT = Quantity(
    "abandonment",
    Kind.PROBABILITY,
    "Share of offered customers who leave the queue unserved.",
    goal="max",
    average="offered",
    alarming=0.25,
)
WAIT_STD = Quantity(
    "wait_std", Kind.DURATION, "Standard deviation of the wait.", goal="max", needs=_TIMED
)
MEAN_BUSY_PERIOD = Quantity(
    "mean_busy_period", Kind.DURATION, "Mean time that the server works at a stretch.", needs=_TIMED
)
THROUGHPUT = Quantity("throughput", Kind.RATE, "Customers served per time.", goal="min")
OVERLOAD_RISK = Quantity(
    "overload_risk",
    Kind.PROBABILITY,
    "The chance that the uncertain load reaches the servers.",
    goal="max",
    average="time",
)
METHOD = Quantity("method", Kind.TEXT, "How the results were found: exact, or which approximation.")

# Results of the verbs.
MEETS = Quantity("meets", Kind.TRUTH, "Whether every target holds.")
LIMITED_BY = Quantity("limited_by", Kind.TEXT, "The result whose target decides the answer.")
STAFF = Quantity("staff", Kind.COUNT, "People to schedule, after shrinkage.", real=True)
