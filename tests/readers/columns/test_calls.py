import pytest

from tests.readers.helpers import doubts_of, records_of


def leg(channel, called, start="09:00:00", seconds=180, talk=170, more=""):
    return (
        f'"Total","1","600","in","C","{channel}","{called}","Dial","","2026-03-02 {start}","",'
        f'"2026-03-02 {start}",{seconds},{talk},"ANSWERED","DOCUMENTATION"{more}\n'
    ).replace(f'"2026-03-02 {start}",{seconds}', f'"2026-03-02 09:03:00",{seconds}')


@pytest.mark.parametrize("more", ["", ',"customer7"'])
def test_without_ids_legs_are_joined_by_channel(more):
    text = leg("PJSIP/t-01", "PJSIP/101-02", more=more) + leg(
        "PJSIP/t-01", "PJSIP/102-03", seconds=20, talk=0, more=more
    )
    text += leg("PJSIP/t-04", "PJSIP/101-05", more=more) + leg(
        "PJSIP/t-01", "", "09:10:00", 30, more=more
    )
    assert records_of(text).duration.tolist() == [180, 180, 30]


@pytest.mark.parametrize("ids", [("", ""), (',"1772.2"', ',"1772.1"')])
def test_local_channels_are_the_same_call(ids):
    text = leg("Local/101@q-02;2", "PJSIP/101-03", more=ids[0]) + leg(
        "PJSIP/t-01", "Local/101@q-02;1", more=ids[1]
    )
    assert records_of(text).duration.tolist() == [180]
    assert records_of(text, billsec=True).duration.tolist() == [170]


def test_talk_time_is_the_sum_of_the_legs():
    text = leg("PJSIP/t-01", "a", seconds=70, talk=60) + leg(
        "PJSIP/t-01", "b", "09:01:10", 780, 180
    )
    assert records_of(text, billsec=True).duration.tolist() == [240]


@pytest.mark.parametrize("billsec", [False, True])
def test_a_local_channel_whose_name_comes_again_is_another_call(billsec):
    text = ""
    for start, caller, number in (("09:00:00", "t-01", 1772), ("15:00:00", "t-07", 1780)):
        text += leg("Local/101@q-02;2", "PJSIP/101-03", start, more=f',"{number}.2"')
        text += leg(f"PJSIP/{caller}", "Local/101@q-02;1", start, more=f',"{number}.1"')
    records = records_of(text, billsec=billsec)
    assert records.duration.tolist() == [170 if billsec else 180] * 2
    assert doubts_of(records) == ""


def test_the_talk_of_a_conference_counts_once():
    text = "".join(
        leg("PJSIP/t-01", f"PJSIP/10{n}-0{n}", f"09:0{n}:00", 600 - 60 * n, 600 - 60 * n)
        for n in (2, 0, 1)
    )
    records = records_of(text + leg("PJSIP/t-09", "a", "09:30:00"), billsec=True)
    assert records.duration.tolist() == [600, 170]
    assert "in 1 call, several legs talk at the same time" in doubts_of(records)


def test_a_consultation_adds_to_the_talk_time():
    text = leg("PJSIP/t-01", "a", seconds=100, talk=90) + leg(
        "PJSIP/t-01", "b", "09:01:20", 200, 200
    )
    records = records_of(text, billsec=True)
    assert (records.duration.tolist(), doubts_of(records)) == ([290], "")


def test_a_blank_length_is_the_mean_of_its_queue_and_a_zero_stays():
    rows = "08:00,a,Y,100\n08:01,a,Y,200\n08:02,a,N,\n08:03,a,N,0\n08:04,b,Y,900\n"
    records = records_of("start,queue,answered,duration\n" + rows)
    assert records.duration.tolist() == [100, 200, 150, 0, 900]
    assert '`column` answered="answered"' in doubts_of(records)
    assert records.abandoned.tolist() == [False, False, True, True, False]
    answered = records_of("start,queue,answered,duration\n" + rows.replace("N,\n", "Y,\n"))
    assert "unanswered" in doubts_of(answered)


def test_a_last_row_with_the_sum_and_no_start_is_a_total():
    assert len(records_of("start,duration\n08:00,60\n08:01,70\nJumlah,130\n")) == 2


def test_a_zone_gives_the_true_length_across_a_clock_change():
    text = "start,end\n2026-03-08 01:50:00,2026-03-08 03:10:00\n"
    text += "2026-11-01 01:50:00,2026-11-01 01:10:00\n"
    assert records_of(text, timezone="America/New_York").duration.tolist() == [1200, 1200]


ABANDONS = "start,duration,q,result\n08:00,100,0,AGENT\n08:01,200,5,AGENT\n"
ABANDONS += "08:02,0,40,HANG\n08:03,0,0,AGENT\n"


def test_abandons_of_length_zero_take_the_mean_once_the_wait_or_the_outcome_is_named():
    plain = records_of(ABANDONS)
    assert plain.duration.tolist() == [100, 200, 0, 0]
    assert '`column` outcome="result"' in doubts_of(plain)
    for mapping in ("outcome=result", "wait=q"):
        named = records_of(ABANDONS, column=[mapping])
        assert (named.duration.tolist(), doubts_of(named)) == ([100, 200, 100, 0], "")
        assert named.held.tolist() == [100, 200, 0, 0]
    talk = records_of(ABANDONS, billsec=True, column=["wait=q", "billsec=duration"])
    assert (talk.duration.tolist(), doubts_of(talk)) == ([100, 200], "")


def test_abandons_alone_have_no_mean_to_take():
    records = records_of(ABANDONS, column=["wait=q"], where=["result=HANG"])
    assert records.duration.tolist() == [0]
    assert "No call has a length" in doubts_of(records)
