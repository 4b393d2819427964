"""Sheets as NumPy arrays, and as Polars and pandas frames."""

from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import import_extra
from teletraffic.core.quantity import Kind
from teletraffic.report.sheet import Column, Key, Sheet

if TYPE_CHECKING:
    import polars as pl


def plain_values(sheet: Sheet, column: Column, real_times: bool = True) -> Array:
    """A column as numbers, dates or words. Counts are integers where all of them are whole."""
    time = sheet.time if real_times and column.key is Key.TIME else None
    if time and time.dated and len(sheet.keyed(Key.TIME)) == 1:
        return np.round(time.seconds * 1e6).astype("int64").astype("datetime64[us]")
    kind = column.kind
    if column.read is not None and column.quantity and column.quantity.name == column.name:
        values, kind = column.read, column.quantity.kind
    elif column.typed:
        values = column.numbers() if kind.numeric else np.array(column.cells(), dtype=object)
    else:
        values = column.values
    counts = kind is Kind.COUNT or (column.typed and kind is Kind.NUMBER)
    if counts and (abs(values) < 2**62).all() and (values == np.floor(values)).all():
        return values.astype(np.int64)
    return values


def to_polars(sheet: Sheet, real_times: bool = True) -> "pl.DataFrame":
    import polars as pl

    def series(column: Column) -> pl.Series:
        values = plain_values(sheet, column, real_times)
        if values.dtype == object:
            return pl.Series(column.name, values.tolist(), strict=False)
        return pl.Series(column.name, np.ascontiguousarray(values), nan_to_null=True)

    return pl.DataFrame([series(column) for column in sheet.for_programs()])


def to_pandas(sheet: Sheet, index: Any = None) -> Any:
    """`index` has a label for each case. A column that came from the index is not repeated."""
    pandas = import_extra("pandas", None, "to_pandas()")
    if index is not None and sheet.cases is not None:
        index = index[sheet.cases]
    taken = () if index is None else index.names
    columns = {c.name: plain_values(sheet, c) for c in sheet.for_programs() if c.name not in taken}
    return pandas.DataFrame(columns, index=index)
