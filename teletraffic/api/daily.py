"""`target_over` and `floor`, which `dimension` and `schedule` share."""

from typing import Any

import numpy as np

from teletraffic.api.call import option_value
from teletraffic.api.values import one_number
from teletraffic.core import notes
from teletraffic.core.errors import InputError, MissingValue
from teletraffic.core.profile import DAY, Profile
from teletraffic.core.quantity import LARGEST, Kind, Quantity
from teletraffic.core.units import readable
from teletraffic.dimensioning.daily import Daily, averaged_targets
from teletraffic.dimensioning.question import Question

TARGET_OVER = Quantity(
    "target_over",
    Kind.CHOICE,
    "With day, a target holds for each day's calls together, which takes fewer hours. By default "
    "it holds in each interval.",
    choices=("interval", "day"),
)
FLOOR = Quantity(
    "floor",
    Kind.TEXT,
    "With `target_over` day: the worst that one interval may be, in the unit of the target. For a "
    "share, such as the service level, it is 50% if left out.",
)


def over_days(target_over: Any, floor: Any) -> bool:
    daily = target_over is not None and option_value(TARGET_OVER, target_over) == "day"
    if floor is not None and not daily:
        raise MissingValue("`floor` goes with `target_over` day; add that", quantity="target_over")
    return daily


def daily_question(question: Question, profile: Profile | None, floor: Any) -> Daily:
    """Each queue's rows of one date are a day. Rows without times are one day."""
    if profile is None:
        raise MissingValue("`target_over` day goes with `profile`; add one", quantity="profile")
    if question.cheapest:
        raise InputError(
            "`target_over` day finds the fewest hours; leave out the costs of waits and losses"
        )
    targets, floors = averaged_targets(question), {}
    if floor is not None:
        targets = [t for t in targets if t.result.name == "service_level"] or targets
        if len(targets) > 1:
            names = " or ".join(f"`{target.name}`" for target in targets)
            raise InputError(f"`floor` could be meant for {names}; give one", quantity="floor")
        floors[targets[0].name] = one_number(targets[0].result.target().but(name="floor"), floor)
    dates = profile.time.seconds // DAY if profile.time else np.zeros(len(profile))
    days = np.unique(np.column_stack([profile.queues.index, dates]), axis=0, return_inverse=True)[1]
    daily = Daily(question, days.ravel(), floors)
    _tell_floors(daily)
    return daily


def _tell_floors(daily: Daily) -> None:
    for target in daily.targets:
        result, floors = target.result, daily.at_floor.case[target.name]
        worst = floors.min() if result.goal == "min" else floors.max()
        limit = f"may be as bad as {readable(result.kind, worst)}"
        notes.note(
            f"`{target.name}` holds for each day's calls together; a single interval "
            + (limit if worst < LARGEST else "has no limit without a `floor`")
        )
