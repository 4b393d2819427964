from itertools import product

import numpy as np
import polars as pl
import pytest

import teletraffic as tt
from tests import reference

LOADS = np.array([0.8, 6.0, 9.5, 0.0, 2.5])
PROFILE = pl.DataFrame({"time": [f"{hour:02}:00" for hour in range(8, 13)], "load": LOADS})
GIVEN = {"profile": PROFILE, "service_time": 180, "target_over": "day"}


def fewest(share, goal, floor):
    """By brute force. `share` gives the part of an interval's calls that fare well."""
    loads = LOADS[LOADS > 0]
    table = np.array([[float(share(n, load)) for load in loads] for n in range(20)])
    servers = np.array(list(product(range(20), repeat=4)))
    shares = table[servers, range(4)]
    meets = (shares @ loads >= goal * loads.sum()) & (shares.min(axis=1) >= floor)
    return servers[meets].sum(axis=1).min()


@pytest.mark.parametrize(("goal", "floor"), [(0.8, None), (0.9, None), (0.8, 0.75), (0.6, 0.1)])
def test_a_daily_service_level_against_brute_force(goal, floor):
    def level(n, load):
        return reference.service_level(n, load, 20 / 180) if n > load else 0

    found = tt.dimension("erlang-c", **GIVEN, within=20, min_service_level=goal, floor=floor)
    assert found.servers.sum() == fewest(level, goal, floor or 0.5)
    assert found.summary().service_level >= goal
    assert found.service_level.min() >= (floor or 0.5)


def test_a_daily_blocking_against_brute_force():
    found = tt.dimension("erlang-b", **GIVEN, max_blocking="2%", floor="5%")
    assert found.servers.sum() == fewest(lambda n, a: 1 - reference.erlang_b(n, a), 0.98, 0.95)


@pytest.mark.parametrize("carry_over", [False, True])
def test_each_queue_and_day_meets_all_targets_by_itself(carry_over):
    rows = [
        (f"2026-03-0{day} {hour}:00", queue, size * day * calls)
        for day in (2, 3)
        for hour, calls in ((10, 3), (11, 20), (12, 8))
        for queue, size in (("a", 1), ("b", 3))
    ]
    given = {
        "profile": pl.DataFrame(rows, ["time", "queue", "calls"], orient="row"),
        "service_time": 200, "patience": 90, "within": 20, "carry_over": carry_over,
        "min_service_level": 0.8, "max_abandonment": 0.06, "max_occupancy": 0.7,
    }  # fmt: skip
    found = tt.dimension("erlang-a", **given, target_over="day")
    days = found.summary(["queue", "date"])
    assert days.service_level.min() >= 0.8
    assert days.abandonment.max() <= 0.06
    assert found.occupancy.max() <= 0.7
    assert found.servers.sum() < tt.dimension("erlang-a", **given).servers.sum()


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("--max-occupancy 80% --target-over day", "a mean over calls"),
        ("--max-mean-wait 20s --floor 60s", "--target-over"),
        ("--max-mean-wait 20s --target-over week", "day"),
        ("--max-mean-wait 20s --target-over day --fractional", "whole number"),
        ("--max-mean-wait 20s --max-wait-probability 20% --target-over day --floor 1min", "meant"),
    ],
)
def test_what_has_no_meaning_is_refused(cli, more, words):
    line = f"dimension erlang-c --profile configs/contact-centre.csv {more}"
    assert words in cli(line, status=2).err
