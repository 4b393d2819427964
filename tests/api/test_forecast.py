from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import teletraffic as tt
from tests.conftest import ROOT

HISTORY = ROOT / "configs" / "generated-history.csv"
STAFF = "dimension erlang-c --min-service-level 80% --within 20s"


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def hours(first, days):
    return [first + timedelta(hours=hour) for hour in range(24 * days)]


def test_the_forecast_pipes_into_dimension_which_staffs_for_its_uncertainty(cli):
    made = cli(f"forecast {HISTORY} --horizon 14d")
    assert list(made.rows[0]) == [
        "time",
        "calls",
        "calls_low",
        "calls_high",
        "load_cv",
        "service_time",
    ]
    assert (len(made.rows), made.texts("time")[0]) == (200, "2026-03-02 08:00")
    staffed = cli(f"{STAFF} --profile f.csv", f_csv=made.out)
    certain = cli(f"{STAFF} --profile f.csv --load-cv 0", f_csv=made.out)
    assert "warning" not in made.err + staffed.err
    assert sum(staffed.numbers("servers")) > sum(certain.numbers("servers"))


def test_a_path_a_profile_a_frame_and_the_command_agree(cli):
    expected = cli(f"forecast {HISTORY} --horizon 2d --start 2026-02-23").numbers("calls")
    frame = pl.read_csv(HISTORY, try_parse_dates=True)
    in_pandas = pd.read_csv(HISTORY, parse_dates=["time"])
    for history in (HISTORY, tt.read_profile(HISTORY), frame, in_pandas, frame.reverse()):
        found = tt.forecast(history, horizon=timedelta(days=2), start=date(2026, 2, 23))
        assert list(found.calls) == pytest.approx(expected)
    assert len(tt.dimension("erlang-b", profile=found, max_blocking=0.01)) == 40


def test_call_records_give_what_their_measured_profile_gives(cli):
    random = np.random.default_rng(1)
    days = np.repeat(np.arange(14) * 86_400, 300)
    seconds = np.sort(days + random.integers(9 * 3600, 12 * 3600, len(days)))
    rows = [(datetime(2026, 3, 2) + timedelta(seconds=int(s)), 120) for s in seconds]
    direct = cli("forecast f.csv --horizon 1d --interval 1h", f_csv=table("start,duration", rows))
    assert direct.texts("time") == [f"2026-03-16 {hour}:00" for hour in ("09", "10", "11")]
    assert direct.numbers("calls") == pytest.approx([100] * 3, rel=0.15)
    assert direct.numbers("service_time") == pytest.approx([120] * 3)
    for history in (tt.measure("f.csv", interval="1h"), tt.read_records("f.csv")):
        found = tt.forecast(history, horizon="1d", interval="1h")
        assert list(found.calls) == pytest.approx(direct.numbers("calls"))


def test_monthly_loads_of_two_groups_tell_when_one_runs_out(cli):
    months = [date(2024 + month // 12, month % 12 + 1, 1) for month in range(24)]
    rows = [(day, name, 20 + slope * n) for n, day in enumerate(months)
            for name, slope in (("north", 1), ("south", 0))]  # fmt: skip
    made = cli("forecast f.csv --horizon 1y", f_csv=table("date,group,load", rows))
    assert list(made.rows[0]) == ["time", "group", "load", "load_low", "load_high", "load_cv"]
    assert made.numbers("load") == pytest.approx([*range(44, 56), *[20] * 12], rel=0.01)
    checked = cli(
        "erlang-b --servers 63 --max-blocking 1% --profile g.csv", g_csv=made.out, status=1
    )
    # The Erlang table gives 49.7 erlangs for 63 lines at 1%.
    assert checked.texts("time")[checked.texts("meets").index("false")] == "2026-07-01"


@pytest.mark.parametrize(
    ("header", "names", "following"),
    [
        ("month", [f"2025-{month:02}" for month in range(1, 13)], "2026-01-01"),
        ("date", [f"{month:02}/2025" for month in range(1, 13)], "2026-01-01"),
        ("period", [f"{date(2025, month, 1):%b %Y}" for month in range(1, 10)], "2025-10-01"),
        ("week", [f"2026-W{week:02}" for week in range(1, 10)], "2026-03-02"),
        ("quarter", [f"Q{n} {year}" for year in (2024, 2025) for n in range(1, 5)], "2026-01-01"),
    ],
)
def test_periods_may_be_named_in_place_of_dates(cli, header, names, following):
    rows = [(name, site, 40) for name in names for site in ("north", "south")]
    made = cli("forecast f.csv", f_csv=table(f"{header},site,load", rows))
    assert (len(made.rows), made.texts("time")[0]) == (24, following)


def test_a_month_of_calls_states_its_length(cli):
    rows = [(date(2025, month, 1), 90_000, 180) for month in range(1, 13)]
    made = cli("forecast f.csv --horizon 2mo", f_csv=table("date,calls,aht", rows))
    loads = cli("erlang-b --servers 20 --profile g.csv --get load --header", g_csv=made.out)
    assert loads.numbers("load") == pytest.approx([187.5 / 31, 187.5 / 28])


def test_stamps_with_offsets_keep_their_local_pattern_past_a_change_of_the_clocks(cli):
    rows = [
        (f"{time.isoformat()}+0{1 if time < datetime(2026, 3, 29) else 2}:00", 10 * time.hour)
        for time in hours(datetime(2026, 3, 9), 23)
        if 8 <= time.hour < 11
    ]
    made = cli("forecast f.csv --horizon 1d", f_csv=table("time,calls", rows))
    assert made.texts("time")[0] == "2026-04-01T08:00+02:00"
    assert made.numbers("calls") == pytest.approx([80, 90, 100], rel=0.01)
    assert "the clocks change" in made.err


def test_the_clocks_of_a_time_zone_skip_and_repeat_an_hour():
    for first, count, stamp in (
        (datetime(2026, 3, 8), 23, "2026-03-29T03:00+02:00"),
        (datetime(2026, 10, 4), 25, "2026-10-25T02:00+02:00"),
    ):
        history = pl.DataFrame({"time": hours(first, 21), "calls": 50})
        made = tt.forecast(history, horizon="1d", timezone="Europe/Berlin")
        assert made.table["time"].cells()[2] == stamp
        assert list(made.calls) == pytest.approx([50] * count)


@pytest.mark.parametrize(
    ("holidays", "text"),
    [
        ("DE", ""),
        ("de-be", ""),
        ("2026-04-03,2026-04-06", ""),
        ("h.txt", "# closed\n2026-04-03 Good Friday\n\n2026-04-06\n"),
        ("h.txt", "name;date\nKarfreitag;03.04.2026\nOstermontag;06.04.2026\n"),
    ],
)
def test_holidays_get_no_rows(cli, holidays, text):
    made = cli(
        f"forecast {HISTORY} --start 2026-04-02 --horizon 6d --holidays {holidays}", h_txt=text
    )
    assert {time[:10] for time in made.texts("time")} == {"2026-04-02", "2026-04-07"}
    assert "taken to be closed" in made.err


def test_the_backtest_has_a_row_for_each_method(cli):
    cli(f"forecast {HISTORY} --backtest 2 --output f.html")
    assert "The forecast was off by" in Path("f.html").read_text()
    done = cli(f"forecast {HISTORY} --backtest 10 --window 20d")
    assert list(done.rows[0]) == ["method", "wape", "rmse", "bias", "coverage"]
    assert done.texts("method") == ["forecast", "last-week", "weekday-mean"]


PLAN = """
scenarios:
  - name: next month
    model: erlang-b
    forecast: {history: configs/generated-history.csv, horizon: 4w, holidays: [2026-03-03]}
    servers: %d
    max_blocking: 1%%
"""


def test_a_plan_is_held_against_a_forecast(cli):
    coming = tt.forecast(HISTORY, horizon="4w")
    needed = tt.dimension("erlang-b", profile=coming, max_blocking=0.01).servers.max()
    cli("plan f.yaml", f_yaml=PLAN % (needed + 1))
    cli("plan f.yaml", f_yaml=PLAN % (needed - 1), status=1)
    with pytest.warns(tt.TeletrafficWarning, match="taken to be closed"):
        assert len(tt.plan("f.yaml").scenarios["next month"]) == 19 * 20
    typo = cli("plan f.yaml", f_yaml=PLAN.replace("horizon", "horizn") % 30, status=2)
    assert "line 5" in typo.err
    assert "did you mean horizon?" in typo.err


def test_the_picture_has_the_history_the_forecast_and_the_band():
    found = tt.forecast(HISTORY, horizon="5d")
    history, band, line = found.chart().panels[0].series
    assert list(history.y[-3:]) == pl.read_csv(HISTORY)["calls"].to_list()[-3:]
    assert history.x.max() < line.x.min()
    assert list(band.high) == list(found.calls_high)
    assert len(found.plot().axes) == 1


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--horizon 14", "give a unit, as in 14d"),
        ("--horizon 12m", "12mo"),
        ("--horizon 0d", "--horizon"),
        ("--horizon soon", "--horizon"),
        ("--horizon 900y", "past the limit"),
        ("--start 2026-02-30", "give a date such as"),
        ("--start 03/02/2026", "day or the month first"),
        ("--level 95", "did you mean 95%"),
        ("--level 100%", "--level"),
        ("--holidays XX", "ISO code"),
        ("--holidays DE-XY", "DE has no region"),
        ("--holidays Germany", "a country's code"),
        ("--backtest 64", "give at most 33"),
    ],
)
def test_bad_flags(cli, flags, words):
    done = cli(f"forecast {HISTORY} {flags}", status=2)
    assert words in done.err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,calls\n08:00,5\n08:30,7\n", "has no dates"),
        ("calls\n5\n7\n", "has no dates"),
        ("time,calls\n2026-03-02 08:00,5\n", "too little"),
        ("time,calls\n2026-03-02 08:00,5\n2026-03-02 08:30,5\n", "too short"),
        ("time,calls\n2026-03-02 08:00,5\n2026-03-02 08:30,-5\n", "line 3"),
        (
            "time,things\n2026-03-02 08:00,5\n2026-03-02 08:30,5\n",
            "the calls or the load are missing",
        ),
    ],
)
def test_bad_histories(cli, text, words):
    done = cli("forecast f.csv", f_csv=text, status=2)
    assert words in done.err
