"""Classes, stations and the like from a table with a row for each."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.errors import InputError, listing
from teletraffic.core.quantity import Quantity
from teletraffic.readers.cells.table import LINE
from teletraffic.readers.columns.faults import Faults
from teletraffic.readers.columns.numbers import Numbers, settle_marks
from teletraffic.readers.columns.totals import without_totals
from teletraffic.readers.names import match
from teletraffic.readers.options import Reading
from teletraffic.readers.roles.headers import Columns
from teletraffic.readers.source import Source
from teletraffic.readers.tables.opening import open_table


def read_parts(
    source: Source,
    quantity: Quantity,
    reading: Reading,
    parse: Callable[[Quantity, str, Reading], Any],
) -> dict[str, Any]:
    """A column for each field; an empty cell of an optional field is NaN or None."""
    fields = quantity.fields
    reading = replace(reading, wide=None, sheet=None, skip_bad_rows=False)
    table = open_table(source, lambda cell: any(match(f, cell) for f in fields), reading)
    table.sample()
    columns = Columns(table, Reading(), {})
    found = {field: columns.find(field) for field in fields}
    named = [m.index for field, m in found.items() if m and field.name == "name"]
    summed = [(m, field) for field, m in found.items() if m and field.kind.numeric]
    if named and summed:
        table = without_totals(table, named, *summed[0])
    whole = pl.concat(table.chunks())
    if quantity.limit:
        source.check(quantity.limit, whole.height)
    for field in fields:
        if field.name in quantity.required and not found[field]:
            headers = listing(filter(None, table.headers), 20)
            raise InputError(f"{table.name} lacks the column {field.name}; it has {headers}")
    used = {m.index for m in found.values() if m}
    if unused := [h for i, h in enumerate(table.headers) if h and i not in used]:
        notes.note(f"{table.name}: not using the column {listing(unused)}")
    numbers = {f: Numbers(m, f) for f, m in found.items() if m and f.kind.numeric}
    for column in numbers.values():
        column.add(whole)
    settle_marks(table, list(numbers.values()), reading)
    faults = Faults(table, whole[LINE].to_numpy())
    values = {f.name: np.full(whole.height, np.nan if f.kind.numeric else None) for f in fields}
    for field, place in found.items():
        optional = field.name not in quantity.required
        if field in numbers:
            column = numbers[field]
            values[field.name] = column.values()
            bad = field.invalid(values[field.name]) & ~(column.blank() & optional)
            faults.add(bad, column.index, column.fault, field.name)
        elif place:
            cells = whole[str(place.index)]
            faults.add(
                (cells == "").to_numpy() & (not optional), place.index, lambda _: "it is empty"
            )
            for row, text in enumerate(cells):
                try:
                    values[field.name][row] = parse(field, text, reading) if text else None
                except InputError as error:
                    raise error.at(table.place(whole[LINE][row], place.index)) from None
    faults.settle(skip=False, can_skip=False)
    return values
