import pytest

import teletraffic as tt
from tests.readers.helpers import saved


def busy(starts, **keywords):
    text = "start,duration\n" + "".join(f"2026-03-{start},900\n" for start in starts)
    table = tt.measure(saved(text), busy_hour=True, **keywords).to_polars()
    return [
        (kind, str(time or "")[:5], load)
        for kind, time, load in table["busy_hour", "time", "carried"].rows()
    ]


def quarters(day, hour, calls=1, zone=""):
    return [f"{day}T{hour:02}:{minute:02}{zone}" for minute in (0, 15, 30, 45)] * calls


def test_an_hour_across_midnight_counts_once():
    hours = busy(["02 23:30", "02 23:45", "03 00:00", "03 00:15", *quarters("03", 10)[:1]])
    assert [hours[0], hours[1][2], hours[3]] == [
        ("daily", "23:30", 1),
        0.25,
        ("time-consistent", "23:30", 0.5),
    ]


def test_a_peak_just_after_midnight_stays_with_its_day():
    hours = busy([*quarters("02", 10), *quarters("03", 0, 3)])
    assert hours[:2] == [("daily", "10:00", 1), ("daily", "00:00", 3)]


@pytest.mark.parametrize(
    ("starts", "keywords"),
    [
        ([*quarters("06", 10, 1, "-05:00"), *quarters("09", 10, 1, "-04:00")], {}),
        (
            [*quarters("06", 15, 1, "Z"), *quarters("09", 14, 1, "Z")],
            {"timezone": "America/New_York"},
        ),
    ],
)
def test_the_busy_hour_keeps_its_clock_time_across_a_clock_change(starts, keywords):
    assert busy(starts, **keywords)[-1] == ("time-consistent", "10:00", 1)


def test_a_part_day_does_not_dilute_the_mean():
    whole = [start for day in ("03", "04") for start in quarters(day, 10, 4) + quarters(day, 15)]
    hours = busy([*quarters("02", 15), *whole, *quarters("05", 8)])
    assert hours[-2:] == [("mean-daily", "", 4), ("time-consistent", "10:00", 4)]
