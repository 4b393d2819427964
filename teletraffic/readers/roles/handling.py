"""The columns that a handling time is made of: talk, hold and wrap-up, as means or as totals."""

from dataclasses import dataclass

from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers.roles.headers import Columns
from teletraffic.readers.units import words

TOTAL_TIME = Quantity(
    "total_service_time",
    Kind.DURATION,
    "The handling times of an interval, added up.",
    headers=("total handle time", "total handle", "total handling time", "contact handle time",
             "total duration", "total call duration", "total call time", "total holding time"),
)  # fmt: skip
HANDLED = Quantity(
    "handled",
    Kind.NUMBER,
    "The calls that `total_service_time` is the sum of.",
    headers=("interactions handled", "calls handled", "contacts handled", "handle",
             "handled calls"),
)  # fmt: skip
ANSWERED = HANDLED.but(
    name="answered",
    headers=("calls answered", "answered calls", "answer", "contacts answered", "acd calls", "nch"),
)

_PARTS = {
    "talk": {"talk", "talking", "att", "conversation", "gesprächszeit"},
    "hold": {"hold", "holding", "held"},
    "wrap": {"wrap", "wrapup", "acw", "after", "nachbearbeitung", "nachbearbeitungszeit"},
}
_NO_TIMES = {"max", "maximum", "longest", "count", "number", "calls", "code", "codes", "%", "pct",
             "percent", "rate", "start", "end", "hours", "reason", "abandoned"}  # fmt: skip


@dataclass(frozen=True)
class Parts:
    indices: list[int]
    totals: bool
    """They are sums over the calls of a row, not means."""


def is_total(header: str) -> bool:
    return bool({"total", "sum"} & set(words(header)))


def handling_parts(columns: Columns) -> Parts | None:
    """The column of talk time with those of hold and wrap-up, if the file has several of them."""
    sample = columns.table.sample()
    for marks in ("average",), (), ("total", "sum"):
        found: dict[str, int] = {}
        for index, header in enumerate(columns.headers[:200]):
            said = set(words(header))
            kind = said & {"average", "total", "sum"}
            # "Talk" beside "Avg Talk" counts the calls that had any.
            alike = bool(kind & set(marks)) if marks else not kind
            parts = [part for part, names in _PARTS.items() if said & names]
            if (
                parts
                and alike
                and not said & _NO_TIMES
                and sample[str(index)].str.contains("^[0-9:]").any()
            ):
                found.setdefault(parts[0], index)
        if "talk" in found and len(set(found.values())) > 1:
            return Parts(sorted(set(found.values())), "total" in marks)
    return None


def talk_time(columns: Columns) -> int | None:
    """The one column that is a talk time, if there is just one."""
    said = [set(words(header)) for header in columns.headers]
    found = [i for i, own in enumerate(said) if own & _PARTS["talk"] and not own & _NO_TIMES]
    return found[0] if len(found) == 1 and not is_total(columns.headers[found[0]]) else None


def divisor(columns: Columns, calls: Quantity) -> int | None:
    """The column of the calls that a total time is the sum of."""
    found = (
        m.index for quantity in (HANDLED, ANSWERED, calls) for m in columns.candidates(quantity)
    )
    return next(found, None)


def by_number(indices: list[int]) -> str:
    return "+".join(str(index + 1) for index in indices)
