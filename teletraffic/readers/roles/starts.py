"""Which of a log's several times is the start of a call."""

import numpy as np
import polars as pl

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, Place, listing, quoted
from teletraffic.core.profile import DAY
from teletraffic.readers.cells.table import Table
from teletraffic.readers.names import ENDS
from teletraffic.readers.stamp_columns import classify, sample_seconds
from teletraffic.readers.units import words


def need_one_start(table: Table, taken: int, used: set[int]) -> None:
    """A log may hold the start of the call, of its wait and of its service, so the user must say.

    The advice is the earliest of the times that every call has.
    """
    sample, headers = table.sample(), table.headers[:100]
    kind = classify(sample[str(taken)])
    starts = [i for i, header in enumerate(headers) if "start" in words(header)]
    starts = [i for i in starts if classify(sample[str(i)]) == kind]
    if len(starts) < 2:
        return
    others = [
        i
        for i, header in enumerate(headers)
        if i not in {*used, *starts}
        and not set(words(header)) & (ENDS | {"stop"})
        and sample[str(i)].str.contains(":").any()
        and classify(sample[str(i)]) == kind
    ]
    times = {index: _true_times(sample, index) for index in (*starts, *others)}
    fullest = min((times[index] for index in starts), key=lambda t: np.isnan(t).sum())
    lead = {index: _median(seconds - fullest) for index, seconds in times.items()}
    lacking = [index for index in times if np.isnan(times[index]).mean() > 0.01]
    # A length such as 0:03:00 looks like a time of day, but is not near the other times.
    likely = [i for i in times if i not in lacking and (i in starts or abs(lead[i]) < 3600)]
    names = [headers[index] for index in sorted(likely, key=lead.__getitem__)]
    problem = "the start of the calls is not clear"
    if names:
        problem = f"the start could be {listing(map(quoted, names))}"
    if unfit := [quoted(headers[index]) for index in starts if index in lacking]:
        problem += f" (many calls have only 0:00:00 or nothing in {listing(unfit)})"
    advice = f'as in `column` start="{names[0]}"' if names else 'with `column` start="HEADER"'
    raise InputError(f"{problem}; pick one, {advice}", quantity="start", place=Place(table.name))


def _true_times(sample: pl.DataFrame, index: int) -> Array:
    """NaN where a cell is empty or exactly midnight."""
    seconds = sample_seconds(sample, [index])
    return np.where(seconds % DAY == 0, np.nan, seconds)


def _median(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.inf
