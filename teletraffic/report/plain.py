"""CSV and JSON: full precision, for programs."""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

import numpy as np

from teletraffic.core.case import shared
from teletraffic.core.quantity import Kind
from teletraffic.report.sheet import Column, Sheet, typed_number

_RUNS = r"^[=+\-@＝＋－＠\t\r\n]"
_NUMBER = r"^[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][+-]?[0-9]+)?%?$"
_MANY_CELLS = 60_000  # from here on Polars repays the time that it takes to load


def number_text(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def guarded(text: str) -> str:
    """A text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return "'" + text if re.match(_RUNS, text) and not re.match(_NUMBER, text) else text


def _texts(column: Column, decimal: str) -> list[str]:
    def text(cell: Any) -> str:
        if cell is None or isinstance(cell, bool | np.bool_):
            return "" if cell is None else str(cell).lower()
        if isinstance(cell, str):
            return guarded(cell.replace(".", decimal) if column.kind.numeric else cell)
        return number_text(cell).replace(".", decimal)

    return [text(cell) for cell in column.cells()]


def _line(cells: Iterable[str], delimiter: str) -> str:
    special = set(f'{delimiter}"\r\n')
    quoted = [c if special.isdisjoint(c) else '"' + c.replace('"', '""') + '"' for c in cells]
    return delimiter.join(quoted) + "\n"


def write_csv(sheets: Iterable[Sheet], out: IO[bytes], delimiter: str, decimal: str) -> None:
    with ExitStack() as writing:
        for index, sheet in enumerate(sheets):
            columns = sheet.for_programs()
            writing.close()
            if index == 0 and sheet.header:
                out.write(_line((guarded(c.name) for c in columns), delimiter).encode())
            if len(sheet) * len(columns) <= _MANY_CELLS:
                rows = zip(*(_texts(column, decimal) for column in columns))
                out.write("".join(_line(row, delimiter) for row in rows).encode(errors="replace"))
            elif out.seekable():
                writing.enter_context(_meanwhile(_write_many, columns, out, delimiter, decimal))
            else:  # a full pipe would hold up the thread, and with it an interrupt
                _write_many(columns, out, delimiter, decimal)


@contextmanager
def _meanwhile(function: Callable[..., None], *arguments: Any) -> Iterator[None]:
    """Runs in a thread, so that one sheet is written while the next is computed."""
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(function, *arguments)
        yield
        running.result()


def _write_many(columns: list[Column], out: IO[bytes], delimiter: str, decimal: str) -> None:
    import io

    import polars as pl

    frame = pl.DataFrame({str(i): _series(column, decimal) for i, column in enumerate(columns)})
    # Polars writes faster straight to a file; a pipe may close, which Python reports better.
    target = out if out.seekable() else io.BytesIO()
    target.flush()
    frame.write_csv(target, include_header=False, separator=delimiter, decimal_comma=decimal == ",")
    if isinstance(target, io.BytesIO) and target is not out:
        out.write(target.getbuffer())


def _series(column: Column, decimal: str) -> Any:
    import polars as pl

    values = column.values
    if column.typed:
        cells = (
            values.str.replace(".", ",", literal=True)
            if column.kind.numeric and decimal == ","
            else values
        )
        runs = cells.str.contains(_RUNS)
        if runs.any():
            cells = ("'" + cells).zip_with(runs & ~cells.str.contains(_NUMBER), cells)
        return cells.set(cells == "", None) if (cells == "").any() else cells
    if shared(values) or (values.dtype == object and column.constant()):
        first = Column(column.name, values[:1], column.kind)
        return pl.repeat(
            _texts(first, decimal)[0] or None, len(values), dtype=pl.String, eager=True
        )
    if values.dtype == object:
        distinct = list(set(cells := values.tolist()))
        texts = _texts(Column(column.name, np.array(distinct, dtype=object), column.kind), decimal)
        lookup = {cell: text or None for cell, text in zip(distinct, texts)}
        return pl.Series([lookup[cell] for cell in cells], dtype=pl.String)
    series = pl.Series(values, nan_to_null=True)
    if values.dtype == bool:
        return series
    whole = (values == np.floor(values)) & (abs(values) < 1e16)
    if whole.all():
        return series.cast(pl.Int64)
    if not whole.any():
        return series
    cells = series.cast(pl.String).str.strip_suffix(".0")
    return cells.str.replace(".", ",", literal=True) if decimal == "," else cells


def json_values(column: Column) -> list[Any]:
    def value(cell: Any) -> Any:
        if isinstance(cell, str) and column.kind.numeric:
            cell = typed_number(cell)
        if isinstance(cell, float):
            if not math.isfinite(cell):
                return None
            return int(cell) if cell.is_integer() and abs(cell) < 1e16 else cell
        return bool(cell) if column.kind is Kind.TRUTH and cell is not None else cell

    return [value(cell) for cell in column.cells()]


def _json_series(column: Column) -> Any:
    """Each cell as JSON text."""
    import polars as pl

    if column.typed and not column.kind.numeric:
        encoded = column.values.alias("v").to_frame().to_struct().struct.json_encode()
        return encoded.str.strip_prefix('{"v":').str.strip_suffix("}")
    if not column.kind.numeric:
        cells = json_values(column)
        lookup = {cell: json.dumps(cell, ensure_ascii=False) for cell in set(cells)}
        return pl.Series([lookup[cell] for cell in cells])
    plain = column.typed and not column.values.str.ends_with("%").any()
    values = column.values.cast(pl.Float64, strict=False).to_numpy() if plain else column.numbers()
    series = pl.Series(np.where(np.isfinite(values), values + 0.0, np.nan), nan_to_null=True)
    return series.cast(pl.String).str.strip_suffix(".0").fill_null("null")


def _json_rows(columns: list[Column], count: int) -> str:
    encode, between = json.JSONEncoder(ensure_ascii=False).encode, ",\n  "
    if count * len(columns) <= _MANY_CELLS:
        names = [column.name for column in columns]
        rows = zip(*map(json_values, columns))
        return between.join(encode(dict(zip(names, row))) for row in rows)
    import polars as pl

    parts = []
    for index, column in enumerate(columns):
        key = f"{', ' if index else '{'}{encode(column.name)}: "
        parts += [pl.lit(key), pl.lit(_json_series(column))]
    return pl.select(pl.concat_str(*parts, pl.lit("}")).str.join(between)).item()


def write_json(sheets: Iterable[Sheet], out: IO[bytes]) -> None:
    """A list with an object for each row."""
    for index, sheet in enumerate(sheets):
        out.write(b",\n  " if index else b"[\n  ")
        out.write(_json_rows(sheet.for_programs(), len(sheet)).encode(errors="replace"))
    out.write(b"\n]\n")
