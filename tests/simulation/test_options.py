"""Simulations of agents and of a model's options, against formulas that share no code with them."""

import numpy as np
import pytest

from teletraffic.api.estimates import warn_of_bias
from teletraffic.simulation.estimates import Estimate
from tests.readers.helpers import hearing
from tests.reference import close

CENTRE = "--servers 12 --load 11 --service-time 3min --within 20s"
DAY = "Time,Calls,AHT,Rostered,Shrinkage\n08:00,30,180,6,30%\n08:30,50,180,9,30%\n"


def agrees(done):
    """Every estimate is within twice its 95% interval of the exact value. Gives their names."""
    rows = [row for row in done.rows if row["low"] and row["exact"]]
    for row in rows:
        estimate, high = float(row["estimate"]), float(row["high"])
        assert estimate == close(float(row["exact"]), 1e-9, 2 * (high - estimate)), row
    return {row["result"] for row in rows}


@pytest.mark.parametrize(
    "line, result",
    [
        (f"erlang-a {CENTRE} --timeout 1min --balking 10% --percentile 80%", "wait_percentile"),
        (f"erlang-a {CENTRE} --patience 1min --service-level-of answered", "service_level"),
        (
            f"erlang-a {CENTRE} --patience 1min --patience-dist lognormal --patience-cv 2 "
            "--waiting-room 3 --service-level-of virtual",
            "service_level",
        ),
        (
            f"erlang-a {CENTRE} --patience 1min --persistence 50% --loss-cost 2 --wait-cost 9",
            "cost",
        ),
        (f"erlang-a {CENTRE} --patience 1min --persistence 50% --load-cv 0.2", "mean_wait"),
        ("erlang-b --staff 20 --shrinkage 30% --load 10", "blocking"),
        ("erlang-c --servers 14 --load 10 --aht 3min --within 20s --load-cv 0.15", "service_level"),
        (f"blending {CENTRE} --reserve 2 --patience 1min", "background_rate"),
        ("blending --servers 16 --load 11 --aht 3min --reserve 0", "background_rate"),
        (
            "chat --servers 5 --concurrency 3 --load 8 --aht 6min --slowdown 30%",
            "mean_service_time",
        ),
        (f"chat {CENTRE} --concurrency 2 --slowdown 90% --patience 1min", "abandonment"),
    ],
)
def test_steady_traffic(cli, line, result):
    assert result in agrees(cli(f"simulate {line} --customers 40000 --seed 2"))


def test_rare_high_loads_fill_their_long_queues(cli):
    pool = "--arrival-rate 2000/s --service-time 20ms --servers 56 --timeout 250ms --load-cv 0.2"
    done = cli(f"simulate erlang-a {pool} --max-abandonment 0.1% --seed 2", 1)
    (row,) = (row for row in done.rows if row["result"] == "abandonment")
    assert float(row["estimate"]) == close(float(row["exact"]), 0.25)


def test_a_response_time_under_an_uncertain_load(cli):
    """The tail of M/M/66, integrated over the gamma load by quadrature, is 1% at 0.10521 s."""
    pool = "--arrival-rate 2000/s --service-time 20ms --servers 66 --percentile 99% --load-cv 0.2"
    done = cli(f"simulate erlang-c {pool} --customers 100000 --seed 1")
    (row,) = (row for row in done.rows if row["result"] == "sojourn_percentile")
    assert float(row["estimate"]) == close(0.10521, 0.05)
    assert "sojourn_percentile is left out" not in done.err


def test_an_interval_far_from_the_exact_value_is_a_doubt():
    found = Estimate(*np.array([[1.0], [0.9], [1.1]]), doubt=np.array([""]))
    with hearing() as doubts:
        warn_of_bias({"near": found, "far": found}, {"near": np.array([1.2]), "far": np.array([2])})
    assert ["interval of far," in doubt for doubt in doubts] == [True]


def test_a_summary_says_that_it_judges_the_whole_day(cli):
    line = "simulate --profile d.csv --within 20s --min-service-level 1% --customers 2000 --seed 1"
    assert "all intervals together" in cli(f"{line} --summary", d_csv=DAY).err


def test_an_unbounded_mean_is_not_estimated(cli):
    done = cli(f"simulate erlang-c {CENTRE} --load-cv 0.1 --customers 160 --seed 1")
    assert done.texts("result") == ["service_level", "occupancy", "wait_probability"]


def test_a_day_shares_one_quantile(cli):
    line = (
        "simulate erlang-a --profile d.csv --patience 2min --within 20s --customers 25000 --seed 1"
    )
    done = cli(f"{line} --load-cv 0.3 --server-cost 10 --wait-cost 60", d_csv=DAY)
    assert {"service_level", "abandonment", "cost"} <= agrees(done)


def test_long_intervals_of_a_day_agree_with_the_steady_formula(cli):
    line = "simulate erlang-a --profile d.csv --timeout 1min --balking 20% --persistence 50%"
    flags = "--interval 100h --within 20s --service-level-of answered --customers 80000 --seed 1"
    done = cli(f"{line} {flags}", d_csv="load,aht,servers\n5,180,5\n")
    assert done.numbers("estimate") == close(done.numbers("formula"), 0.05)


def test_a_replay_takes_a_roster_and_a_timeout(cli):
    calls = (
        "start,duration\n2026-01-05 08:00:00,100\n2026-01-05 08:00:10,100\n2026-01-05 08:01:00,9\n"
    )
    line = "simulate erlang-a --replay c.csv --staff 2 --shrinkage 30% --timeout 1min --summary"
    done = cli(f"{line} --seed 1", c_csv=calls)
    assert (done["peak_servers"], done["abandonment"]) == (1, close(1 / 3))
    assert "does not go with --replay" in cli(f"{line} --load-cv 0.1", 2).err


def test_overloaded_levels_are_no_more_than_fully_busy(cli):
    """E[min(A, 12)] / 12 by quadrature, for a gamma load A of 11 Erl with a cv of 0.3."""
    done = cli(f"simulate erlang-c {CENTRE} --load-cv 0.3 --customers 40000 --seed 1")
    assert done.numbers("estimate")[done.texts("result").index("occupancy")] == close(0.8413, 0.02)


@pytest.mark.parametrize(
    "line",
    [
        "network configs/support-network.yaml",
        "cellular configs/cells.yaml",
        "priority --class load=0.3,service_time=1 --class load=0.4,service_time=1",
        "multirate --capacity 20 --class load=3,size=1 --class load=2,size=3",
    ],
)
def test_an_uncertain_load_on_several_classes(cli, line):
    assert "estimate" in cli(f"simulate {line} --load-cv 0.1 --customers 3000 --seed 1").out
