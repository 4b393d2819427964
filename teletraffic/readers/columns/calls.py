"""From records to calls: legs merged, talk time alone, and lengths for unanswered calls."""

from dataclasses import dataclass, fields, replace

import numpy as np

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, counted
from teletraffic.core.profile import Guess
from teletraffic.readers.columns.legs import Legs, find_legs
from teletraffic.readers.columns.scan import numbered
from teletraffic.readers.roles.records import RecordRoles

_COPIED_TALK = 1.5
"""Legs that add up to this many times the time in which any talks repeat one conversation.

A consultation before a transfer overlaps the caller's leg too, but only for a part of the call.
"""


@dataclass
class Calls:
    """Columns of equal length. A duration is NaN where its cell is blank."""

    line: Array
    start: Array
    """On a clock that does not change."""
    duration: Array
    group: Array
    queue: Array
    offset: Array | None
    talk: Array | None
    wait: Array | None
    gave_up: Array | None
    served: Array | None
    ids: Array | None

    def take(self, rows: Array) -> "Calls":
        if rows.all():
            return self
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{n: c[rows] for n, c in columns.items() if c is not None})


def merged(calls: Calls, roles: RecordRoles, guesses: list[Guess]) -> Calls:
    """One span for the records of each call."""
    if calls.ids is None:
        return calls
    ids = calls.ids
    if roles.groups:
        ids = np.where(ids == 0, ids, ids + calls.group.astype(np.uint64))
    end = calls.start + np.nan_to_num(calls.duration)
    legs = find_legs(ids, calls.start, end, roles.identity.pause, roles.columns.file)
    if legs is None:
        return calls
    kept = np.ones(len(ids), dtype=bool)
    kept[legs.further] = False
    outcome = f"{len(ids):,} records are {counted(kept.sum(), 'call')}"
    by = "call id" if roles.identity.ids else "channel"
    notes.note(
        f"{roles.columns.file}: merged {counted(len(legs.further), 'further leg')} by {by}: "
        f"{outcome}"
    )
    guesses.append(Guess("legs", outcome, f"the same {by}", "column"))
    return _combined(calls, legs, roles).take(kept)


def talk_only(calls: Calls, roles: RecordRoles) -> Calls:
    assert calls.talk is not None
    talked = calls.talk > 0
    if not talked.any():
        raise InputError(f"no record of {roles.columns.file} has any talk time")
    if not talked.all():
        notes.note(
            f"{roles.columns.file}: left out {counted((~talked).sum(), 'record')} without talk time"
        )
    ringing = np.nan_to_num(np.maximum(calls.duration - calls.talk, 0))
    return replace(
        calls, start=calls.start + ringing, duration=calls.talk, wait=None, gave_up=None
    ).take(talked)


def fill_blanks(calls: Calls, roles: RecordRoles, guesses: list[Guess]) -> Array | None:
    """A call that was never answered was still offered, so it gets its queue's mean time."""
    blank, file = np.isnan(calls.duration), roles.columns.file
    zeros = _zeros_to_fill(calls, roles)
    unwritten, blank = blank, blank | zeros
    if not blank.any():
        return None
    if blank.all():
        raise InputError(f"no record of {file} has a length; {roles.columns.hint('duration')}")
    timed = ~blank if calls.gave_up is None or calls.gave_up.all() else ~blank & ~calls.gave_up
    timed = timed if timed.any() else ~blank
    queue = numbered(calls.queue.astype(np.uint64) + calls.group.astype(np.uint64))[0]
    work, count = (np.bincount(queue, part) for part in (np.where(timed, calls.duration, 0), timed))
    means = np.where(count > 0, work / np.maximum(count, 1), work.sum() / count.sum())
    calls.duration = np.where(blank, means[queue], calls.duration)
    if zeros.any():
        notes.note(
            f"{file}: {counted(zeros.sum(), 'abandoned call')} with a length of 0 count as "
            "offered, with their queue's mean time"
        )
    said = f"{file}: {counted(unwritten.sum(), 'call')} without a length"
    unexplained = blank.mean() > 0.5 and calls.gave_up is None
    if unexplained or (calls.served is not None and (unwritten & calls.served).any()):
        notes.warn(
            f"{said} are given their queue's mean, although nothing says that all went unanswered"
        )
    elif unwritten.any():
        notes.note(f"{said} count as offered, with their queue's mean time")
    guesses.append(Guess("duration", f"the mean for {counted(blank.sum(), 'call')}", "no length"))
    return blank


def _zeros_to_fill(calls: Calls, roles: RecordRoles) -> Array:
    """Abandons with a length of 0 count as blank, if the user has named the wait or the outcome."""
    none, columns = np.zeros(len(calls.duration), dtype=bool), roles.columns
    if calls.gave_up is None or roles.outcome is None:
        return none
    zeros = calls.gave_up & (calls.duration == 0)
    (field, index), has_mean = roles.outcome, (calls.duration > 0).any()
    if has_mean and columns.mapped.keys() & {"wait", field.name}:
        return zeros
    if zeros.any():
        remedy = "No call has a length that they could be given"
        if has_mean:
            remedy = (
                "To count them with their queue's mean time, add `column` "
                f'{field.name}="{columns.headers[index]}"'
            )
        notes.warn(
            f"{columns.file}: {counted(zeros.sum(), 'abandoned call')} with a length of 0 add no "
            f"load, so the load and the service time are too low to staff by. {remedy}"
        )
    return none


def _combined(calls: Calls, legs: Legs, roles: RecordRoles) -> Calls:
    """A call lasts until its last leg ends, talks for all of them, and is served if any leg is."""
    duration = calls.duration.copy()
    ends = np.fmax.reduceat((calls.start + calls.duration)[legs.rows], legs.heads)
    duration[legs.first] = ends - calls.start[legs.first]

    def combine(values: Array | None, how: np.ufunc) -> Array | None:
        return None if values is None else legs.combine(values, how)

    return replace(
        calls,
        duration=duration,
        talk=None if calls.talk is None else _talk(calls, legs, roles),
        gave_up=combine(calls.gave_up, np.logical_and),
        served=combine(calls.served, np.logical_or),
    )


def _talk(calls: Calls, legs: Legs, roles: RecordRoles) -> Array:
    """The sum of the legs' talk times, but a conference has a record for each pair of people."""
    assert calls.talk is not None
    own = np.nan_to_num(calls.talk)
    end = calls.start + np.fmax(calls.duration, own)
    talk, once = legs.combine(own, np.add), legs.covered(end - own, end)
    copied = talk[legs.first] > _COPIED_TALK * once + 1
    if copied.any():
        rows = legs.first[copied]
        talk[rows] = once[copied]
        place = roles.columns.table.place(calls.line[rows].min())
        notes.warn(
            f"{place}: in {counted(len(rows), 'call')}, several legs talk at the same time, as in "
            "a conference; that time is counted once"
        )
    return talk
