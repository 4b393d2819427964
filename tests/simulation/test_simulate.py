"""Simulators against theory: the models, which other tests check by independent methods."""

import tracemalloc

import numpy as np
import pytest

from teletraffic.simulation.catalogue import SIMULATIONS
from tests import reference
from tests.reference import close

TWO = (
    "--class arrival_rate=0.3,service_time=1,service_cv=0 --class arrival_rate=0.15,service_time=2"
)
EXACT = [
    "erlang-b --servers 5 --load 4 --service-dist lognormal --service-cv 1.5",
    "erlang-b --servers 5 --load 3 --persistence 0.5",
    "erlang-c --servers 5 --load 3.5 --service-time 180 --within 20 --percentile 90%",
    "erlang-a --servers 5 --load 6 --service-time 180 --patience 120 --waiting-room 4 "
    "--within 20 --percentile 90%",
    "engset --sources 10 --servers 4 --load 3 --service-dist det",
    "retrial --sources 20 --servers 4 --idle-time 6 --service-time 1 --retry-time 0.2 "
    "--persistence 0.8",
    "retrial --load 2.5 --servers 4 --service-time 1 --retry-time 0.5 --persistence 1",
    "retrial --load 3 --servers 4 --service-time 60 --retry-time 1ms --persistence 0.99999",
    "finite-queue --servers 2 --sources 8 --idle-time 4 --service-time 1 --waiting-room 3 "
    "--within 1",
    "mg1 --load 0.6 --service-time 1 --service-dist lognormal --service-cv 0.8 --within 2",
    "mg1 --load 1.1 --service-time 1 --service-dist det --waiting-room 3 --discipline lifo",
    "mg1 --load 0.6 --service-time 1 --service-dist uniform --service-cv 0.5 --threshold 3",
    "mg1 --load 0.8 --service-time 1 --service-cv 1.5 --discipline ps --waiting-room 4",
    "mg1 --load 0.5 --service-time 1 --service-cv 1.5 --discipline lifo-preemptive "
    "--percentile 90%",
    "mg1 --load 0.5 --service-time 1 --service-cv 0.5 --discipline lifo-preemptive "
    "--arrival-batch 1=0.5,3=0.5",
    "mg1 --load 0.6 --service-time 1 --discipline ps --percentile 90%",
    "mg1 --load 0.9 --service-time 1 --service-cv 0 --arrival-batch 1=0.5,3=0.5 --waiting-room 4",
    "gig1-discrete --load 0.6 --service-dist 2=0.5,4=0.5 --arrival-batch 3 --percentile 90%",
    "gig1-discrete --arrival-dist 0=0.3,6=0.7 --service-dist 2=0.5,4=0.5 --within 5 "
    "--percentile 90%",
    "gig1-discrete --load 0.9 --service-time 0.5 --slot 0.1 --delay-bound 1 --within 0.3",
    "batch --load 2.5 --service-time 1 --batch-size 5 --threshold 3 --within 1 --percentile 90%",
    "batch --load 4 --service-time 1 --service-cv 0.5 --batch-size 4 --waiting-room 6",
    f"priority {TWO} --within 1 --percentile 90%",
    "gim1 --load 0.6 --service-time 1 --arrival-dist h2 --arrival-cv 1.5 --within 2",
    "ggn --servers 3 --load 2 --service-time 1",
    "multirate --servers 8 --class load=3,size=1 --class load=1,size=3 --service-dist det",
    f"priority {TWO}",
    f"priority {TWO} --discipline preemptive",
    "priority --servers 4 --class load=2 --class load=2 --discipline loss",
    "network configs/web-service.yaml --population 190",
    "network n.yaml --within 1",
    "network n.yaml --summary",
    "network configs/shop.yaml --summary",
]
NETWORK = (
    "stations:\n- {name: a, servers: 2, service_time: 1, arrival_rate: 1, routes: {b: 0.5}}\n"
    "- {name: b, servers: 1, service_time: 1, routes: {a: 0.3}}"
)


def covers(done, column="exact"):
    """Every interval that is given holds the value, with room for chance; returns their number."""
    rows = [row for row in done.rows if row["low"] and row[column]]
    for row in rows:
        slack = 1.1 * (float(row["high"]) - float(row["low"])) + 1e-9
        assert float(row["estimate"]) == close(float(row[column]), abs=slack), row
    return len(rows)


@pytest.mark.parametrize("line", EXACT)
def test_a_simulator_agrees_with_theory(cli, line):
    done = cli(f"simulate {line} --customers 80000 --seed 1", n_yaml=NETWORK)
    # Only what never happens, such as a wait at a pure delay, may lack an interval.
    never = [r for r in done.rows if not r["low"] and {r["estimate"], r["exact"]} <= {"0", ""}]
    known = [row for row in done.rows if row["exact"] or row["result"] != "sojourn_percentile"]
    assert covers(done) == len(known) - len(never) > 1, done.err


def test_every_simulator_is_tested():
    apart = {"cellular", "chat", "blending"}  # below, and in test_options.py
    assert {line.split()[0] for line in EXACT} | apart == set(SIMULATIONS)


def test_cells_against_their_full_chain(cli):
    def moves(s):
        for here, there, rate in ((0, 1, 2.0), (1, 0, 1.0)):
            step = np.eye(2, dtype=int)
            yield tuple(s + step[here]), rate * (s[here] < 3)
            yield tuple(s - step[here]), s[here]
            yield tuple(s - step[here] + step[there] * (s[there] < 3)), 2 * s[here]

    pi = reference.chain((0, 0), moves)
    text = (
        "servers: 3\nservice_time: 1\ndwell_time: 0.5\ncells: [{name: a, load: 2, "
        "neighbours: [b]}, {name: b, load: 1, neighbours: [a]}]"
    )
    rows = {
        (r["name"], r["result"]): float(r["estimate"])
        for r in cli("simulate cellular c.yaml --seed 1", c_yaml=text).rows
    }
    dropping = reference.mean(pi, lambda s: s[1] * (s[0] == 3)) / reference.mean(pi, lambda s: s[1])
    assert [rows["a", "blocking"], rows["a", "dropping"]] == close(
        [reference.mean(pi, lambda s: s[0] == 3), dropping], 0.03
    )


def test_intervals_cover_the_exact_value_about_95_times_in_100(cli):
    hits = []
    for seed in range(120):
        done = cli(
            "simulate erlang-c --servers 3 --load 1.8 --service-time 1 --within 0.5 "
            f"--customers 16000 --seed {seed}"
        )
        hits += [float(r["low"]) <= float(r["exact"]) <= float(r["high"]) for r in done.rows]
    assert 0.91 <= np.mean(hits) <= 0.985


def test_there_is_no_exact_value_when_an_assumption_is_dropped(cli):
    done = cli(
        "simulate erlang-c --servers 1 --load 0.5 --service-time 1 --service-dist det --seed 1"
    )
    row = next(row for row in done.rows if row["result"] == "mean_wait")
    assert (row["exact"], float(row["formula"]), float(row["estimate"])) == (
        "",
        close(1),
        close(0.5, 0.03),
    )


def test_a_cv_of_1_does_not_make_a_lognormal_exact(cli):
    done = cli(
        "simulate ggn --servers 3 --load 2 --service-dist lognormal --customers 9000 --seed 1"
    )
    assert set(done.texts("exact")) == {""}


def test_a_run_can_be_repeated_from_the_seed_that_it_reports(cli):
    line = "simulate erlang-b --servers 2 --load 1 --customers 5000"
    first = cli(line)
    assert cli(f"{line} --seed {first.err.split('--seed ')[1].split()[0]}").out == first.out


def test_precision(cli):
    done = cli("simulate erlang-b --servers 2 --load 1 --customers 2000 --precision 2% --seed 1")
    assert all(
        h - low <= 0.04 * e for e, low, h in zip(*map(done.numbers, ("estimate", "low", "high")))
    )


@pytest.mark.parametrize(
    ("line", "result", "words"),
    [
        ("erlang-b --servers 12 --load 3", "blocking", "too few events"),
        ("erlang-c --servers 2 --load 2.2 --service-time 1", "mean_wait", "overloaded"),
        ("erlang-c --servers 1 --load 0.995 --service-time 1", "mean_wait", "too short"),
    ],
)
def test_a_doubtful_estimate_gets_a_warning_and_no_interval(cli, line, result, words):
    done = cli(f"simulate {line} --customers 20000 --seed 1")
    assert words in done.err
    assert next(row["low"] for row in done.rows if row["result"] == result) == ""


def test_memory_does_not_grow_with_the_run(cli, monkeypatch):
    monkeypatch.setattr("teletraffic.simulation.estimates._LARGEST_STRETCH", 250)
    peaks = []
    for customers in (40_000, 40_000, 320_000):
        tracemalloc.start()
        cli(f"simulate erlang-c --servers 3 --load 2 --customers {customers} --seed 1")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize("model", ["erlang-c", "erlang-a --patience 4min --waiting-room 6"])
def test_a_simulated_day_agrees_with_carry_over(cli, model):
    day = (
        "time,calls,aht,servers\n08:00,20,120,5\n08:10,40,180,9\n08:20,0,0,2\n08:30,15,90,4\n"
        "08:40,15,150,3\n"
    )
    done = cli(
        f"simulate {model} --profile p.csv --within 60s --customers 200000 --seed 1", p_csv=day
    )
    assert covers(done) >= 20


RECORDS = (
    "start,duration\n2026-01-05 08:00:00,600\n2026-01-05 08:05:00,1800\n2026-01-05 "
    "08:20:00,900\n2026-01-05 08:40:00,60\n"
)


def test_a_replay_by_hand(cli):
    one = cli("simulate --replay r.csv --servers 1 --within 5min --interval 30min", r_csv=RECORDS)
    assert one.numbers("mean_wait") == [(0 + 300 + 1200) / 3, 900]
    assert one.numbers("service_level") == close([2 / 3, 0])
    lost = cli("simulate erlang-b --replay r.csv --servers 1 --summary --max-blocking 10%", 1)
    assert lost["blocking"] == 0.25


def test_a_replay_through_a_staffing_profile_puts_back_the_latest_call(cli):
    """At 08:30 the third call loses its agent with 5 minutes left, and ends at 08:40."""
    done = cli(
        "simulate --replay r.csv --profile s.csv",
        r_csv=RECORDS.replace("08:40", "08:32"),
        s_csv="time,agents\n08:00,2\n08:30,1\n",
    )
    assert done.numbers("mean_wait") == [0, 480]


def test_generated_traffic_replays_as_erlang_c_says(cli):
    for form in ("", "--counts --interval 5min"):
        records = cli(
            "generate poisson --arrival-rate 1/min --service-time 2min --length 40d "
            f"--seed 1 {form}"
        ).out
        done = cli("simulate --replay - --servers 3 --summary --seed 1", stdin=records)
        assert done["wait_probability"] == close(reference.erlang_c(3, 2), 0.05)


def test_endless_retries_are_refused_in_one_line(cli):
    done = cli("simulate erlang-b --load 45 --servers 1 --persistence 100%", 2)
    assert done.err == "error: at --persistence 1 this load makes attempts without end\n"
