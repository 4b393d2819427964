"""A model's values from keywords, whether they are text from a flag or YAML, or Python's own."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from teletraffic.api.shorthands import BHCA, shorthands
from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, TeletrafficError, quoted, refuse, suggest
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.units import readable
from teletraffic.readers.inputs import parse_input, read_model_file
from teletraffic.readers.options import Reading
from teletraffic.readers.values import PLAIN, Unreadable, read_number
from teletraffic.readers.yaml_tree import located

MAY_BE_AMBIGUOUS = (Kind.DURATION, Kind.PROBABILITY, Kind.PERCENT)


@dataclass
class Given:
    """What the keywords say, before any profile."""

    values: dict[str, Any] = field(default_factory=dict)
    """One value for all cases, or an array with one for each."""
    axes: dict[str, Array] = field(default_factory=dict)
    """What a sweep goes through."""
    index: Any = None
    """That of the pandas Series among the values."""

    @property
    def first(self) -> dict[str, Any]:
        """One value of each quantity."""
        every = self.values | self.axes
        return {n: v.item(0) if isinstance(v, np.ndarray) else v for n, v in every.items()}


def read_given(model: Model, keywords: Mapping[str, Any], reading: Reading, sweep: bool) -> Given:
    given, keywords = Given(), dict(keywords)
    if model.file and "file" in keywords:
        quantities = [_with_targets(model, q) for q in (*model.parameters, *model.targets)]
        given.values = read_model_file(
            quantities, keywords.pop("file"), reading, f"a {model.name} file"
        )
    known = _words(model)
    if BHCA.name in keywords.keys() & known.keys():
        problem = "`bhca` are the calls of one hour; leave `interval` out, or give `calls`"
        refuse("interval" in keywords, problem, quantity="interval")
        keywords["interval"] = "1h"
    seen: dict[str, str] = {}
    for word, raw in keywords.items():
        if (quantity := known.get(word)) is None:
            raise _unknown(model, word)
        name = quantity.name
        if seen.setdefault(name, word) != word:
            raise InputError(f"give `{seen[name]}` or `{word}`, not both", quantity=name)
        try:
            value = _value(_with_targets(model, quantity), raw, reading, sweep)
        except TeletrafficError as error:
            raise located(error, raw) from None
        given.values.pop(name, None)
        if looks_like_minutes(name, keywords, raw, value):
            notes.warn(
                f"`{name}` {value:g} is read as seconds, but looks like minutes; type "
                f"{value:g}min or {value:g}s"
            )
        if sweep and isinstance(value, np.ndarray) and value.ndim:
            given.axes[name] = value.reshape(-1)
        else:
            given.values[name] = value
    given.index = None if sweep else _common_index(keywords)
    return given


@lru_cache(maxsize=64)
def _words(model: Model) -> dict[str, Quantity]:
    items = {q.singular: q for q in model.parameters if q.kind is Kind.PARTS}
    return shorthands(model) | items | model.inputs


def _unknown(model: Model, word: str) -> InputError:
    if word not in (target.name for target in model.all_targets):
        problem = f"{model.name} takes no {quoted(word)}; {suggest(word, model.inputs)}"
        return InputError(problem, quantity=word)
    others = [option for option in model.options if option not in model.chosen]
    switches = [option.switch for option in others if word in option.apply(model).inputs]
    beside = f" with `{model.view.switch}`" if model.view else ""
    advice = f"add `{switches[0]}`" if switches else "leave it out"
    return InputError(f"`{word}` is no target here{beside}; {advice}", quantity=word)


def _with_targets(model: Model, quantity: Quantity) -> Quantity:
    return quantity.but(fields=model.fields(quantity)) if quantity.fields else quantity


def _value(quantity: Quantity, raw: Any, reading: Reading, sweep: bool) -> Any:
    texts = isinstance(raw, list | tuple) and raw and all(isinstance(item, str) for item in raw)
    if quantity.kind.numeric:
        if sweep and (texts or (isinstance(raw, str) and ("," in raw or ".." in raw))):
            from teletraffic.readers.ranges import parse_range

            return parse_range(quantity, ",".join(raw) if texts else raw)
        return (
            one_number(quantity, raw)
            if isinstance(raw, str | int | float)
            else _array(quantity, raw)
        )
    if quantity.kind in (Kind.CHOICE, Kind.DISTRIBUTION):
        if sweep and isinstance(raw, str) and "," in raw and "=" not in raw:
            raw, texts = raw.split(","), True
        if sweep and quantity.of_counts and isinstance(raw, list | tuple):
            return np.array([parse_input(quantity, str(n), reading) for n in raw], dtype=object)
        if texts and not _are_samples(raw):
            return np.array([parse_input(quantity, item, reading) for item in raw], dtype=object)
    return parse_input(quantity, raw, reading)


def _are_samples(texts: list[str]) -> bool:
    """A list in YAML holds text, whether that names distributions or gives one by its samples."""
    return all(re.fullmatch(r"[0-9.:]+ ?[a-zµ]{0,7}", text) for text in texts)


def one_number(quantity: Quantity, raw: Any) -> float:
    """A number, a timedelta or a text as a float within the quantity's range."""
    value = parse_input(quantity, raw, Reading())
    if isinstance(raw, int | float | np.number):
        _warn_if_ambiguous(quantity, value)
    return value


def _array(quantity: Quantity, raw: Any) -> Array:
    name = quantity.name
    try:
        array = np.asarray(raw)
    except ValueError:
        raise InputError(f"`{name}` must be a number or a regular array", quantity=name) from None
    if not array.size:
        raise InputError(f"`{name}` is an empty array", quantity=name)
    if isinstance(raw, np.ndarray) and np.any(getattr(raw, "mask", False)):
        message = f"`{name}` has masked values; fill them in or leave them out"
        raise InputError(message, quantity=name)
    if array.dtype.kind == "m":
        if quantity.kind is not Kind.DURATION:
            raise InputError(f"`{name}` is not a duration", quantity=name)
        return np.asarray(array / np.timedelta64(1, "s"))
    if array.dtype.kind not in "iuf":
        items = np.asarray(raw, dtype=object)
        return np.array([one_number(quantity, item) for item in items.flat]).reshape(items.shape)
    if quantity.kind in MAY_BE_AMBIGUOUS:
        for value in {float(array.min()), float(array.max())}:
            if not quantity.invalid(np.array([value])).any():
                _warn_if_ambiguous(quantity, value)
    return array


@lru_cache(maxsize=256)
def doubt_about(quantity: Quantity, value: float) -> str | None:
    """Why a flag would be refused for this bare number, if it would."""
    try:
        read_number(quantity, repr(value).removesuffix(".0"))
    except Unreadable as error:
        return str(error) or "give it a unit"
    return None


def _warn_if_ambiguous(quantity: Quantity, value: float) -> None:
    """A bare number that a flag would be refused for is taken in base units, with a warning."""
    if quantity.kind not in MAY_BE_AMBIGUOUS or value == np.inf:
        return
    if doubt := doubt_about(quantity, value):
        text, meaning = repr(value).removesuffix(".0"), readable(quantity.kind, value)
        notes.warn(f"`{quantity.name}` {text} is taken as {meaning}; {doubt}")


def looks_like_minutes(name: str, keywords: Mapping[str, Any], raw: Any, value: Any) -> bool:
    """A call centre's time of a few seconds, without a unit, was probably not meant."""
    if name not in ("service_time", "patience"):
        return False
    bare = isinstance(raw, int | float) or (isinstance(raw, str) and PLAIN.fullmatch(raw.strip()))
    return bool(bare and 0 < value < 15 and keywords.keys() & {"aht", "calls", BHCA.name})


def _common_index(keywords: Mapping[str, Any]) -> Any:
    indexes = {name: raw.index for name, raw in keywords.items() if hasattr(raw, "iloc")}
    if not indexes:
        return None
    (first, index), *others = indexes.items()
    for name in (name for name, other in others if not other.equals(index)):
        notes.warn(
            f"`{first}` and `{name}` have different indexes, and are paired by position; align "
            "them first"
        )
    return index
