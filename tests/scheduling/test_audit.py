import numpy as np
import pytest

from teletraffic.core.errors import NumericalError
from teletraffic.core.shifts import Break, Rules, Shift, Starts
from teletraffic.scheduling.audit import audit
from teletraffic.scheduling.horizon import Horizon
from teletraffic.scheduling.patterns import Tour

HOUR, DAY = 3600.0, 86_400.0
STARTS = np.add.outer(np.arange(3) * DAY, np.arange(8, 12) * HOUR).ravel()
HORIZON = Horizon(np.arange(12), STARTS, STARTS, np.full(12, HOUR))
SHIFT = Shift(
    "a",
    3 * HOUR,
    1,
    (Starts(8 * HOUR, 10 * HOUR, HOUR),),
    (Break(900, (HOUR,)),),
    days=2,
    least=2,
    most=4,
)
RULES = Rules((SHIFT,), max_people=5)


def tour(hour=8, days=(0, 1), after=HOUR):
    return Tour(SHIFT, tuple(day * DAY + hour * HOUR for day in days), ((after, 900),))


def test_a_break_counts_for_its_part_of_an_interval():
    assert audit({tour(): 4}, HORIZON, RULES).tolist() == [4, 3, 4, 0, 4, 3, 4, 0, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("staffed", "rule"),
    [
        ({tour(days=(0,)): 2}, "days"),
        ({tour(days=(0, 2)): 2}, "in a row"),
        ({tour(days=(2, 0)): 2}, "in a row"),
        ({tour(hour=8.5): 2}, "start"),
        ({tour(hour=10): 2}, "opening hours"),
        ({tour(after=1800): 2}, "breaks"),
        ({tour(): 1}, "least"),
        ({tour(): 2, tour(days=(1, 2)): 3}, "most"),
    ],
)
def test_a_broken_rule_is_caught(staffed, rule):
    with pytest.raises(NumericalError, match=rule):
        audit(staffed, HORIZON, RULES)
