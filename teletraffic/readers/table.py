"""The one reader of tables: CSV in any dialect, and workbooks, as chunks of text cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import polars as pl

from teletraffic.core import limits, notes
from teletraffic.core.errors import InputError, Place, listing
from teletraffic.core.profile import locate
from teletraffic.readers import layout
from teletraffic.readers.headers import with_units
from teletraffic.readers.options import Reading
from teletraffic.readers.source import Source
from teletraffic.readers.totals import totals

LINE = "line"
"""The column of a chunk that holds line numbers. The others are named "0", "1", ..."""

_SAMPLE = 1 << 17
_KEPT_BYTES = 1 << 26  # a file up to this size is parsed once, however often it is read


@dataclass
class Table:
    name: str
    headers: list[str]
    read: Callable[[], Iterator[pl.DataFrame]]
    separator: str = ""
    """Empty if the cells were typed values, so that numbers have a decimal point for sure."""
    named: bool = True
    """False if the file has no header row."""
    keep: bool = True
    files: tuple[str, ...] = ()
    """The names of the files, if there are several."""
    units: dict[int, str] = field(default_factory=dict)
    """The units that are known otherwise than from a header, by column."""
    _kept: list[pl.DataFrame] | None = field(default=None, repr=False)

    def chunks(self) -> Iterator[pl.DataFrame]:
        if self.keep and self._kept is None:
            self._kept = list(self.read())
        return iter(self._kept) if self._kept is not None else self.read()

    def sample(self) -> pl.DataFrame:
        """The first rows. A large file's first block is parsed for them only once."""
        return self._first_rows

    @cached_property
    def _first_rows(self) -> pl.DataFrame:
        for chunk in self.chunks():
            if chunk.height:
                return chunk.head(200)
        raise InputError(f"{self.name} has no rows of data")

    def changed(
        self, change: Callable[[Iterator[pl.DataFrame]], Iterator[pl.DataFrame]], headers: list[str]
    ) -> "Table":
        return replace(self, headers=headers, read=lambda: change(self.chunks()), _kept=None)

    def place(self, line: int, index: int | None = None) -> Place:
        column = None if index is None else self.headers[index] or str(index + 1)
        return locate(self.files or (self.name,), line, column)


def frame(rows: list[list[str]], lines: list[int], width: int) -> pl.DataFrame:
    """A chunk from rows of at most `width` cells. An empty cell is an empty string."""
    columns = zip(*(row + [""] * (width - len(row)) for row in rows)) if rows else [()] * width
    cells = {str(i): pl.Series(column, dtype=pl.String) for i, column in enumerate(columns)}
    return pl.DataFrame(cells | {LINE: pl.Series(lines, dtype=pl.Int64)})


def open_table(source: Source, known: Callable[[str], bool], reading: Reading) -> Table:
    """`known` tells whether a cell names a column that the caller can use."""
    if source.is_workbook:
        from teletraffic.readers.workbook import read_sheet

        table = read_sheet(source, known, reading)
    else:
        table = _read_text(source, known, reading)
    first = table.sample().row(0) if table.named else None
    if first is None or (headers := with_units(table.headers, first[:-1])) is None:
        return table
    return table.changed(
        lambda chunks: (chunk.filter(pl.col(LINE) != first[-1]) for chunk in chunks), headers
    )


def _read_text(source: Source, known: Callable[[str], bool], reading: Reading) -> Table:
    head = b""
    for block in source.blocks():
        if len(head := head + block[: 2 * limits.LINE_BYTES.most]) > limits.LINE_BYTES.most:
            break
    lines = layout.split_lines(head.decode(errors="ignore"), 300)
    if not "".join(lines).strip():
        raise InputError(f"{source.name} is empty")
    source.check(limits.LINE_BYTES, max(map(len, lines)))
    found = layout.detect(lines, known, reading.wide is not None, reading.delimiter)
    source.check(limits.COLUMNS, found.width)
    skip = len("".join(lines[: found.first]).encode())
    headers = found.header or [f"column_{i + 1}" for i in range(found.width)]

    def read() -> Iterator[pl.DataFrame]:
        line, left, rows = found.first + 1, skip, 0
        for block in source.blocks():
            block, left = block[left:], max(left - len(block), 0)
            if not block:
                continue
            count = block.count(b"\n") + (not block.endswith(b"\n"))
            chunk = _fast(block, found, line, count, source.name) if len(block) > _SAMPLE else None
            if chunk is None:
                chunk, count = _careful(block, found, line, source.name, reading)
            line, rows = line + count, rows + chunk.height
            source.check(limits.PROFILE_ROWS, rows)
            yield chunk

    named, keep = found.header is not None, source.size <= _KEPT_BYTES
    return Table(
        source.name, [" ".join(h.split()) for h in headers], read, found.separator, named, keep
    )


def _fast(
    block: bytes, found: layout.Layout, line: int, count: int, name: str
) -> pl.DataFrame | None:
    """The rows of a block that is one plain row a line; None if it is anything else."""
    separator = found.separator.encode()
    odd = separator == b" " or len(separator) > 1 or (b'"' in block and separator + b' "' in block)
    if odd or (b"#" in block and (block.startswith(b"#") or b"\n#" in block)):
        return None
    if b"\r" in block and block.count(b"\r") != block.count(b"\r\n"):
        return None
    try:
        chunk = pl.read_csv(
            block,
            has_header=False,
            separator=found.separator,
            schema={str(i): pl.String for i in range(found.width)},
            empty_string_is_null=False,
            truncate_ragged_lines=False,
        )
    except pl.exceptions.PolarsError:
        return None
    if chunk.height != count:
        return None
    cells = pl.all().fill_null("")
    chunk = chunk.select(cells.str.strip_chars(" \xa0") if b" " in block else cells)
    if found.width > 1:
        alone = (pl.col("0") != "") & pl.all_horizontal(pl.exclude("0") == "")
        if chunk.select(alone.any()).item():  # it may be a remark
            return None
    wanted = pl.any_horizontal(pl.exclude(LINE) != "")
    if found.header:
        wanted &= pl.any_horizontal(pl.col(str(i)) != h for i, h in enumerate(found.header))
    chunk = chunk.with_columns(pl.int_range(line, line + count).alias(LINE)).filter(wanted)
    open_ended = chunk[LINE].filter(chunk[str(found.width - 1)] == "")
    ragged = len(open_ended) and block.count(separator) != count * (found.width - 1)
    if ragged and found.header and found.header[-1]:
        texts = pl.Series(block.decode().split("\n")).gather(open_ended - line)
        short = texts.str.count_matches(found.separator, literal=True) < found.width - 1
        _warn_of_short(chunk, open_ended.filter(short).to_list(), name)
    return chunk


def _warn_of_short(chunk: pl.DataFrame, lines: list[int], name: str) -> None:
    """A few rows with too few cells may lack one in the middle, or be cut off."""
    if lines and 2 * len(lines) <= chunk.height:
        short = chunk.filter(pl.col(LINE).is_in(lines))
        if lines := short[LINE].filter(~totals(short, [0], [])).to_list():
            notes.warn(
                f"{name}, line {listing(lines)}: fewer cells than headers. The last ones are taken "
                "to be empty; check that none is missing before them"
            )


def _careful(
    block: bytes, found: layout.Layout, line: int, name: str, reading: Reading
) -> tuple[pl.DataFrame, int]:
    lines = layout.split_lines(block.decode())
    for index, text in enumerate(lines):
        if re.match(r"#[^\sA-Z]", text) and text.count(found.separator) == found.width - 1 > 0:
            notes.note(f"{name}, line {line + index}: skipped as a comment, as it starts with #")
            break
    try:
        rows = layout.records(lines, found.separator)
        return collect(rows, found, line, name, reading), len(lines)
    except layout.Unclosed as error:
        raise InputError(f"{name}, line {line + error.args[0]}: a quote is never closed") from None
    except csv.Error as error:
        raise InputError(f"{name}: not readable as CSV: {error}") from None


def collect(
    records: Iterable[layout.Record], found: layout.Layout, line: int, name: str, reading: Reading
) -> pl.DataFrame:
    """A chunk of the records, without blank rows, repeated headers and lines of remarks."""
    rows, lines, remarks, too_wide, short = [], [], [], [], []
    apart = False
    for index, cells in records:
        if not cells or cells == found.header:
            apart = True
        elif _is_remark(cells, found.width, apart):
            remarks.append(line + index)
        elif found.header and any(cells[found.width :]):
            if not reading.skip_bad_rows:
                raise InputError(
                    f"{name}, line {line + index}: {len(cells)} cells under {found.width} headers; "
                    f"put quotes round a value that holds {found.separator!r}, or go on with "
                    "`skip_bad_rows`"
                )
            too_wide.append(line + index)
        else:
            rows.append(cells[: found.width])
            lines.append(line + index)
            if found.header and len(cells) < found.width and found.header[-1]:
                short.append(line + index)
            apart = False
    if remarks:
        notes.note(f"{name}: skipped the text that is not a row on line {listing(remarks)}")
    if too_wide:
        notes.warn(f"{name}: skipped for having too many cells: line {listing(too_wide, 50)}")
    chunk = frame(rows, lines, found.width)
    _warn_of_short(chunk, short, name)
    return chunk


def _is_remark(cells: list[str], width: int, apart: bool) -> bool:
    """A footer such as "Printed 8/15/2026": words alone on a line, or alone after a blank one."""
    filled = [cell for cell in cells if cell]
    alone = width > 1 and len(filled) == 1 and (apart or len(cells) == 1)
    return alone and bool(re.match(r"\W*[^\W\d]{2,}.*[ :]|[-=*_`]{3}|\([0-9]+ rows?", filled[0]))
