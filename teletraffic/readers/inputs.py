"""A value of any kind, from a flag, a YAML file or a Python call."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.case import Parts
from teletraffic.core.errors import InputError, TeletrafficError, quoted
from teletraffic.core.parameters import SERVICE_RATE, SERVICE_TIME
from teletraffic.core.quantity import Kind, Quantity, by_name
from teletraffic.readers import yaml_tree
from teletraffic.readers.options import Reading
from teletraffic.readers.source import Source
from teletraffic.readers.values import number as number
from teletraffic.readers.values import pairs, parse_number
from teletraffic.readers.yaml_tree import keyed, located

_SHARE = Quantity("share", Kind.PROBABILITY, "")
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def parse_input(quantity: Quantity, raw: Any, reading: Reading) -> Any:
    """`raw` is text, a Python value, or lists and mappings of them."""
    try:
        return _parse(quantity, raw, reading)
    except TeletrafficError as error:
        raise located(error, raw) from None


def _parse(quantity: Quantity, raw: Any, reading: Reading) -> Any:
    kind = quantity.kind
    if kind.numeric:
        return number(quantity, raw)
    if kind is Kind.DISTRIBUTION:
        from teletraffic.readers.distributions import parse_distribution

        return parse_distribution(quantity, raw, reading)
    if kind is Kind.PARTS:
        return _parts(quantity, raw, reading)
    if kind is Kind.NAMES:
        items = re.split(r"\s*[;,]\s*|\s+", raw.strip()) if isinstance(raw, str) else raw
        return tuple(_word(quantity, item) for item in _items(quantity, items) if item != "")
    if kind is Kind.WEIGHTS:
        return _weights(quantity, raw)
    if kind is Kind.NUMBERS:
        return _numbers(quantity, raw, 2)
    if kind is Kind.TRUTH:
        if (word := _word(quantity, raw).lower()) not in _TRUTHS:
            raise InputError(f"`{quantity.name}` is {quoted(raw)}: give true or false")
        return _TRUTHS[word]
    return quantity.choose(_word(quantity, raw)) if kind is Kind.CHOICE else _word(quantity, raw)


def _word(quantity: Quantity, raw: Any) -> str:
    if not isinstance(raw, str | int | os.PathLike):
        raise InputError(f"`{quantity.name}` must be one plain value")
    return str(raw)


def _items(quantity: Quantity, raw: Any) -> list[Any]:
    if isinstance(raw, str | Mapping) or not isinstance(raw, Iterable):
        raise InputError(f"`{quantity.name}` must be a list")
    return list(raw)


def _weights(quantity: Quantity, raw: Any) -> dict[str, float]:
    if isinstance(raw, str) and ("=" in raw or not raw):
        raw = pairs(quantity, raw, "expert=0.2;billing=0.1")
    if not isinstance(raw, Mapping):  # a bare list of names shares equally
        names = _parse(quantity.but(kind=Kind.NAMES), raw, Reading())
        return {name: names.count(name) / len(names) for name in names}
    return {str(k): number(_SHARE.but(name=f"share to {k}"), v) for k, v in raw.items()}


def _numbers(quantity: Quantity, raw: Any, depth: int) -> tuple[Any, ...]:
    """Rates, with a sign if they are the diagonal of a matrix; or rows of them."""
    cell = Quantity(quantity.name, Kind.RATE, "")
    items = _items(quantity, raw)
    plain = _plain_numbers(items)
    if plain is not None and not cell.invalid(abs(plain) if depth == 1 else plain).any():
        return tuple(plain.tolist())
    values: list[Any] = []
    for item in items:
        if isinstance(item, Iterable) and not isinstance(item, str) and depth > 1:
            values.append(_numbers(quantity, item, depth - 1))
            continue
        text = (item if isinstance(item, str) else repr(number(_SIGNED, item))).strip()
        sign = -1 if text.startswith("-") and depth == 1 else 1
        try:
            size = text.removeprefix("-") if sign < 0 else text
            values.append(sign * parse_number(_SHARE if size.endswith("%") else cell, size))
        except InputError as error:
            raise located(error, item) from None
    return tuple(values)


def _plain_numbers(items: list[Any]) -> Array | None:
    """The items at once, if all are bare numbers. A large matrix is too slow item by item."""
    kinds = set(map(type, items))
    texts = all(issubclass(kind, str) for kind in kinds) and all(map(_BARE.fullmatch, items))
    if items and (texts or kinds <= {int, float, np.int64, np.float64}):
        with suppress(OverflowError):
            return np.array(list(map(float, items)))
    return None


_BARE = re.compile(r"-?(0|0\.[0-9]+|[1-9][0-9]*(\.[0-9]+)?)(e[-+]?[0-9]{1,2})?")
_SIGNED = Quantity("entry", Kind.NUMBER, "", low=-1e15)


def _parts(quantity: Quantity, raw: Any, reading: Reading) -> Parts:
    fields = quantity.fields
    if isinstance(raw, str | os.PathLike):
        source = Source(str(raw), reading.folder, reading.encoding)
        if not source.is_yaml:
            from teletraffic.readers.parts_table import read_parts

            return finish_parts(quantity, read_parts(source, quantity, reading, parse_input))
        raw, reading = yaml_tree.load(source), Reading(source.path.parent)
        if isinstance(raw, Mapping):
            raw = keyed(raw, {quantity.name: quantity.name}, "the file").get(quantity.name)
    items = _items(quantity, raw)
    if quantity.limit:
        quantity.limit.check(len(items))
    known = by_name(fields)
    names = {name: field.name for name, field in known.items()}
    columns = {
        field.name: np.full(len(items), np.nan if field.kind.numeric else None) for field in fields
    }
    seen: dict[tuple[str, str], Any] = {}
    for row, item in enumerate(items):
        what = f"{quantity.singular} {row + 1}"
        if isinstance(item, str):
            own = [field.name for field in fields if not field.name.startswith(("max_", "min_"))]
            example = ",".join(f"{name}=..." for name in quantity.required or own)
            item = pairs(quantity.but(name=quantity.singular), item, example)
        given = keyed(item, names, what)
        for name in quantity.required:
            if name not in given:
                raise located(InputError(f"{what} lacks {name}. {known[name].help}"), item)
        for name, value in given.items():
            try:
                if _is_by_class(known[name], value):
                    each = {str(k): _parse(known[name], v, reading) for k, v in value.items()}
                    columns.setdefault(f"{name}_by_class", np.full(len(items), None))[row] = each
                    continue
                if not isinstance(value, str):
                    columns[name][row] = _parse(known[name], value, reading)
                    continue
                if (name, value) not in seen:
                    seen[name, value] = _parse(known[name], value, reading)
                columns[name][row] = seen[name, value]
            except InputError as error:
                plain = type(error)(f"{what}: {str(error).replace('`', '')}")
                raise located(plain, value, item) from None
    return finish_parts(quantity, columns)


def _is_by_class(field: Quantity, raw: Any) -> bool:
    """Weights are a mapping already, so by class they are a mapping of mappings or lists."""
    if not (field.by_class and isinstance(raw, Mapping)):
        return False
    return field.kind.numeric or any(isinstance(v, Mapping | list) for v in raw.values())


def finish_parts(quantity: Quantity, columns: dict[str, Any]) -> Parts:
    """Parts with their defaults, and a name of its own for each."""
    parts = Parts(quantity.singular, columns)
    if not len(parts):
        raise InputError(f"`{quantity.name}` is empty; give at least one {quantity.singular}")
    for field in quantity.fields:
        if field.default is not None:
            columns[field.name][np.isnan(columns[field.name])] = field.default
    if SERVICE_RATE.name in columns:
        time, from_rate = columns[SERVICE_TIME.name], 1 / columns[SERVICE_RATE.name]
        if (differ := abs(time - from_rate) > 1e-9 * time).any():
            notes.warn(
                f"{quantity.singular} {np.argmax(differ) + 1} has a service_time and a "
                "service_rate that disagree; the service_time is used"
            )
        columns[SERVICE_TIME.name] = np.where(np.isnan(time), from_rate, time)
    if "name" in columns:
        names = columns["name"]
        names[:] = [name or str(row + 1) for row, name in enumerate(names)]
        first = {name: row for row, name in reversed(list(enumerate(names)))}
        parts.refuse(
            np.array([first[name] != row for row, name in enumerate(names)]), "is there twice"
        )
    return parts


def read_model_file(
    quantities: Iterable[Quantity], path: str, reading: Reading, what: str = "the model file"
) -> dict[str, Any]:
    """The parameters in a model file: YAML, or a table of the first list among the quantities."""
    source = Source(path, reading.folder, reading.encoding)
    known = by_name(list(quantities))
    if not source.is_yaml and (source.is_workbook or source.path.suffix or b":" not in source.head):
        from teletraffic.readers.parts_table import read_parts

        main = next(quantity for quantity in known.values() if quantity.kind is Kind.PARTS)
        return {main.name: finish_parts(main, read_parts(source, main, reading, parse_input))}
    given = keyed(yaml_tree.load(source), {name: q.name for name, q in known.items()}, what)
    beside = replace(reading, folder=source.path.parent, column=())
    return {name: parse_input(known[name], raw, beside) for name, raw in given.items()}
