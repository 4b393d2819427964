"""CSV in any dialect as a table of text cells."""

import csv
import re
from collections import deque
from collections.abc import Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import polars as pl

from teletraffic.core import limits, notes
from teletraffic.core.errors import InputError, Place, quoted
from teletraffic.core.profile import Guess
from teletraffic.readers.cells.headings import Known
from teletraffic.readers.cells.layout import Layout, Unclosed, detect, split_lines, split_rows
from teletraffic.readers.cells.rows import RowSorter, is_footer, warn_of_short
from teletraffic.readers.cells.table import LINE, Chunks, Table
from teletraffic.readers.options import Reading
from teletraffic.readers.source import Source, count_byte
from teletraffic.readers.values import BLANKS

_SAMPLE = 1 << 17  # a block up to this size is not worth a try with Polars
_KEPT_BYTES = 1 << 26  # a file up to this size is parsed once, however often it is read


def read_text(source: Source, known: Known, reading: Reading) -> Table:
    lines = first_lines(source)
    layout = detect(lines, known, reading.wide is not None, reading.delimiter)
    source.check(limits.COLUMNS, layout.width)
    start = len("".join(lines[: layout.first]).encode())
    guesses = [*source.guesses, *layout_guesses(layout)]

    def read(wanted: Collection[int] | None = None) -> Chunks:
        sorter = RowSorter(source.name, layout, guesses, reading.skip_bad_rows)
        line, rows = layout.first + 1, 0
        for block, plain in _parsed_ahead(_blocks_from(source, start), layout, wanted):
            if plain is None or sorter.in_other_table:
                chunk, count = _any_block(block, sorter, line)
            else:
                chunk, count = plain.chunk.with_columns(pl.col(LINE) + line), plain.count
                warn_of_short(source.name, [line + index for index in plain.short], count)
            line, rows = line + count, rows + chunk.height
            source.check(limits.PROFILE_ROWS, rows)
            yield chunk
        guesses.extend(source.guesses)  # the first letter past ASCII may have come late

    return Table(
        source.name,
        layout.headers,
        read,
        layout.separator,
        named=layout.heading.headers is not None,
        keep=source.size <= _KEPT_BYTES,
        titles=[" ".join(filter(None, row)) for row in layout.heading.titles],
        guesses=guesses,
        skim=read,
    )


def first_lines(source: Source) -> list[str]:
    head = b""
    for block in source.blocks():
        if len(head := head + block[: 2 * limits.LINE_BYTES.most]) > limits.LINE_BYTES.most:
            break
    lines = split_lines(head.decode(errors="ignore"), 300)
    if not "".join(lines).strip():
        raise InputError(f"{source.name} is empty")
    source.check(limits.LINE_BYTES, max(map(len, lines)))
    return lines


def layout_guesses(layout: Layout) -> list[Guess]:
    heading = layout.heading
    rows = {0: "no header", 1: "a header"}.get(len(heading.rows), "a header of several rows")
    evidence = "its known names" if heading.names else "where numbers start"
    found = [Guess("layout", f"{rows}, and data from line {layout.first + 1}", evidence)]
    if layout.separator:
        found.insert(0, Guess("separator", quoted(layout.separator), "rows of even width"))
    return found


@dataclass(frozen=True)
class _Plain:
    """A block that is one row of data a line. Its lines are numbered from 0."""

    chunk: pl.DataFrame
    count: int
    short: list[int]
    """The lines with too few cells."""


def _blocks_from(source: Source, start: int) -> Iterator[bytes]:
    for block in source.blocks():
        if len(block) > start:
            yield block[start:]
        start = max(start - len(block), 0)


def _parsed_ahead(
    blocks: Iterator[bytes], layout: Layout, wanted: Collection[int] | None
) -> Iterator[tuple[bytes, _Plain | None]]:
    """Each block with its rows, if it is plain. The next is parsed while the caller uses one."""
    if (first := next(blocks, None)) is None:
        return
    yield first, _plain_block(first, layout, wanted)  # often only a sample is wanted
    with ThreadPoolExecutor(1) as pool:
        waiting: deque[tuple[bytes, Future[_Plain | None]]] = deque()
        for block in blocks:
            waiting.append((block, pool.submit(_plain_block, block, layout, wanted)))
            if len(waiting) > 1:
                ready, rows = waiting.popleft()
                yield ready, rows.result()
        for ready, rows in waiting:
            yield ready, rows.result()


def _plain_block(block: bytes, layout: Layout, wanted: Collection[int] | None) -> _Plain | None:
    separator, width = layout.separator.encode(), layout.width
    if len(block) <= _SAMPLE or separator == b" " or len(separator) > 1:
        return None
    if b"\r" in block and count_byte(block, b"\r") != block.count(b"\r\n"):
        return None
    count = count_byte(block, b"\n") + (0 if block.endswith(b"\n") else 1)
    named = layout.heading.headers is not None
    even = named and count_byte(block, separator) == count * (width - 1)
    # Polars notices a row with too many cells only if it reads every column.
    indices = range(width) if wanted is None or (named and not even) else sorted({0, *wanted})
    try:
        chunk = pl.read_csv(
            block,
            has_header=False,
            separator=layout.separator,
            schema={str(i): pl.String for i in range(width)},
            columns=None if len(indices) == width else list(indices),
            empty_string_is_null=False,
            truncate_ragged_lines=False,
        )
    except pl.exceptions.PolarsError:
        return None
    if chunk.height != count:
        return None
    cells = pl.all().fill_null("")
    chunk = chunk.select(cells.str.strip_chars(" \xa0") if b" " in block else cells)
    chunk = chunk.with_columns(pl.int_range(count).alias(LINE))
    chunk = chunk.filter(pl.any_horizontal(pl.exclude(LINE) != ""))
    if chunk.select(_is_odd(block, layout, indices).any()).item():
        return None
    # A quote after a space opens a cell, but not for Polars.
    quoted_late = (
        b'"' in block
        and chunk.select(pl.any_horizontal(pl.exclude(LINE).str.starts_with('"')).any()).item()
    )
    if quoted_late and separator + b' "' in block:
        return None
    if even or not named or not layout.headers[-1]:
        return _Plain(chunk, count, [])
    if not (open_ended := chunk.filter(pl.col(str(width - 1)) == "")).height:
        return _Plain(chunk, count, [])
    texts = pl.Series(block.decode().split("\n")).gather(open_ended[LINE])
    short = open_ended.filter(texts.str.count_matches(layout.separator, literal=True) < width - 1)
    rows = short.select(LINE, "0").head(count // 2 + 1).rows()
    return _Plain(chunk, count, [line for line, label in rows if not is_footer(label)])


def _is_odd(block: bytes, layout: Layout, columns: Collection[int]) -> pl.Expr:
    """Rows that may be comments, titles, headers or remarks, or that have guarded cells."""
    valued = [index for index in layout.heading.valued if index in columns]
    first, cells = pl.col("0"), pl.exclude(LINE)
    signs = [first.str.starts_with("#"), first.str.starts_with("\ufeff")]
    if len(columns) > 1 and layout.heading.headers:
        signs.append(pl.all_horizontal(pl.exclude("0", LINE) == ""))
    if figures := [pl.col(str(index)) for index in valued[:4]]:
        numbered = pl.any_horizontal(cell.str.contains("^[-+:.]?[0-9]") for cell in figures)
        signs.append(~numbered & pl.any_horizontal(~cell.is_in(BLANKS) for cell in figures))
    if repeats := [row[0] for row in (*layout.heading.titles, *layout.heading.rows) if row[0]]:
        signs.append(first.is_in(repeats))
    if b"'" in block:
        signs.append(pl.any_horizontal(cells.str.contains("^'[-=+@#＝＋－＠][^0-9]")))
    return pl.any_horizontal(signs)


def _any_block(block: bytes, sorter: RowSorter, line: int) -> tuple[pl.DataFrame, int]:
    layout, name, lines = sorter.layout, sorter.name, split_lines(block.decode())
    _tell_of_hashes(lines, sorter, line)
    try:
        return sorter.chunk(split_rows(lines, layout.separator, layout), line), len(lines)
    except Unclosed as error:
        raise InputError(
            "a quote is never closed", place=Place(name, line + error.args[0])
        ) from None
    except csv.Error as error:
        raise InputError(f"not readable as CSV: {error}", place=Place(name)) from None


def _tell_of_hashes(lines: list[str], sorter: RowSorter, line: int) -> None:
    """A full row that starts with # may be data, or a row that was put aside."""
    layout = sorter.layout
    full = [
        index
        for index, text in enumerate(lines)
        if re.match(r"#(?![\s#]|[A-Z/0]+[!?]|N/A)", text)
        and text.count(layout.separator) == layout.width - 1 > 0
    ]
    if comments := [index for index in full if layout.is_comment(lines[index])]:
        place = Place(sorter.name, line + comments[0])
        notes.note(f"{place}: skipped as a comment, as it starts with #")
    names = [i for i in full if not layout.is_comment(lines[i]) and not lines[i][1].isdigit()]
    if names and 2 * len(full) < len(lines):
        notes.warn(
            f"{Place(sorter.name, line + names[0])}: read as a row, although it starts with #. For "
            "a comment, put a space after the #; for a name, put it in quotes"
        )
