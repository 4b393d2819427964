import pytest

from teletraffic.core.errors import InputError
from tests.readers.helpers import profile_of, records_of

# 2026-03-05 is a Thursday.
ROWS = (
    "2026-03-05 13:00,a,1\n2026-03-05 14:00,a,2\n"
    "2026-03-06 13:00,a or b,3\n2026-03-06 14:00,a or b,4\n"
)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["weekday!=Fri or hour<14"], [1, 2, 3]),
        (["queue=a OR hour>=14"], [1, 2, 4]),
        (["queue=a or b"], [3, 4]),
        (["queue=a or b or n<2"], [1, 3, 4]),
        (["weekday!=Fri or hour<14", "n>1 or queue=x"], [2, 3]),
    ],
)
def test_a_row_meets_one_alternative_of_each_condition(where, kept):
    text = "time,queue,n\n" + ROWS
    assert profile_of(text, where=where, column=["load=n"]).values["load"].tolist() == kept
    assert records_of(text, where=where, column=["duration=n"]).duration.tolist() == kept


def test_a_misspelt_alternative_is_refused():
    with pytest.raises(InputError, match="huor"):
        profile_of("time,queue,load\n" + ROWS, where=["weekday!=Fri or huor<14"])
