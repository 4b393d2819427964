"""A distribution as the user gives it: a family's name, a table, or a file."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, listing, nearest, quoted
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.numerics.distributions import Atoms
from teletraffic.readers import yaml_tree
from teletraffic.readers.options import Reading
from teletraffic.readers.ranges import parse_range
from teletraffic.readers.source import Source
from teletraffic.readers.values import number, pairs

_WEIGHT = Quantity("weight", Kind.NUMBER, "")
_SYNONYMS = {
    "exponential": "exp",
    "deterministic": "det",
    "constant": "det",
    "m": "exp",
    "d": "det",
}


def parse_distribution(quantity: Quantity, raw: Any, reading: Reading) -> str | Atoms:
    """The name of a family, whose mean and variation come from elsewhere, or else a table."""
    if isinstance(raw, Atoms):
        return raw
    value = Quantity(quantity.name, Kind.DURATION, "")
    if isinstance(raw, os.PathLike):
        return _from_file(quantity, Source(str(raw), reading.folder), reading)
    if isinstance(raw, Mapping):
        return _from_table(quantity, raw)
    if not isinstance(raw, str):
        samples = np.array(
            [number(value, item) for item in np.ravel(np.asarray(raw, dtype=object))]
        )
        return _atoms(quantity, samples, np.ones(len(samples)), "samples")
    name = raw.strip().lower().replace("_", "-")
    if _SYNONYMS.get(name, name) in quantity.choices:
        return _SYNONYMS.get(name, name)
    if raw != "-" and not os.path.exists(reading.folder / os.path.expanduser(raw)):
        if "=" in raw:
            return _from_table(quantity, pairs(quantity, raw, "4=0.2,5=0.8"))
        if quantity.of_counts and raw.strip().isdigit():
            return replace(_from_table(quantity, {raw: "1"}), name=raw.strip())
        if not any(mark in raw for mark in "./\\") or not raw:
            like = nearest(name, quantity.choices)
            advice = (
                f"did you mean {like}?" if like else f"give one of {listing(quantity.choices, 20)}"
            )
            ending = "" if like else ", a table such as 4=0.2,5=0.8, or a file"
            raise InputError(f"`{quantity.name}` is {quoted(raw)}: {advice}{ending}")
    return _from_file(quantity, Source(raw, reading.folder, reading.encoding), reading)


def _from_table(quantity: Quantity, table: Mapping[Any, Any]) -> Atoms:
    """A key may be a range, as in 1..1000=1, whose values share the weight equally."""
    value, share = Quantity(quantity.name, Kind.DURATION, ""), _WEIGHT.but(name=quantity.name)
    values, weights = [], []
    for key, raw in table.items():
        values.append(parse_range(value, key) if isinstance(key, str) else [number(value, key)])
        percent = isinstance(raw, str) and raw.strip().endswith("%")
        weight = number(share.but(kind=Kind.PROBABILITY) if percent else share, raw)
        weights.append(np.full(len(values[-1]), weight / len(values[-1])))
    totals = np.array([part.sum() for part in weights])
    counts = np.allclose(totals, np.round(totals), rtol=1e-9, atol=0)
    if not len(totals) or (abs(totals.sum() - 1) > 2e-3 and not counts):
        raise InputError(
            f"the weights of `{quantity.name}` add up to {totals.sum():.6g}; give shares that add "
            "up to 1, or whole counts"
        )
    return _atoms(quantity, np.concatenate(values), np.concatenate(weights), "table")


def _atoms(quantity: Quantity, values: Array, weights: Array, name: str) -> Atoms:
    if not values @ weights > 0:
        raise InputError(f"`{quantity.name}` has no value above 0 with a weight above 0")
    return Atoms.of(values, weights, name)


def _from_file(quantity: Quantity, source: Source, reading: Reading) -> Atoms:
    if source.is_yaml:
        document = yaml_tree.load(source)
        if isinstance(document, str):
            raise InputError(f"{source.name} must hold a list of samples, or values and weights")
        found = parse_distribution(quantity, document, reading)
        assert isinstance(found, Atoms)
        return found
    from teletraffic.readers.sample_table import read_samples

    values, weights = read_samples(source, reading)
    if weights is None:
        return _atoms(quantity, values, np.ones(len(values)), "samples")
    return _atoms(quantity, values, weights, "table")
