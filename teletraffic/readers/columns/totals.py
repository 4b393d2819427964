"""Rows and columns that add up the others, and so are no cases."""

import numpy as np
import polars as pl

from teletraffic.core.arrays import Array

_TOTAL = (
    r"(?:grand |sub[- ]?)?totals?|sum|summe|gesamt(?:summe)?|totaal|totale|totaux|average|avg|"
    r"overall|итого|всего|合計|合计|总计"
)
_STATISTIC = (
    r"max(?:imum)?|min(?:imum)?|mean|median|peak|mittel(?:wert)?|durchschnitt|moyenne|media"
)


def totals(chunk: pl.DataFrame, labels: list[int], times: list[int]) -> Array:
    """Rows that sum up others: "Total" as a cell of its own, or anywhere in the time's place."""
    found = np.zeros(chunk.height, dtype=bool)
    untimed = np.zeros(chunk.height, dtype=bool)
    for index in times:
        untimed |= (chunk[str(index)] == "").to_numpy()
    if times:
        found |= chunk[str(times[0])].str.contains(rf"(?i)^\W*(?:{_STATISTIC})\W*$").to_numpy()
    for index in {*labels, *times}:
        cells = chunk[str(index)]
        near = cells.str.contains(rf"(?i)(?:^|[^a-z])(?:{_TOTAL})(?:$|[^a-z])").to_numpy()
        if near.any() and (index in times or not near.all()):
            alone = cells.str.contains(rf"(?i)^\W*(?:{_TOTAL})\W*$").to_numpy()
            timed = chunk[str(times[-1])].str.contains("[0-9]").to_numpy() if times else False
            found |= near if index in times else alone | (near & untimed & ~np.asarray(timed))
    return found


def may_be_sums(chunk: pl.DataFrame, labels: list[int], times: list[int]) -> tuple[Array, Array]:
    """Rows that lack their time or first label, and rows with a label like "All sites"."""
    if times:
        bare = ~pl.col(str(times[-1])).str.contains("[0-9]")
    else:
        bare = pl.col("0") == "" if 0 in labels else pl.lit(False)
    worded = [pl.col(str(i)).str.contains(rf"(?i)\b({_TOTAL}|all)\b") for i in labels]
    found = chunk.with_columns(bare=bare, worded=pl.any_horizontal(*worded, False))
    return found["bare"].to_numpy(), found["worded"].to_numpy()


def add_up(values: Array, bare: Array, worded: Array) -> Array:
    """Which of those rows hold the sum of all others, or of those since or until the next one."""
    values, doubted = np.where(abs(values) < 1e100, values, 0.0), bare | worded
    rows, found = np.flatnonzero(doubted), np.zeros(len(values), dtype=bool)
    blocks, own = np.cumsum(doubted)[~doubted], values[rows]
    sums, counts = (np.bincount(blocks, w, len(rows) + 1) for w in (values[~doubted], None))
    for total, count in (
        (sums[:-1], counts[:-1]),
        (sums[1:], counts[1:]),
        (sums.sum(), counts.sum()),
        (values.sum() - own, len(values) - 1),
    ):
        found[rows] |= (count > 1) & (total > 0) & (abs(own - total) <= 1e-3 * total)
    # A group of one row, or without traffic, proves nothing by itself.
    found[rows] |= found.any() & worded[rows] & (counts[:-1] > 0) & (own == sums[:-1])
    return found
