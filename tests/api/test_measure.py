import numpy as np
import pytest

from tests.reference import close

CALLS = [
    ("09:29:00", "09:31:00", 120, "1.1", "1.1"),
    ("09:29:10", "09:29:30", 20, "1.2", "1.1"),
    ("10:40:00", "10:41:30", 90, "3.1", "3.1"),
    ("09:05:00", "09:06:00", 60, "2.1", "2.1"),
]
LAYOUTS = {
    "cdr_csv": '"","1","2","in","""A, B"" <1>","SIP/t","","Queue","q,t",{times},"ANSWERED","DOC","{own}","","","{linked}",7',
    "cdr_csv without uniqueid": '"","1","2","in","A","SIP/t","","Dial","",{times},"ANSWERED","DOC","","{linked}",7',
    "cdr_custom": '"A","1","2","in","SIP/t","","Dial","",{times},"ANSWERED","DOC","","{linked}","",7',
    "freeswitch": '"A","1","2","default",{times},"NORMAL_CLEARING","u-{linked}","","","PCMU","PCMU"',
}


def master(layout):
    lines = []
    for start, end, seconds, own, linked in CALLS:
        times = f'"2026-08-14 {start}","","2026-08-14 {end}",{seconds},{seconds - 20}'
        lines.append(LAYOUTS[layout].format(times=times, own=own, linked=linked))
    return "\n".join(lines)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_switchs_records_as_they_are(cli, layout):
    done = cli("measure Master.csv --interval 30min", Master_csv=master(layout))
    assert done.texts("time") == [f"2026-08-14 {t}" for t in ("09:00", "09:30", "10:00", "10:30")]
    assert done.numbers("calls") == [2, 0, 0, 1]
    assert done.numbers("load") + done.numbers("carried") == close(
        np.array([180, 0, 0, 90, 120, 60, 0, 90]) / 1800
    )
    assert done.numbers("peak_concurrent") == [1, 1, 0, 1]
    assert "4 records are 3 calls" in done.err


def test_a_first_record_with_empty_cells_is_not_taken_for_a_title(cli):
    text = master("cdr_csv").replace('"1","2","in"', '"","",""', 1)
    assert cli("measure Master.csv", Master_csv=text).numbers("load")[0] == 0.1


def test_starts_as_plain_seconds(cli):
    done = cli("measure r.csv --interval 10min", r_csv="start,end\n0,60\n1200,1320.5\n")
    assert list(zip(done.texts("time"), done.numbers("service_time"))) == [
        ("00:00", 60),
        ("00:10", None),
        ("00:20", 120.5),
    ]


def test_talk_time(cli):
    assert cli("measure Master.csv --interval 1h --billsec", Master_csv=master("cdr_csv")).numbers(
        "service_time"
    ) == [70, 70]


def test_mapped_columns_midnight_filters_and_groups(cli):
    text = ("day\tfrom\tuntil\toutcome\tteam\n990201\t23:58:00\t0:02:00\tAGENT\ta\n"
            "990201\t23:10:00\t23:09:00\tAGENT\ta\n990201\t23:20:00\t23:21:00\tHANG\ta\n"
            "990202\t0:10:00\t0:16:00\tAGENT\tb\n")  # fmt: skip
    done = cli(
        "measure r.tsv --interval 1h --column start=day+from --column end=until "
        "--where outcome=AGENT --group-by team",
        r_tsv=text,
    )
    assert list(zip(done.texts("team"), done.numbers("carried"))) == [
        ("a", close(1 / 30)),
        ("a", close(1 / 30)),
        ("b", 0),
        ("b", 0.1),
    ]
    assert "negative" in done.err


def test_an_id_that_is_only_a_counter_merges_nothing(cli):
    text = "call_id,start,duration\n1,2026-01-05 08:00,60\n1,2026-01-05 08:10,60\n"
    assert cli("measure r.csv", r_csv=text)["calls"] == 2
    assert cli("measure r.csv --column call_id=call_id")["service_time"] == 660


def test_random_records_against_a_count_by_the_second(cli):
    rng = np.random.default_rng(3)
    starts, lengths = rng.integers(0, 7200, 300), rng.integers(0, 1500, 300)
    text = "start,duration\n" + "".join(
        f"{1_800_000_000 + s},{n}\n" for s, n in zip(starts, lengths)
    )
    done = cli("measure r.csv --interval 10min --histogram h.csv", r_csv=text)
    seconds = np.arange(600 * len(done.rows))[:, None]
    active = ((starts <= seconds) & (seconds < starts + lengths)).sum(axis=1).reshape(-1, 600)
    assert done.numbers("carried") == close(active.mean(axis=1))
    assert done.numbers("peak_concurrent") == active.max(axis=1).tolist()
    assert done.numbers("service_cv")[0] == close(
        lengths[starts < 600].std(ddof=1) / lengths[starts < 600].mean()
    )
    assert cli("mg1 --load 0.5 --service-dist h.csv")["mean_wait"] == close(
        (lengths**2).mean() / lengths.mean() / 2
    )


def test_busy_hours(cli):
    quarters = {
        "05": {"09:15": 4, "10:00": 4, "14:00": 1, "14:45": 4},
        "07": {"14:00": 3, "14:45": 3},
    }
    text = "start,duration\n" + "".join(
        f"2026-01-{day} {time},900\n" * n
        for day, calls in quarters.items()
        for time, n in calls.items()
    )
    done = cli("measure r.csv --busy-hour", r_csv=text)
    assert list(zip(done.texts("busy_hour"), done.texts("time"), done.numbers("carried"))) == [
        ("daily", "09:15", 2),
        ("daily", "14:00", 1.5),
        ("mean-daily", "", 1.75),
        ("time-consistent", "14:00", 1.375),
    ]


def test_the_profile_pipes_into_dimension(cli):
    profile = cli("measure Master.csv", Master_csv=master("cdr_csv")).out
    assert cli("dimension erlang-b --profile - --max-blocking 1%", stdin=profile).numbers(
        "servers"
    ) == [2, 0, 0, 2]
    assert cli("mg1 --profile -", stdin=profile).numbers("mean_wait")[1] == 0


def fitted(cli, process, interval="1min"):
    return cli(
        f"measure - --fit --interval {interval}", stdin=cli(f"generate {process} --seed 1").out
    )


def test_poisson_traffic_fits_erlangs_assumptions(cli):
    done = fitted(cli, "poisson --arrival-rate 20/min --length 3d --service-time 3min", "10min")
    names = (
        "arrival_rate",
        "index_of_dispersion",
        "dispersion",
        "peakedness",
        "service_cv",
        "service_time",
    )
    assert [done[name] for name in names] == close([1 / 3, 1, 1, 1, 1, 180], 0.15)
    assert "which fits" in done.err


def test_bursts_and_long_calls_get_advice(cli):
    done = fitted(
        cli,
        "mmpp --low-rate 2/min --high-rate 40/min --low-time 4min --high-time 1min --length 3d "
        "--service-time 1min --service-cv 2",
        "30min",
    )
    assert done["peakedness"] > 2
    assert "use overflow --peakedness" in done.err
    assert "use ggn --service-cv" in done.err


def test_round_trips_recover_the_parameters(cli):
    mmpp = fitted(
        cli,
        "mmpp --low-rate 5/min --high-rate 30/min --low-time 10min --high-time 4min "
        "--length 30d --counts --interval 1min",
    )
    assert [mmpp[name] for name in ("low_rate", "high_rate", "low_time", "high_time")] == close(
        [5 / 60, 0.5, 600, 240], 0.1
    )
    ar1 = fitted(
        cli,
        "ar1 --calls 50 --variance 100 --autocorrelation 0.7 --length 20d --counts --interval 1min",
    )
    assert [ar1["mean"], ar1["variance"], ar1["autocorrelation"]] == close([50, 100, 0.7], 0.04)
    assert ar1["hurst"] < 0.7
    ear1 = fitted(cli, "ear1 --arrival-rate 1/s --autocorrelation 0.6 --length 1d --service-time 1")
    assert [ear1["arrival_rate"], ear1["arrival_cv"], ear1["gap_autocorrelation"]] == close(
        [1, 1, 0.6], 0.04
    )
    ppbp = fitted(
        cli,
        "ppbp --arrival-rate 50/min --hurst 0.8 --burst-time 1min --length 30d --counts "
        "--interval 1min",
    )
    assert [ppbp["mean"], ppbp["hurst"]] == close([50, 0.8], 0.1)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("End Time,Duration\n2026-03-02 08:31:00,600\n2026-03-02 08:12:00,300\n", ""),
        (
            "Slut,Duration\n2026-03-02 08:31:00,600\n2026-03-02 08:12:00,300\n",
            "--column end=Slut --column duration=Duration",
        ),
        ("Time,Calls,Duration\n2026-03-02 08:01:13,1,600\n2026-03-02 08:07:41,1,300\n", ""),
        (
            "Datum,Beginn,Dauer\n02.03.2026,08:01,600\n02.03.2026,08:07,300\n",
            "--column start=Beginn --column duration=Dauer",
        ),
    ],
)
def test_other_forms_of_two_calls(cli, text, flags):
    first = cli(f"measure r.csv {flags}", r_csv=text).rows[0]
    assert (first["time"], first["calls"], first["load"]) == ("2026-03-02 08:00", "2", "0.5")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Day,Time,Duration\nMon,08:01,60\nTue,08:07,60\n", "every Day falls on one day"),
        ("start,duration\n08:00,60\n08:05,400000\n08:10,60\n", "line 3: a call of 4.63 d"),
        (
            "start,duration\n2026-03-02 08:00,6\n2000-01-01 00:00,0\n2026-03-02 08:10,6\n",
            "line 3: this call is over ten years",
        ),
    ],
)
def test_records_that_distort_the_load_are_warned_of(cli, text, words):
    assert words in cli("measure r.csv --interval 1d", r_csv=text).err


def test_one_of_several_starts_must_be_picked(cli):
    text = "q_start,ser_start,duration\n0:00:00,8:01:10,60\n8:02:00,8:02:30,60\n"
    assert 'start="ser_start"' in cli("measure r.csv", 2, r_csv=text).err


@pytest.mark.parametrize("id_", ["NULL", "-", "0", r"\N", "1.7041E+09", '"1,7041E+09"'])
def test_what_is_no_id_merges_nothing(cli, id_):
    text = f"start,duration,uniqueid\n08:00:05,180,{id_}\n08:01:00,240,{id_}\n"
    done = cli("measure r.csv", r_csv=text)
    assert (done["calls"], done["service_time"]) == (2, 210)
    assert ("rounded the call ids" in done.err) == ("E+" in id_)


def test_ids_may_count_from_zero(cli):
    text = "start,duration,linkedid\n08:00:05,180,0\n08:00:05,20,0\n08:01:00,240,1\n"
    assert cli("measure r.csv", r_csv=text)["service_time"] == 210


@pytest.mark.parametrize(("duration", "warned"), [(30, True), (1500, False), (1_800_000, True)])
def test_durations_far_from_the_ends_are_warned_of(cli, duration, warned):
    text = "team,start,end,duration\na,07:00:00,07:00:01,1\n" + f"b,08:00:00,08:30:00,{duration}\n"
    done = cli("measure r.csv --where team=b", r_csv=text)
    assert ("from start to end" in done.err) == warned


@pytest.mark.parametrize(
    ("day", "other", "warned"),
    [("03-29", "03:10", True), ("03-29", "02:10", False), ("03-28", "03:10", False)],
)
def test_a_call_across_the_start_of_summer_time_is_warned_of(cli, day, other, warned):
    calls = [("01:58:10", "03:02:00"), (f"{other}:00", f"{other}:50")]
    text = "start,end\n" + "".join(f"2026-{day} {a},2026-{day} {b}\n" for a, b in calls)
    assert ("clocks went forward" in cli("measure r.csv", r_csv=text).err) == warned


@pytest.mark.parametrize("seconds", ["", ":07"])
def test_starts_and_ends_that_lost_their_seconds_are_warned_of(cli, seconds):
    text = "start,end\n" + "".join(f"8:{m:02}{seconds},8:{m + m % 4:02}:09\n" for m in range(40))
    done = cli("measure r.csv", r_csv=text if seconds else text.replace(":09\n", "\n"))
    assert ("no seconds" in done.err) == (not seconds)


@pytest.mark.parametrize("days", [1, 2, 4])
@pytest.mark.parametrize("grouped", ["", "--group-by kind"])
def test_busy_hours_are_the_next_commands_profile(cli, days, grouped):
    rows = [f"2026-03-0{d + 2} {8 + d}:10:07,{k},360\n" for d in range(days) for k in "ab"]
    hours = cli(
        f"measure c.csv --busy-hour {grouped}", c_csv="start,kind,duration\n" + "".join(rows)
    )
    line = "dimension erlang-b --profile h.csv --max-blocking 1% --strict"
    done = cli(line, h_csv=hours.out)
    for name in ("busy_hour", "date", "time"):
        assert done.texts(name) == hours.texts(name)
    assert "time-consistent" in cli(f"{line} --format table").out


def test_a_busy_hour_of_counts_lasts_an_hour(cli):
    hours = cli("measure c.csv --busy-hour", c_csv="time,calls\n08:00,40\n08:30,60\n09:00,10\n")
    line = "erlang-b --profile h.csv --service-time 3min --servers 9 --strict"
    assert cli(line, h_csv=hours.out).numbers("load") == close([5, 5, 5])


def test_a_measured_patience_is_no_doubt_for_a_model_without_it(cli):
    text = "start,duration,wait,outcome\n08:01,60,5,AGENT\n08:02,,30,HANG\n08:40,90,0,AGENT\n"
    profile = cli("measure c.csv", c_csv=text).out
    done = cli("erlang-c --profile p.csv --servers 2 --strict", p_csv=profile)
    assert "'patience' is not used" in done.err


def test_the_fitted_phases_are_not_taken_for_dates(cli):
    text = "type,load,low_time\na,1,46100.25\nb,2,46103.5\nc,4,\n"
    assert cli("erlang-b --profile p.csv --servers 5 --strict", p_csv=text).texts("type") == [
        *"abc"
    ]


def test_a_wide_sheet_of_counts_is_pointed_to_its_flag_and_then_measured(cli):
    sheet = "time,2026-03-02,2026-03-03\n08:00,1,2\n08:30,3,4\n09:00,5,6\n09:30,7,8\n"
    assert "--wide calls" in cli("measure w.csv", 2, w_csv=sheet).err
    done = cli("measure w.csv --wide calls --interval 1h")
    assert [calls for calls in done.numbers("calls") if calls] == [4, 12, 6, 14]
