from tests.readers.helpers import doubts_of, records_of

TRUE_CALLS = "start,end\n" + "".join(f"{h}:00:07,{h}:02:07\n" for h in range(8, 20))


def ending(end, hours):
    return TRUE_CALLS + "".join(f"{hour}:10:03,{end}\n" for hour in hours)


def test_an_end_of_midnight_is_no_end():
    for hours in ([15], [9, 10, 15, 23]):
        records = records_of(ending("0:00:00", hours))
        assert records.duration.tolist() == [120] * (12 + len(hours))
        assert records.held.sum() == 12 * 120
        assert "placeholder" in doubts_of(records)


def test_calls_that_truly_end_at_midnight_stay():
    records = records_of(TRUE_CALLS + "".join(f"23:5{m}:00,0:00:00\n" for m in range(5, 10)))
    assert (records.duration[12:].tolist(), doubts_of(records)) == ([300, 240, 180, 120, 60], "")


def test_long_calls_with_one_end_are_doubted():
    assert "5 very long calls all end at 23:59:59" in doubts_of(
        records_of(ending("23:59:59", range(13, 18)))
    )


def test_many_starts_at_midnight_are_doubted():
    text = "start,duration\n08:00:07,60\n08:03:09,70\n"
    assert "placeholder" in doubts_of(records_of(text + "0:00:00,50\n" * 5))
    assert doubts_of(records_of(text + "0:00:00,50\n")) == ""
