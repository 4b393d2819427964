"""Merge the legs of a call: a ring group writes a record for every phone that rings."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from teletraffic import notes
from teletraffic.numerics.arrays import Array

if TYPE_CHECKING:
    from teletraffic.traffic.records import Records


def merged(records: "Records", ids: Array, pause: float, file: str) -> "Records":
    """One span for the records of each call. An id of 0 is none; `pause` parts calls of one id."""
    ids = np.where(ids == 0, ids, ids + records.group.astype(np.uint64))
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
        notes.note(f"{file}: {apart:,} call ids are used again later, and count as other calls")
    if first.all():
        return records
    duration, kept = records.duration.copy(), np.ones(len(ids), dtype=bool)
    several = np.diff(heads, append=len(legs)) > 1
    duration[legs[heads[several]]] = (np.maximum.reduceat(end, heads) - start[heads])[several]
    kept[legs[~first]] = False
    notes.note(
        f"{file}: merged {(~first).sum():,} further legs into their calls: {len(ids):,} records "
        f"are {kept.sum():,} calls"
    )
    return replace(
        records, start=records.start[kept], duration=duration[kept], group=records.group[kept]
    )
