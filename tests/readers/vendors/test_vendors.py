import pytest

from tests.readers.helpers import doubts_of, profile_of, records_of


@pytest.mark.parametrize(
    ("headers", "rows", "vendor"),
    [
        ("Interval Start,Offer,Handle,Avg Handle", "100,98,180000;,,;2,,", "Genesys Cloud"),
        ("Interval Start,Offer,Handle,Total Handle", "100,90, 4:30:00.0;,,;2,,", "Genesys Cloud"),
        ("StartInterval,Contacts incoming,Contacts queued,Contacts handled,Average handle time",
         "130,100,90,180;-,-,-,-;2,2,-,-", "Amazon Connect"),
        ("StartInterval,Contacts incoming,Contacts handled,Contact handle time",
         "100,90,16200;-,-,-;2,-,-", "Amazon Connect"),
    ],
)  # fmt: skip
def test_interval_reports(headers, rows, vendor):
    lines = (
        f"2026-03-02T0{hour}:00:00.000-08:00,{row}" for hour, row in enumerate(rows.split(";"))
    )
    profile = profile_of("\n".join([headers, *lines]))
    assert profile.values["calls"].tolist() == [100, 0, 2]
    assert profile.values["service_time"].tolist() == [180, 0, 180]
    assert (doubts_of(profile), [g.decision for g in profile.guesses if g.subject == "vendor"]) == (
        "",
        [vendor],
    )


def test_a_daily_import_layout():
    text = "TimeStamp,IntervalDuration,IncomingContactVolume\n2026-03-02T00:00:00Z,daily,9\n"
    assert profile_of(text).values["interval"].tolist() == [86400]


@pytest.mark.parametrize(
    ("text", "held", "talked"),
    [
        ("globalCallID_callId,dateTimeOrigination,dateTimeDisconnect,duration\n"
         "INTEGER,INTEGER,INTEGER,INTEGER\n7,1772460000,1772460080,60\n8,1772460100,1772460130,0\n",
         [80, 30], [60]),
        ("Call Time,Destination,Ringing,Talking,Totals\n"
         "2026-03-02 09:00:00,Main Welcome message (700),00:00:05,00:00:15,\n"
         ",Front desk (101),00:00:15,00:00:45,00:01:20\n"
         "2026-03-02 09:02:00,Front desk (101),00:00:30,00:00:00,00:00:30\n"
         "Total:,Calls - 2,00:00:50,00:01:00,00:01:50\n", [80, 30], [60]),
    ],
    ids=["Cisco", "3CX"],
)  # fmt: skip
def test_call_logs(text, held, talked):
    assert (records_of(text).duration.tolist(), doubts_of(records_of(text))) == (held, "")
    assert records_of(text, billsec=True).duration.tolist() == talked


@pytest.mark.parametrize(
    "header", ["", "timeStamp,elapsed,label,code,message,thread,type,success\n"]
)
def test_jmeter(header):
    rows = (f"1767261600{ms},{ms // 5},home,200,OK,Group 1-1,text,true\n" for ms in (100, 350))
    records = records_of(header + "".join(rows))
    assert (records.duration.tolist(), doubts_of(records)) == ([0.02, 0.07], "")
    assert records.start[1] - records.start[0] == pytest.approx(0.25)


def test_queue_log():
    events = """0|NONE|NONE|NONE|QUEUESTART|
        1|0.9|help|SIP/1|COMPLETEAGENT|5|50|1
        10|1.1|help|NONE|ENTERQUEUE||555|1
        12|1.2|help|NONE|ENTERQUEUE||556|2
        25|1.1|help|SIP/1|RINGNOANSWER|15000
        40|1.1|help|SIP/2|CONNECT|30|1.3|4
        57|1.2|help|NONE|ABANDON|1|2|45
        60|1.1|help|SIP/2|BLINDTRANSFER|700|in|30|20|1
        61|1.1|sales|NONE|ENTERQUEUE||555|1
        63|1.1|sales|SIP/3|CONNECT|2|1.4|2
        70|1.5|sales|NONE|ENTERQUEUE||557|1
        79|1.5|sales|NONE|EXITWITHKEY|1|1
        93|1.1|sales|SIP/3|COMPLETECALLER|2|30|1"""
    lines = (line.partition("|") for line in events.split())
    records = records_of("".join(f"{1772460000 + int(t)}|{rest}\n" for t, _, rest in lines))
    assert records.wait.tolist() == [30, 45, 2, 9]
    assert records.duration.tolist() == [20, 20, 30, 30]
    assert records.abandoned.tolist() == [False, True, False, False]
    assert records.unserved.tolist() == [False, True, False, True]
