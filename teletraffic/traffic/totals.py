"""Rows and columns that add up the others, and so are no cases."""

import re

import numpy as np
import polars as pl

from teletraffic.numerics.arrays import Array

_TOTAL = r"(?:grand |sub[- ]?)?totals?|sum|summe|gesamt(?:summe)?|totaal|totale|average|avg|overall"


def totals(chunk: pl.DataFrame, labels: list[int], times: list[int]) -> Array:
    """Rows that sum up others: "Total" as a cell of its own, or anywhere in the time's place."""
    found = np.zeros(chunk.height, dtype=bool)
    untimed = np.zeros(chunk.height, dtype=bool)
    for index in times:
        untimed |= (chunk[str(index)] == "").to_numpy()
    for index in {*labels, *times}:
        cells = chunk[str(index)]
        near = cells.str.contains(rf"(?i)(?:^|[^a-z])(?:{_TOTAL})(?:$|[^a-z])").to_numpy()
        if near.any() and (index in times or not near.all()):
            alone = cells.str.contains(rf"(?i)^\W*(?:{_TOTAL})\W*$").to_numpy()
            timed = chunk[str(times[-1])].str.contains("[0-9]").to_numpy() if times else False
            found |= near if index in times else alone | (near & untimed & ~np.asarray(timed))
    return found


def may_be_total(label: str, timed: bool) -> bool:
    """Whether a row has no label, words in place of its time, or a label like "All sites"."""
    if timed:
        return not re.search("[0-9]", label) or bool(re.search(rf"(?i)\b({_TOTAL})\b", label))
    return not label.strip() or bool(re.search(rf"(?i)\b({_TOTAL}|all)\b", label))


def sums_the_rest(values: Array) -> bool:
    rest = np.nansum(values[:-1])
    return len(values) > 2 and rest > 0 and abs(values[-1] - rest) <= 1e-3 * rest
