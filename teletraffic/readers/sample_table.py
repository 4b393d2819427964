"""A table file of samples, or of values and their weights."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, listing
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers.cells.table import LINE
from teletraffic.readers.columns.faults import Faults
from teletraffic.readers.columns.numbers import Numbers, settle_marks
from teletraffic.readers.columns.totals import without_totals
from teletraffic.readers.names import Match, match
from teletraffic.readers.options import Reading
from teletraffic.readers.roles.headers import Columns
from teletraffic.readers.source import Source
from teletraffic.readers.tables.opening import open_table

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


def _need_clear_pair(
    file: str, sample: pl.DataFrame, filled: list[int], headers: list[str], value: int | None
) -> None:
    """Two columns of numbers are a histogram if the first rises and is no row number."""
    first, second = (
        sample[str(i)]
        .str.replace(",", ".")
        .str.strip_suffix("%")
        .cast(float, strict=False)
        .drop_nulls()
        for i in filled
    )
    counter = re.search(r"(?i)(^|[ _])(id|no|nr|n|#|index|row|call)\.?$|^$", headers[filled[0]])
    histogram = (first.diff() > 0).all() and not counter and len(first) > 1 and len(second) > 1
    if histogram if value == filled[0] else value is None and not histogram:
        raise InputError(
            f"{file} has the columns {listing(headers)}, which may be samples or a histogram. Name "
            "them value and weight, or keep only the column of samples"
        )


def read_samples(source: Source, reading: Reading) -> tuple[Array, Array | None]:
    """The values, and their weights if it is a histogram."""
    reading = replace(reading, wide=None, sheet=None)
    table = open_table(source, lambda c: bool(match(_VALUE, c) or match(_WEIGHT, c)), reading)
    sample = table.sample()
    filled = [i for i in range(len(table.headers)) if (sample[str(i)] != "").any()]
    columns = Columns(table, Reading(), {})
    values = [m for m in columns.candidates(_VALUE) if table.headers[m.index].lower() != "time"]
    values, weight = values or columns.candidates(_VALUE), columns.find(_WEIGHT)
    if len(values) > 1 or (not values and len(filled) > 2):
        raise InputError(
            f"{table.name} has the columns {listing(table.headers, 20)}; name one of them value "
            "and, for a histogram, another weight"
        )
    if table.named and not weight and len(filled) == 2:
        _need_clear_pair(
            table.name, sample, filled, table.headers, values[0].index if values else None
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
    read = [Numbers(value, _VALUE)]
    if weight:
        percent = sample[str(weight.index)].str.ends_with("%").any()
        field = _WEIGHT.but(kind=Kind.PERCENT) if percent else _WEIGHT
        read.append(Numbers(Match(weight.index), field))
    if table.named and (labelled := [i for i in filled[:1] if not weight or i != weight.index]):
        table = without_totals(table, labelled, weight or value, _WEIGHT if weight else _VALUE)
    lines = []
    for chunk in table.chunks():
        lines.append(chunk[LINE].to_numpy())
        for column in read:
            column.add(chunk)
    settle_marks(table, read, reading)
    faults = Faults(table, np.concatenate(lines))
    for column, field in zip(read, (_VALUE, _WEIGHT)):
        faults.add(field.invalid(column.values()), column.index, column.fault)
    good = faults.settle(reading.skip_bad_rows)
    return read[0].values()[good], read[1].values()[good] if weight else None
