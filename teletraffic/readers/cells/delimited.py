"""CSV in any dialect as a table of text cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator

import polars as pl

from teletraffic.core import limits, notes
from teletraffic.core.errors import InputError, listing
from teletraffic.core.profile import Guess
from teletraffic.readers.cells import layout
from teletraffic.readers.cells.table import LINE, Table, frame
from teletraffic.readers.columns.totals import totals
from teletraffic.readers.options import Reading
from teletraffic.readers.source import Source

_SAMPLE = 1 << 17
_KEPT_BYTES = 1 << 26  # a file up to this size is parsed once, however often it is read


def read_text(source: Source, known: Callable[[str], bool], reading: Reading) -> Table:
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
    headers = [" ".join(header.split()) for header in headers]
    layout_guess = Guess("separator", repr(found.separator), "it gives rows of even width")
    guesses = [*source.guesses, layout_guess]
    return Table(source.name, headers, read, found.separator, named, keep, guesses=guesses)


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
