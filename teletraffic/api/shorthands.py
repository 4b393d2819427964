"""Planners' words for a model's inputs.

They work as flags, keys and keywords, but not as the headers of a file: a column called GoS or ASA
holds what was observed, not a target.
"""

from collections.abc import Iterable

from teletraffic.core import parameters as p
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind, Quantity

BHCA = Quantity(
    "bhca", Kind.NUMBER, "Busy-hour call attempts: `calls` in an `interval` of one hour."
)
_MEANINGS = {
    "beds": ("servers",),
    "gos": ("max_blocking",),
    "max_asa": ("max_mean_wait_answered", "max_mean_wait"),
}
"""Each word stands for the first of its names that the model has."""


def shorthands(model: Model) -> dict[str, Quantity]:
    found = {
        word: model.inputs[name]
        for word, names in _MEANINGS.items()
        for name in reversed(names)
        if name in model.inputs
    }
    if p.CALLS.name in model.traffic:
        found[BHCA.name] = model.inputs[p.CALLS.name]
    return found


def with_shorthands(model: Model, options: Iterable[Quantity]) -> tuple[Quantity, ...]:
    """The options, with these words among their other names."""
    words, found = shorthands(model), []
    for option in options:
        more = [w for w, meant in words.items() if meant.name == option.name and w != BHCA.name]
        found.append(option.but(aliases=(*option.aliases, *more)) if more else option)
        if option.name == p.INTERVAL.name and BHCA.name in words:
            found.append(BHCA)
    return tuple(found)
