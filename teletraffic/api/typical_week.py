"""A profile whose days have names and no dates, as the time line of one week."""

from dataclasses import replace

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.profile import DAY, Profile, Queues, TimeAxis
from teletraffic.report.calendar import WEEKDAYS


def as_typical_week(profile: Profile, lengths: Array) -> Profile | None:
    """The profile with a Monday as its day 0, or None if no column names its weekdays.

    For other commands each weekday is a queue of its own, but shifts run from one into the next.
    """
    time = profile.time
    if (time and time.dated) or (time is None and (lengths != DAY).any()):
        return None
    if (found := _weekday_column(profile)) is None:
        return None
    position, weekdays = found
    days = weekdays[0] + (weekdays - weekdays[0]) % 7  # the week starts with the first row
    header, queues = profile.fields[position].header, profile.queues
    labels = {name: texts for name, texts in queues.labels.items() if name != header}
    keys = [tuple(texts[queue] for texts in labels.values()) for queue in range(queues.count)]
    distinct = list(dict.fromkeys(keys))
    index = np.array([distinct.index(key) for key in keys])[queues.index]
    fields = list(profile.fields)
    fields[position] = replace(fields[position], holds="time")
    return replace(
        profile,
        time=TimeAxis(days * DAY + (time.seconds % DAY if time else 0.0), dated=False),
        queues=Queues(index, {name: list(texts) for name, texts in zip(labels, zip(*distinct))}),
        fields=tuple(fields),
        time_fields=tuple(dict.fromkeys((position, *profile.time_fields))),
    )


def _weekday_column(profile: Profile) -> tuple[int, Array] | None:
    """Its position, and each row's weekday from 0 for Monday."""
    import polars as pl

    numbers = {name[:size].lower(): n for n, name in enumerate(WEEKDAYS) for size in range(2, 10)}
    cells = pl.concat(profile.cells())
    for position, field in enumerate(profile.fields):
        if field.numeric:
            continue
        names = cells[str(position)].fill_null("").str.to_lowercase().str.strip_chars(" .")
        if names.n_unique() > 1 and set(names.unique()) <= numbers.keys():
            return position, names.replace_strict(numbers).to_numpy()
    return None
