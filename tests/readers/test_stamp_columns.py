from datetime import UTC, datetime

import polars as pl
import pytest

from teletraffic.readers.stamp_columns import Stamps, sample_seconds
from tests.readers.helpers import hearing


def seconds(*parts):
    return datetime(*parts, tzinfo=UTC).timestamp()


def axis(texts, zone=None):
    stamps = Stamps([0])
    stamps.add(pl.DataFrame({"0": texts}))
    return stamps.localised(stamps.readings()[0].time, zone, "f")


@pytest.mark.parametrize(
    "text",
    ["13. März 2026 09:30", "13 mars 2026 9:30", "viernes, 13 de marzo de 2026 09:30",
     "13 mrt 2026 09.30", "Fr., 13.03.2026 09:30", "20260313093000", "202603130930",
     "3/13/26 9:30a", "13/Mar/2026:09:30:00 +0000", "Fri Mar 13 09:30:00 2026", "1773394200000",
     "2026年3月13日 09:30"],
)  # fmt: skip
def test_spellings_of_one_time(text):
    assert sample_seconds(pl.DataFrame({"0": [text]}), [0])[0] == seconds(2026, 3, 13, 9, 30)


def test_a_weekday_is_not_taken_for_a_month():
    cells = pl.DataFrame({"0": ["mardi 14 avril 2026"], "1": ["08.30"]})
    assert sample_seconds(cells, [0, 1])[0] == seconds(2026, 4, 14, 8, 30)


def test_stamps_keep_their_own_clock_or_take_that_of_a_zone():
    texts = ["2026-03-06T10:00-05:00", "2026-03-09T10:00-04:00"]
    assert (axis(texts).seconds % 86400 / 3600).tolist() == [10, 10]
    assert (axis(texts, "Europe/Berlin").seconds % 86400 / 3600).tolist() == [16, 15]


def test_the_order_of_the_rows_tells_the_repeated_hour():
    time = axis([f"2026-10-25 {t}" for t in ("01:50", "02:50", "02:05", "03:00")], "Europe/Berlin")
    assert (time.offset / 3600).tolist() == [2, 2, 1, 1]


def test_offsets_of_several_places_are_a_doubt():
    with hearing() as doubts:
        time = axis(["2026-03-02T10:00+01:00", "2026-03-02T09:30Z", "2026-03-02T11:00+01:00"])
    assert (time.seconds % 86400 / 3600).tolist() == [10, 10.5, 11]
    assert "`timezone`" in doubts[0]
