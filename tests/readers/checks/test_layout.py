"""Layouts that read without a fault, but would give a wrong answer."""

import numpy as np
import pytest

from tests.readers.helpers import doubts_of, profile_of, records_of, saved

CALLS = np.random.default_rng(1).integers(20, 200, (2, 20))
TIMES = [f"{8 + i // 2:02}:{30 * (i % 2):02}" for i in range(20)]


def two_days(calls=CALLS, times=TIMES, days=("2026-03-02", "2026-03-03"), aht=(180, 180)):
    rows = (
        f"{day},{time},{count},{own}\n"
        for day, counts, own in zip(days, calls, aht)
        for time, count in zip(times, counts)
    )
    return "Date,Time,Calls,AHT\n" + "".join(rows)


def test_the_plain_file_gives_no_doubt():
    assert doubts_of(profile_of(two_days())) == doubts_of(records_of(two_days())) == ""


@pytest.mark.parametrize(
    "text, words",
    [
        (two_days(calls=CALLS.cumsum(axis=1)), "running total"),
        (two_days(times=[f"{(int(t[:2]) - 1) % 12 + 1}{t[2:]}" for t in TIMES]), "12-hour clock"),
        ("Time,Half,Calls,AHT\n2:00,PM,9,180\n2:30,PM,8,180\n", "12-hour clock"),
        ("Time,Calls,,Time,Calls\n08:00,9,,08:00,5\n08:30,8,,08:30,6\n", "side by side"),
        ("Time,Queue,Calls,AHT\n08:00,a,9,3.5\n08:00,b,8,210\n", "units differ"),
    ],
)
def test_a_profile_in_another_layout(text, words):
    assert words in doubts_of(profile_of(text))


def test_days_that_would_be_added_into_one():
    assert "falls on one day" in doubts_of(records_of(two_days(days=("02-Mar", "03-Mar"))))
    day = "Date: 2026-03-0{}\nTime,Duration\n08:01:38,286\n08:06:46,47\n08:09:00,95\n"
    assert "dates in the titles" in doubts_of(records_of(day.format(2) + day.format(3)))


def test_records_that_were_pasted_twice():
    rows = [f"2026-03-02 08:{minute:02}:17,{100 + minute}\n" for minute in range(40)]
    assert doubts_of(records_of("start,duration\n" + "".join(rows + rows[:1]))) == ""
    assert "15 records repeat" in doubts_of(
        records_of("start,duration\n" + "".join(rows + rows[25:]))
    )


def test_an_interval_that_two_exports_share(cli):
    head, *rows = two_days().splitlines(keepends=True)
    saved(head + "".join(rows[:20]) + "2026-03-03,08:00,3,180\n", "a.csv")
    saved(head + "".join(rows[20:]), "b.csv")
    assert "stands in two files" in cli("measure a.csv b.csv").err


def test_a_new_handling_time_beside_a_load_is_a_doubt(cli):
    rows = "calls,interval,service_time,load\n100,1800,180,10\n"
    line = "erlang-b --servers 14 --profile p.csv --service-time"
    assert "does not change the load" in cli(f"{line} 6min", p_csv=rows).err
    assert "warning" not in cli(f"{line} 3min").err
    assert cli(f"{line} 6min --column calls=calls --get load").out == "20\n"
