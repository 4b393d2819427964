import pytest

from teletraffic.core.errors import InputError
from tests.readers.helpers import HEADER, ROWS, doubts_of, profile_of

DAYS = "Date,Time,Queue,Calls\n" + "".join(
    f"{day} mars 2026,{time},{queue},{day}{number}\n"
    for day in (2, 3)
    for number, (time, queue) in enumerate((t, q) for t in ("8:00", "8:30") for q in "ab")
)


@pytest.mark.parametrize(
    ("where", "calls"),
    [
        (["date=2026-03-03", "queue=A"], [30, 32]),
        (["time=08:30", "weekday=Mon"], [22, 23]),
        (["date<2026-03-03", "Calls>=21", "Queue!=a"], [21, 23]),
        (["date=2026-03-02,2026-03-03", "time<08:30", "queue=b"], [21, 31]),
    ],
)
def test_where_chooses_rows_and_the_others_still_tell_the_interval(where, calls):
    values = profile_of(DAYS, where=where).values
    assert (values["calls"].tolist(), set(values["interval"])) == (calls, {1800})


def test_a_fault_in_a_row_that_is_left_out_does_no_harm():
    assert len(profile_of(DAYS.replace("b,21", "b,x"), where=["queue=a"])) == 4
    with pytest.raises(InputError, match="Queue has 'a', 'b'"):
        profile_of(DAYS, where=["queue=c"])


def test_unanswered_calls_get_the_mean_of_their_queue():
    rows = "08:00,a,10,10,100\n08:30,a,30,30,200\n09:00,a,9,0,\n08:00,b,5,5,900\n"
    profile = profile_of("Time,Queue,Offered,Answered,AHT\n" + rows)
    assert (profile.values["service_time"].tolist(), doubts_of(profile)) == (
        [100, 200, 175, 900],
        "",
    )
    with pytest.raises(InputError) as caught:
        profile_of("Time,Queue,Offered,Answered,AHT\n" + rows.replace("9,0,", "9,8,"))
    assert (caught.value.line, caught.value.quantity) == (4, "service_time")


@pytest.mark.parametrize(
    ("unit", "cell"), [("mErl", 10_000), ("CCS", 180), ("min", 300), ("s", 18_000)]
)
def test_units_of_load(unit, cell):
    profile = profile_of(f"Time,Traffic\n08:00,{cell}\n08:30,{cell}\n", unit=[f"load={unit}"])
    assert (profile.values["load"].tolist(), doubts_of(profile)) == (pytest.approx([10, 10]), "")


def test_a_column_in_a_stated_unit_comes_out_anew(cli):
    text = "time,calls,service_time\n" + ROWS.replace("180", "180000")
    first = cli("erlang-b --servers 20 --profile p.csv --unit service_time=ms", p_csv=text)
    assert cli("erlang-c --profile -", stdin=first.out).numbers("service_time") == [180] * 4


def test_the_stamps_tell_the_unit_of_a_short_interval():
    for length in (1, 60):
        text = f"time,calls,interval\n08:00,1,{length}\n08:01,1,{length}\n"
        assert profile_of(text).values["interval"].tolist() == [60, 60]


def test_rows_that_give_their_end_start_an_interval_earlier():
    assert profile_of(HEADER.replace("Time", "Interval End") + ROWS).time.seconds[0] == 7.5 * 3600
