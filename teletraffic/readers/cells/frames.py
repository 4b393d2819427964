"""A pandas or Polars frame, or a profile made in memory, as a table of text cells."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from teletraffic.core.errors import InputError
from teletraffic.core.profile import Profile
from teletraffic.readers.cells.table import LINE, Table

_ROWS = 1 << 20


def is_frame(source: object) -> bool:
    return isinstance(source, pl.DataFrame | pl.LazyFrame) or hasattr(source, "iloc")


def frame_table(frame: Any, name: str = "the frame") -> Table:
    """Rows are numbered from 1. A pandas index counts as a column if it is named or holds times."""
    if isinstance(frame, pl.LazyFrame):
        frame = frame.collect()
    if isinstance(frame, pl.DataFrame):
        named = list(zip(frame.columns, frame.get_columns()))
    else:
        named = [(header, _from_pandas(column)) for header, column in _pandas_columns(frame)]
    if not named:
        raise InputError(f"{name} has no columns")
    height = len(named[0][1])

    def read() -> Iterator[pl.DataFrame]:
        for start in range(0, height, _ROWS):
            cells = {str(i): as_text(c.slice(start, _ROWS)) for i, (_, c) in enumerate(named)}
            lines = pl.int_range(start + 1, min(start + _ROWS, height) + 1).alias(LINE)
            yield pl.DataFrame(cells).with_columns(lines)

    units = {i: "s" for i, (_, column) in enumerate(named) if column.dtype == pl.Duration}
    return Table(name, [header for header, _ in named], read, keep=height <= _ROWS, units=units)


def profile_table(profile: Profile) -> Table:
    def read() -> Iterator[pl.DataFrame]:
        start = 0
        for chunk in profile.cells():
            yield chunk.with_columns(pl.Series(LINE, profile.lines[start : start + chunk.height]))
            start += chunk.height

    return Table(profile.name, [field.header for field in profile.fields], read)


def as_text(column: pl.Series) -> pl.Series:
    """Typed values in the spelling that the later stages read; a missing one is empty."""
    if column.dtype == pl.Duration:
        column = column.dt.total_microseconds() / 1e6
    if isinstance(column.dtype, pl.Datetime):
        to_the_minute = (column == column.dt.truncate("1m")).all()
        form = "%Y-%m-%d %H:%M" if to_the_minute else "%Y-%m-%d %H:%M:%S%.f"
        if column.dtype.time_zone:
            form = "%Y-%m-%dT%H:%M:%S%.f%:z"
        text = column.dt.to_string(form)
    elif column.dtype.is_float():
        text = column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    elif column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary):
        text = pl.Series([None if v is None else str(v) for v in column.to_list()], dtype=pl.String)
    else:
        text = column.cast(pl.String).str.strip_chars(" \xa0")
    return text.fill_null("")


def _pandas_columns(frame: Any) -> Iterator[tuple[str, Any]]:
    frame = frame.to_frame() if frame.ndim == 1 else frame
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is not None and name not in frame.columns:
            yield str(name), values.to_series()
        elif name is None and values.inferred_type in ("datetime64", "period", "date", "time"):
            yield "time", values.to_series()
    for position, header in enumerate(frame.columns):
        parts = header if isinstance(header, tuple) else (header,)
        yield " ".join(map(str, parts)).strip(), frame.iloc[:, position]


def _from_pandas(column: Any) -> pl.Series:
    """By way of NumPy, so that pyarrow is not needed."""
    if str(column.dtype).startswith("period"):
        column = column.dt.start_time
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "mM":
        return pl.Series(column.to_numpy().astype(f"{column.dtype.kind}8[us]"))
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        return pl.Series(column.to_numpy())
    cells = [None if missing else str(value) for value, missing in zip(column, column.isna())]
    return pl.Series(cells, dtype=pl.String)
