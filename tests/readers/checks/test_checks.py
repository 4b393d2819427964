"""Each doubt names a flag, and following its advice gives the right number without a doubt."""

import pytest

from tests.readers.helpers import doubts_of, profile_of, records_of

CALLS = (100, 140, 120, 60)


def profile(headers, cells):
    times = ("08:00", "08:30", "09:00", "09:30")
    return f"Time,{headers}\n" + "".join(f"{t},{cells(n)}\n" for t, n in zip(times, CALLS))


@pytest.mark.parametrize(
    ("headers", "cells", "option", "advice"),
    [
        ("Calls,AHT", lambda n: f"{n},180000", "unit", "service_time=ms"),
        ("Calls,AHT", lambda n: f"{n},0.05", "unit", "service_time=h"),
        (
            "Calls,Handle Time",
            lambda n: f"{n},{180 * n}",
            "column",
            'service_time="Handle Time/Calls"',
        ),
        ("Calls,Talk,Wrap", lambda n: f"{n},120,60", "column", 'service_time="Talk+Wrap"'),
        ("Calls,AHT,Traffic", lambda n: f"{n},180,{180 * n}", "unit", "load=s"),
        ("Calls,AHT,Traffic", lambda n: f"{n},180,{100 * n}", "unit", "load=mErl"),
        ("Traffic,AHT", lambda n: f"{n},180", "column", 'calls="Traffic"'),
        ("Traffic (CCS)", lambda n: 1.8 * n, "unit", "load=CCS"),
    ],
)
def test_a_doubt_about_a_profile(headers, cells, option, advice):
    text = profile(headers, cells)
    assert f"`{option}` {advice}" in doubts_of(profile_of(text))
    mended = profile_of(text, **{option: [advice.replace('"', "")]})
    values = mended.values
    load = values.get("load", None)
    load = values["calls"] * values["service_time"] / 1800 if load is None else load
    assert (load.tolist(), doubts_of(mended)) == (pytest.approx([10, 14, 12, 6]), "")


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        (profile("Calls,Talk,Wrap", lambda n: f"{n},120,60"), "service_time=Talk", "only a part"),
        (profile("Calls,A,B", lambda n: f"{n},120,#REF!"), "service_time=A+B", "#REF!"),
        (profile("Volume (Erl)", lambda n: n / 10), "calls=2", "not a count"),
        (profile("Offered,Answered", lambda n: f"{n},{n - 5}"), "calls=Answered", "too low"),
        ("Times in minutes\n" + profile("Calls,Dauer", lambda n: f"{n},30"), "aht=Dauer", "title"),
    ],
)
def test_a_mapping_that_the_file_speaks_against(text, column, words):
    assert words in doubts_of(profile_of(text, column=[column]))


def test_rows_that_stand_twice():
    rows = "2026-03-02 08:00,100\n2026-03-02 08:30,140\n"
    assert "line 4: this row and 1 more" in doubts_of(profile_of("Time,Calls\n" + rows + rows))


def test_columns_that_agree_raise_no_doubt():
    text = profile(
        "Calls,Answered,AHT,Talk,Wrap,Traffic", lambda n: f"{n},{n - 3},180,120,60,{n / 10}"
    )
    assert doubts_of(profile_of(text)) == ""


@pytest.mark.parametrize(
    ("headers", "cells", "option", "advice"),
    [
        ("end,duration", "08:03:00,180000", "unit", "duration=ms"),
        ("end,duration", "08:03:00,3", "unit", "duration=min"),
        ("duration", 180 / 86400, "unit", "duration=d"),
        ("end,talk,hold,acw", "08:04:00,120,20,40", "column", 'duration="talk+hold+acw"'),
        ("AvgTalkDuration", "0:03:00", "column", 'duration="AvgTalkDuration"'),
    ],
)
def test_a_doubt_about_records(headers, cells, option, advice):
    text = f"start,{headers}\n08:00:00,{cells}\n"
    assert f"`{option}` {advice}" in doubts_of(records_of(text))
    mended = records_of(text, **{option: [advice.replace('"', "")]})
    assert (mended.duration[0], doubts_of(mended)) == (pytest.approx(180), "")
