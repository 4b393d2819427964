"""What one header names: a quantity with its unit, a time or a queue."""

from dataclasses import dataclass
from functools import lru_cache

from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers import units
from teletraffic.readers.units import key, words

TIME = Quantity("time", Kind.TEXT, "When the interval starts.")
QUEUE = Quantity(
    "queue",
    Kind.TEXT,
    "Which queue, trunk group or cell the row belongs to.",
    headers=("queue name", "queue id", "skill", "group", "trunk group", "route", "cell", "cell id",
             "site", "team", "channel", "channel type", "media type", "name", "campaign", "split"),
)  # fmt: skip

DAYS = ("day", "weekday", "dayofweek", "week")
"""Headers of columns that tell days apart without a date."""

TIME_WORDS = {"time", "timestamp", "datetime", "date", "day", "start", "begin", "interval", "from",
               "period", "slot", "hour", "clock", "when", "zeit", "uhrzeit", "datum", "heure",
               "hora", "fecha", "stamp"}  # fmt: skip
ENDS = {"end", "to", "until", "ending"}
NOT_STARTS = ENDS | {"stop", "average", "total", "max", "handle", "talk", "hold", "wait", "service",
                     "duration", "length", "wrap", "answer", "queue", "idle"}  # fmt: skip


# Names that mean this quantity only when one of its units follows.
_WITH_UNIT = {
    "arrival_rate": ("calls", "arrivals", "contacts", "callsoffered", "callrate"),
    "load": ("offered",),
}


@dataclass(frozen=True)
class Match:
    index: int
    unit: float | None = None
    """What one of the column's unit is in seconds, per second, erlangs or as a fraction."""
    unit_name: str = ""
    unit_from: str = "header"
    """Who says so: the "header", the "option" `unit`, the "vendor", or the "type" of the values."""

    @property
    def clock(self) -> bool:
        """Whether the header gives a format such as mm:ss, which is no unit for a bare number."""
        return self.unit_name in units.CLOCKS


@lru_cache(maxsize=1024)
def _keys(quantity: Quantity) -> frozenset[str]:
    return frozenset(map(key, (quantity.name, *quantity.aliases, *quantity.headers)))


def match(quantity: Quantity, header: str, index: int = 0) -> Match | None:
    if key(header) in _keys(quantity):
        return Match(index)
    name, unit = units.split_unit(quantity.kind, header)
    if quantity.kind is Kind.LOAD and unit in units.USAGE and unit != "ccs":
        return None  # "Traffic (min)" may as well be the least traffic
    if unit and (name in _keys(quantity) or name in _WITH_UNIT.get(quantity.name, ())):
        return Match(index, units.units_of(quantity.kind)[unit], unit)
    return None


def is_time_header(header: str) -> bool:
    parts = set(words(header))
    return bool(parts & TIME_WORDS) and not parts & NOT_STARTS
