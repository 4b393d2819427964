import pytest

import teletraffic as tt
from tests.readers.helpers import hearing, saved


def test_a_day_follows_the_local_clock(cli):
    text = "start,duration\n2026-03-28 12:00,3600\n2026-03-29 23:30,1380\n2026-03-30 00:10,60\n"
    done = cli("measure r.csv --interval 1d --timezone Europe/Berlin", r_csv=text)
    assert done.texts("time") == [f"2026-03-{day} 00:00" for day in (28, 29, 30)]
    assert done.numbers("interval") == [86400, 82800, 86400]
    assert done.numbers("load") == pytest.approx([1 / 24, 1 / 60, 1 / 1440])


def test_the_hour_that_comes_twice_has_its_offsets(cli):
    text = "start,duration\n2026-10-25T00:10Z,60\n2026-10-25T01:10Z,60\n"
    done = cli("measure r.csv --interval 1h --timezone Europe/Berlin", r_csv=text)
    assert done.texts("time") == ["2026-10-25T02:00+02:00", "2026-10-25T02:00+01:00"]


def test_counts_that_cover_a_part_of_an_interval_keep_their_rate(cli):
    text = "time,calls,aht\n" + "".join(f"2026-03-02 08:0{minute},10,60\n" for minute in range(3))
    done = cli("measure r.csv --interval 2min", r_csv=text)
    assert done.numbers("interval") == [120, 60]
    piped = cli("erlang-b --servers 9 --profile - --get load", stdin=done.out)
    assert piped.out.split() == ["10", "10"]


@pytest.mark.parametrize("stray", ["2026-03-02 08:01,4294967295", "1970-01-01 00:00,60"])
def test_one_record_may_not_make_years_of_empty_rows(stray):
    text = f"start,duration\n2026-03-02 08:00,60\n{stray}\n2026-03-02 08:02,60\n"
    with hearing(), pytest.raises(tt.LimitError) as caught:
        tt.measure(saved(text))
    assert caught.value.line == 3
