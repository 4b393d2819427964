"""A local clock: how far it is ahead of UTC, and when that changes."""

from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError, nearest, quoted

_WEEK = 7 * 86_400
_LAST = 7_258_118_400  # the year 2200; later changes are not looked for


def find_zone(name: str) -> tzinfo:
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = sorted(zoneinfo.available_timezones())
    city = name.lower().replace(" ", "_")
    if same := [zone for zone in zones if zone.lower() == city]:
        return zoneinfo.ZoneInfo(same[0])
    like = next((z for z in zones if z.lower().endswith(f"/{city}")), nearest(name, zones, 0.75))
    advice = f"did you mean {like}?" if like else "give a zone such as Europe/Berlin or UTC"
    raise InputError(f"`timezone` is {quoted(name)}: {advice}", quantity="timezone", value=name)


@dataclass(frozen=True)
class Clock:
    changes: Array
    """When the offset changes, in seconds since 1970 in UTC."""
    offsets: Array
    """The offset before the first change, and after each."""

    @classmethod
    def of_zone(cls, name: str, seconds: Array) -> "Clock":
        """The clock of a time zone, from a week before these times to a week after."""
        zone, known = find_zone(name), seconds[~np.isnan(seconds)]

        def offset(moment: int) -> float:
            ahead = datetime.fromtimestamp(moment, zone).utcoffset()
            return ahead.total_seconds() if ahead else 0.0

        first, last = np.clip([known.min(), known.max()] if len(known) else [0, 0], _WEEK, _LAST)
        weeks = range(int(first) - _WEEK, int(last) + 2 * _WEEK, _WEEK)
        changes, offsets = [], [offset(weeks[0])]
        for end in weeks[1:]:
            if offset(end) != offsets[-1]:
                before, after = end - _WEEK, end
                while after - before > 1:
                    middle = (before + after) // 2
                    unchanged = offset(middle) == offsets[-1]
                    before, after = (middle, after) if unchanged else (before, middle)
                changes.append(after)
                offsets.append(offset(end))
        return cls(np.array(changes, dtype=float), np.array(offsets))

    @classmethod
    def observed(cls, utc: Array, offset: Array) -> "Clock":
        """The clock that stamps show. It changes at the last full hour before a new offset."""
        if (offset == offset[0]).all():
            return cls(np.zeros(0), offset[:1].copy())
        order = np.argsort(utc, kind="stable")
        utc, offset = utc[order], offset[order]
        new = np.flatnonzero(np.diff(offset)) + 1
        hours = utc[new] - (utc[new] + offset[new]) % 3600
        return cls(np.where(hours > utc[new - 1], hours, utc[new]), offset[np.append(0, new)])

    def offset_at(self, utc: Array) -> Array:
        return self.offsets[np.searchsorted(self.changes, utc, "right")]

    def offset_of(self, local: Array, second: bool = False) -> Array:
        """The offset at local times. In a repeated hour, that of the first or `second` pass."""
        after = self.offsets[1:]
        turns = self.changes + (after if second else np.maximum(self.offsets[:-1], after))
        return self.offsets[np.searchsorted(turns, local, "right")]
