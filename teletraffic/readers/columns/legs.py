"""Merge the legs of a call: a ring group writes a record for every phone that rings."""

from dataclasses import replace

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import counted
from teletraffic.core.records import CallRecords
from teletraffic.readers.columns.numbers import BLANKS

_NO_ID = [*BLANKS, "-1", "\\N", "None", "none", "nan", "NaN", "unknown", "Unknown"]
_ROUNDED = r"^[0-9](?:[.,][0-9]+)?E\+[0-9]+$"


def call_ids(chunk: pl.DataFrame, indices: list[int], joined: bool, file: str) -> Array:
    """A hash of each record's id, or 0 for none: the columns `joined`, or the first with an id."""
    ids = []
    for cells in (chunk[str(index)] for index in indices):
        if (rounded := cells.str.contains(_ROUNDED)).any():
            notes.warn(
                f"{file}: a spreadsheet has rounded the call ids (as in 1.7E+09), so the legs of a "
                "call are not merged and the load may be too high. Use the file as it was exported"
            )
        counts_from_zero = (joined and len(indices) > 1) or (cells == "1").any()
        missing = cells.is_in(_NO_ID if counts_from_zero else [*_NO_ID, "0"])
        ids.append(pl.when(~(rounded | missing)).then(cells))
    text = pl.concat_str(ids, separator=" ") if joined else pl.coalesce(ids)
    return pl.select(pl.when(text.is_null()).then(0).otherwise(text.hash())).to_series().to_numpy()


def merged(records: CallRecords, ids: Array, pause: float, file: str) -> CallRecords:
    """One span for the records of each call. An id of 0 is none; `pause` parts calls of one id."""
    ids = np.where(ids == 0, ids, ids + records.queues.index.astype(np.uint64))
    ordered = np.sort(ids)
    repeated = np.unique(ordered[1:][(ordered[1:] == ordered[:-1]) & (ordered[1:] != 0)])
    del ordered
    if not len(repeated):
        return records
    legs = np.flatnonzero(pl.Series(ids).is_in(pl.Series(repeated).implode()).to_numpy())
    legs = legs[np.lexsort((records.start[legs], ids[legs]))]
    start, call = records.start[legs], ids[legs]
    end = start + records.duration[legs]
    latest = (
        pl.DataFrame({"end": end, "call": call})
        .select(pl.col("end").cum_max().over("call"))
        .to_series()
        .to_numpy()
    )
    first = np.append(True, (call[1:] != call[:-1]) | (start[1:] > latest[:-1] + pause))
    heads = np.flatnonzero(first)
    if apart := int((first[1:] & (call[1:] == call[:-1])).sum()):
        notes.note(
            f"{file}: an id that comes again later is another call ({counted(apart, 'time')})"
        )
    if first.all():
        return records
    duration, kept = records.duration.copy(), np.ones(len(ids), dtype=bool)
    several = np.diff(heads, append=len(legs)) > 1
    duration[legs[heads[several]]] = (np.maximum.reduceat(end, heads) - start[heads])[several]
    kept[legs[~first]] = False
    notes.note(
        f"{file}: merged {counted((~first).sum(), 'further leg')} by call id: {len(ids):,} records "
        f"are {counted(kept.sum(), 'call')}"
    )
    return replace(records, duration=duration).take(kept)
