"""What the callers met with: waits, abandons, and how patient they were."""

import numpy as np

from teletraffic.core.arrays import Array, ratio
from teletraffic.core.records import CallRecords


def observed(records: CallRecords, index: Array, count: int, within: float) -> dict[str, Array]:
    """For each of `count` intervals, as far as the records tell. `index` is each call's interval.

    As in the models, the wait is the mean over all callers, and the service level is the share of
    all callers who were answered `within` that time.
    """

    def total(weights: Array) -> Array:
        return np.bincount(index, weights, count)

    columns, answered = {}, np.ones(len(records), dtype=bool)
    if records.abandoned is not None:
        columns["abandoned"] = total(records.abandoned)
        answered &= ~records.abandoned
    if records.unserved is not None:
        answered &= ~records.unserved
    if records.wait is not None:
        known = ~np.isnan(records.wait)
        columns["mean_wait"] = ratio(total(np.nan_to_num(records.wait)), total(known), np.nan)
        in_time = total(answered & (records.wait <= within))
        columns["service_level"] = ratio(in_time, total(known | ~answered), np.nan)
    if records.wait is not None and records.abandoned is not None:
        columns["patience"] = np.full(count, patience(records.wait, records.abandoned))
    return columns


def patience(wait: Array, abandoned: Array) -> float:
    """The mean patience, or NaN if no one gave up or their waits are not known.

    A caller who was answered would have waited at least that long, so the mean wait of those who
    gave up is far too low. For exponential patience, the estimate of greatest likelihood is all
    time waited over the number who gave up (Brown and others, "Statistical analysis of a telephone
    call center", 2005).
    """
    known = ~np.isnan(wait)
    gave_up = (abandoned & known).sum()
    if not gave_up or gave_up < 0.9 * abandoned.sum() or not wait[known].any():
        return np.nan
    return float(wait[known].sum() / gave_up)
