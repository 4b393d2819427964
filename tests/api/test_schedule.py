from pathlib import Path

import pytest

TARGET = "--min-service-level 80% --within 20s"
NEED = "time,queue,servers\n08:00,a,2\n08:00,b,7\n09:00,a,3\n09:00,b,1\n10:00,a,1\n10:00,b,0\n"


def test_each_queue_has_its_own_people(cli):
    line = "schedule --profile n.csv --shift-length 2h"
    done = cli(line, n_csv=NEED)
    assert done.out.splitlines() == [
        "queue,shift,start,end,breaks,days,people,cost",
        "a,2h,08:00,10:00,,1,2,4",
        "a,2h,09:00,11:00,,1,1,2",
        "b,2h,08:00,10:00,,1,7,14",
    ]
    assert cli(f"{line} --group-by queue").numbers("efficiency") == [1, 8 / 14]
    assert cli(f"{line} --summary")["people"] == 10


def test_the_coverage_has_what_the_schedule_provides(cli):
    need = "time,servers,staff,shrinkage\n08:00,7,10,0.3\n09:00,3,5,0.3\n"
    done = cli("schedule --profile n.csv --shift-length 2h --coverage", n_csv=need)
    assert done.numbers("staff_input") == done.numbers("required") == [10, 5]
    assert (done.numbers("servers"), done.numbers("staff")) == ([7, 7], [10, 10])
    flagged = cli(
        "schedule --profile n.csv --shift-length 1h --shrinkage 30% --coverage",
        n_csv="time,agents\n08:00,21\n09:00,1\n",
    )
    assert flagged.numbers("scheduled") == [30, 2]


def test_intervals_that_no_shift_reaches_are_named(cli):
    rules = "shifts: [{length: 2h, start: 08:00}]"
    done = cli("schedule --profile n.csv --shifts s.yaml --summary", 1, n_csv=NEED, s_yaml=rules)
    assert done["intervals_missed"] == 1
    assert "10:00" in done.err


@pytest.mark.parametrize(
    "view", ["", "--summary", "--coverage", "--format table", "--output a.html"]
)
def test_no_need_takes_no_shifts(cli, view):
    done = cli(
        f"schedule --profile n.csv --shift-length 1h {view}", n_csv="time,staff\n08:00,0\n09:00,0"
    )
    assert "0 shifts" in done.err


def test_a_schedule_for_a_forecast_passes_its_simulation(cli):
    calls = cli("forecast configs/generated-history.csv --horizon 1d").out
    line = f"schedule erlang-c --profile - --shifts configs/shifts.yaml {TARGET} --carry-over"
    coverage = cli(f"{line} --coverage --time-limit 1s", stdin=calls).out
    rows = cli("simulate --profile - --seed 1 --customers 100000", stdin=coverage).rows
    levels = [row for row in rows if row["result"] == "service_level"]
    assert all(float(row["exact"]) >= 0.8 for row in levels)
    assert sum(float(row["estimate"]) - float(row["exact"]) for row in levels) / len(
        levels
    ) == pytest.approx(0, abs=0.02)


def test_in_a_plan(cli):
    plan = """
    scenarios:
      - {name: bare, profile: n.csv, shift_length: 2h, max_people: 5}
      - name: calls
        model: erlang-c
        profile: configs/contact-centre.csv
        shifts: [{length: 4h}]
        min_service_level: 80%
        within: 20s
        target_over: day
    """
    done = cli("plan p.yaml", status=1, n_csv=NEED, p_yaml=plan)
    assert done.texts("target") == ["max_shortage", "min_service_level"]
    assert done.texts("meets") == ["false", "true"]
    assert done.numbers("value")[0] == 2
    assert 0.8 <= done.numbers("value")[1] < 0.9


def test_the_picture_and_the_page_show_need_shifts_and_cost(cli):
    files = "--profile configs/contact-centre.csv --shifts configs/shifts.yaml"
    line = f"schedule erlang-c {files} {TARGET}"
    cli(f"{line} --plot a.svg --output a.html")
    assert all(word in Path("a.svg").read_text() for word in ("required", "scheduled", "full"))
    assert all(word in Path("a.html").read_text() for word in ("breaks", "surplus", "efficiency"))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--profile n.csv", "--shift-length"),
        ("--profile n.csv --shift-length 8", "8h"),
        ("--profile n.csv --shift-length 2h --shifts configs/shifts.yaml", "give one"),
        ("--profile n.csv --shift-length 2h --summary --coverage", "give one"),
        ("--profile n.csv --shift-length 2h --group-by date", "by queue"),
        ("--profile configs/contact-centre.csv --shift-length 2h", "name a model"),
        ("erlang-c --profile configs/contact-centre.csv --shift-length 2h", "target"),
        (f"erlang-c --shift-length 2h {TARGET}", "--profile"),
        ("markov --profile n.csv", "does not take"),
    ],
)
def test_a_mistake_says_what_to_do(cli, line, words):
    assert words in cli(f"schedule {line}", status=2, n_csv=NEED).err


def test_names_of_weekdays_are_days_in_a_row(cli):
    rows = [
        f"{day},{queue},{time},{need}"
        for day, need in (("Sun", 2), ("Mon", 0), ("Tue", 2))
        for queue in "ab"
        for time in ("08:00", "12:00")
    ]
    need, rules = "\n".join(["day,queue,time,servers", *rows]), "shifts: [{length: 8h, days: 2}]"
    done = cli(
        "schedule --profile n.csv --shifts s.yaml --cyclic --plot a.png", n_csv=need, s_yaml=rules
    )
    assert (done.texts("queue"), done.texts("start")) == (["a", "b"], ["Tuesday 08:00"] * 2)


def test_the_coverage_keeps_the_start_and_the_closing_for_a_check(cli):
    line = f"schedule erlang-c --profile p.csv --shift-length 1h {TARGET} --carry-over --coverage"
    done = cli(
        f"{line} --initial 9 --closing hard", p_csv="time,calls,aht\n08:00,50,180\n09:00,70,180"
    )
    check = cli("erlang-c --profile - --carry-over", stdin=done.out)
    assert check.numbers("service_level") == pytest.approx(done.numbers("service_level"))


def test_tours_over_two_weeks_are_not_taken_for_heads(cli):
    rows = "time,servers\n" + "".join(f"2026-03-{day:02},1\n" for day in range(2, 12))
    line = "schedule --profile p.csv --shifts s.yaml --summary"
    done = cli(line, p_csv=rows, s_yaml="shifts: [{length: 24h, days: 5}]")
    assert done["people"] == 2
    assert "a week at a time" in done.err
