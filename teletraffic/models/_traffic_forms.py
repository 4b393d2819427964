"""Traffic as network planners state it: by the subscriber, or from a phone bill."""

from dataclasses import replace

from teletraffic.core.case import Case
from teletraffic.core.model import Model, Option
from teletraffic.core.quantity import Conversion, Kind, Quantity

SUBSCRIBERS = Quantity(
    "subscribers",
    Kind.COUNT,
    "People or devices, each of whom offers `load_per_subscriber`.",
    prefer="most",
    conversion=Conversion("load", lambda case: case["subscribers"] * case["load_per_subscriber"]),
    needs=("load_per_subscriber",),
)
LOAD_PER_SUBSCRIBER = Quantity(
    "load_per_subscriber", Kind.LOAD, "Busy-hour traffic of each, such as 25mErl.", prefer="most"
)
DAILY_MINUTES = Quantity(
    "daily_minutes",
    Kind.NUMBER,
    "Minutes of calls in a day, of which `busy_hour_share` fall in the busy hour.",
    prefer="most",
    conversion=Conversion(
        "load", lambda case: case["daily_minutes"] * case["busy_hour_share"] / 60
    ),
    needs=("busy_hour_share",),
)
BUSY_HOUR_SHARE = Quantity(
    "busy_hour_share",
    Kind.PROBABILITY,
    "The busy hour's share of a day's traffic; 17% is usual in an office.",
    prefer="most",
)


def _form(model: Model, amount: Quantity, factor: Quantity) -> Option | None:
    """The load as an amount times a factor. Given the factor alone, the amount is the unknown."""
    if "load" not in model.traffic:
        return None

    def change(model: Model) -> Model:
        def also_required(case: Case) -> tuple[str, ...]:
            others = model.also_required(case) if model.also_required else ()
            alone = factor.name in case and not any(form in case for form in model.traffic)
            return (amount.name, *others) if alone else others

        place = model.unknowns.index("load") if "load" in model.unknowns else len(model.unknowns)
        return replace(
            model,
            traffic=(*model.traffic, amount.name),
            also_required=also_required,
            unknowns=(*model.unknowns[:place], amount.name, *model.unknowns[place:]),
        )

    return Option(amount.name, "More about the traffic", (), change, (amount, factor))


def by_subscriber(model: Model) -> Option | None:
    """A model that counts its `sources` has its subscribers in those."""
    return None if "sources" in model.inputs else _form(model, SUBSCRIBERS, LOAD_PER_SUBSCRIBER)


def by_minutes(model: Model) -> Option | None:
    return _form(model, DAILY_MINUTES, BUSY_HOUR_SHARE)
