"""A distribution as the user gives it: a family's name, a table, or a file."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from teletraffic import notes
from teletraffic.declarations.quantity import Kind, Quantity
from teletraffic.errors import InputError, listing, nearest, quoted
from teletraffic.numerics.arrays import Array
from teletraffic.numerics.distributions import Atoms
from teletraffic.traffic import yaml_tree
from teletraffic.traffic.inputs import number, pairs
from teletraffic.traffic.options import Reading
from teletraffic.traffic.ranges import parse_range
from teletraffic.traffic.source import Source

_VALUE = Quantity(
    "value",
    Kind.DURATION,
    "",
    headers=("duration", "service time", "holding time", "handle time", "aht", "gap", "sample",
             "samples", "interarrival time", "seconds", "time", "slots", "billsec"),
)  # fmt: skip
_WEIGHT = Quantity(
    "weight", Kind.NUMBER, "", headers=("probability", "count", "frequency", "share", "calls", "p")
)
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
    value = _VALUE.but(name=quantity.name)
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
    value, share = _VALUE.but(name=quantity.name), _WEIGHT.but(name=quantity.name)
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
    import polars as pl

    from teletraffic.traffic.faults import Faults
    from teletraffic.traffic.headers import Columns, Match, match
    from teletraffic.traffic.numbers import Numbers, settle_marks
    from teletraffic.traffic.table import LINE, open_table
    from teletraffic.traffic.totals import totals

    reading = replace(reading, wide=None, sheet=None)
    table = open_table(source, lambda c: bool(match(_VALUE, c) or match(_WEIGHT, c)), reading)
    sample = table.sample()
    filled = [i for i in range(len(table.headers)) if (sample[str(i)] != "").any()]
    columns = Columns(table.name, table.headers, (), {})
    values = [m for m in columns.candidates(_VALUE) if table.headers[m.index].lower() != "time"]
    values, weight = values or columns.candidates(_VALUE), columns.find(_WEIGHT)
    if len(values) > 1 or (not values and len(filled) > 2):
        raise InputError(
            f"{table.name} has the columns {listing(table.headers, 20)}; name one of them value "
            "and, for a histogram, another weight"
        )
    if not values and len(filled) == 2:
        weight = weight or Match(filled[1])
        numbers = pl.select(sample[str(i)].cast(pl.Int64, strict=False) for i in filled)
        whole = not numbers.null_count().sum_horizontal().item()
        if (
            whole
            and table.separator == ","
            and not table.named
            and not (numbers[:, 0].diff() > 0).all()
        ):
            raise InputError(
                f"{table.name} may hold samples with a decimal comma, or values and weights. Put a "
                "header above: value, or value,weight"
            )
        notes.note(f"{table.name}: read as two columns, values and their weights")
    value = values[0] if values else columns.with_unit(_VALUE, filled[0])
    read = [Numbers(value.index, _VALUE, value.unit)]
    if weight:
        percent = sample[str(weight.index)].str.ends_with("%").any()
        read.append(Numbers(weight.index, _WEIGHT.but(kind=Kind.PERCENT) if percent else _WEIGHT))
    lines = []
    for chunk in table.chunks():
        if (total := totals(chunk, filled[:1], [])).any():
            notes.note(f"{table.name}: skipped the totals")
            chunk = chunk.filter(~total)
        lines.append(chunk[LINE].to_numpy())
        for column in read:
            column.add(chunk)
    settle_marks(table, read, reading)
    faults = Faults(table, np.concatenate(lines))
    for column, field in zip(read, (_VALUE, _WEIGHT)):
        faults.add(field.invalid(column.values()), column.index, column.fault)
    good = faults.settle(reading.skip_bad_rows)
    weights = read[1].values()[good] if weight else np.ones(good.sum())
    return _atoms(quantity, read[0].values()[good], weights, "table" if weight else "samples")
