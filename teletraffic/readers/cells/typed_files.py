"""Parquet and JSON Lines files as tables of text cells."""

import json
import re

import polars as pl

from teletraffic.core import limits
from teletraffic.core.errors import InputError, Place
from teletraffic.core.profile import Guess
from teletraffic.readers.cells.frames import frame_table
from teletraffic.readers.cells.table import Table
from teletraffic.readers.source import Source

_FAULTS = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError)


def is_parquet(source: Source) -> bool:
    return source.head.startswith(b"PAR1")


def is_json_lines(source: Source) -> bool:
    objects = re.match(rb'(\xef\xbb\xbf)?\s*\{ ?".*\}\s*\n\s*\{', source.head)
    named = source.suffix in (".jsonl", ".ndjson") and source.size > 0
    return bool(objects) or (named and not source.head.lstrip().startswith(b"["))


def read_parquet(source: Source) -> Table:
    content = source.binary().read()
    try:
        source.check(
            limits.PROFILE_ROWS, pl.scan_parquet(content).select(pl.len()).collect().item()
        )
        return _table(pl.read_parquet(content), source, "Parquet")
    except _FAULTS as error:
        reason = str(error).partition("\n")[0]
        raise InputError(f"{source.name} is not a readable Parquet file: {reason}") from None


def read_json_lines(source: Source) -> Table:
    # Python writes a missing number as NaN, which is no JSON.
    content = re.sub(rb'(?<=":) ?NaN(?=[,}])', b"null", b"".join(source.blocks()))
    try:
        return _table(pl.read_ndjson(content, infer_schema_length=None), source, "JSON Lines")
    except _FAULTS:
        problem = "not one JSON object, with the same kinds of values as the others"
        raise InputError(problem, place=Place(source.name, _bad_line(content))) from None


def _bad_line(content: bytes) -> int | None:
    for number, line in enumerate(content.splitlines(), 1):
        try:
            if line.strip() and not isinstance(json.loads(line), dict):
                return number
        except (ValueError, RecursionError):
            return number
    return None


def _table(frame: pl.DataFrame, source: Source, kind: str) -> Table:
    """The fields of an inner object become columns such as queue.name."""
    while inner := [name for name, dtype in frame.schema.items() if dtype == pl.Struct]:
        frame = frame.unnest(inner, separator=".")
    source.check(limits.COLUMNS, frame.width)
    table = frame_table(frame, source.name)
    table.guesses += [*source.guesses, Guess("layout", kind, "its first bytes")]
    return table
