"""The wait's distribution in a limited room, under a threshold, and last come, first served."""

from collections import Counter

import mpmath as mp
import numpy as np
import pytest
from scipy import linalg

import teletraffic as tt
from tests import reference
from tests.reference import close


def erlang2_wait(load, room, threshold):
    """The admitted share, and their wait as a phase-type time: start vector and generator.

    A phase is the arrivals that the server still waits for, and the stages of service ahead.
    """

    def moves(state):
        stages, on = state
        if (count := (stages + 1) // 2) <= room:
            yield (stages + 2, on or count + 1 >= threshold), load
        if on:
            yield (stages - 1, stages > 1), 2

    found = Counter()
    for (stages, on), probability in reference.chain((0, False), moves).items():
        if stages <= 2 * room:
            found[0 if on else threshold - 1 - stages // 2, stages] += probability

    def passing(phase):
        if phase is None:
            return [(other, 1) for other in found]
        missing, stages = phase
        return [((missing - 1, stages), load) if missing else ((0, stages - 1), 2 * bool(stages))]

    phases, matrix = reference.generator(None, passing)
    kept = [i for i, phase in enumerate(phases) if phase not in (None, (0, 0))]
    start, admitted = np.array([found[phases[i]] for i in kept]), sum(found.values())
    return admitted, start / admitted, matrix[np.ix_(kept, kept)]


@pytest.mark.parametrize(
    ("load", "room", "threshold", "time"),
    [(0.9, 5, 1, 2.7), (1.6, 30, 1, 31), (0.01, 2, 1, 0.02), (0.7, 8, 4, 5), (0.4, 2, 3, 9),
     (0.6, None, 3, 11)],
)  # fmt: skip
def test_room_and_threshold_against_the_phases_of_the_wait(load, room, threshold, time):
    admitted, start, matrix = erlang2_wait(load, room or 60, threshold)
    tail, stay = (start @ linalg.expm(matrix * time)).sum(), linalg.inv(-matrix)
    variance = 2 * (start @ stay @ stay).sum() - (start @ stay).sum() ** 2
    given = {"load": load, "service_time": 2, "service_dist": "erlang", "service_cv": 0.5**0.5,
             "waiting_room": room, "threshold": threshold}  # fmt: skip
    result = tt.mg1(**given, within=2 * time, percentile=1 - tail)
    assert result.service_level == close(admitted * (1 - tail), 1e-7)
    assert result.wait_percentile == close(2 * time, 1e-6)
    assert result.wait_std == close(2 * variance**0.5, 1e-8)
    table = tt.mg1(**given, distribution="wait")
    tails = [(start @ linalg.expm(matrix * value / 2)).sum() for value in table.value[::20]]
    assert table.tail[::20] == close(tails, 1e-6, 1e-9)


@pytest.mark.parametrize("time", [0, 0.3, 0.999, 1, 1.001, 7])
def test_constant_service_with_one_place(time):
    """Only the first arrival during a service is admitted, and waits for the rest of it."""
    admitted = 1 / (1.5 + np.exp(-1.5))
    result = tt.mg1(load=1.5, service_time=1, service_dist="det", waiting_room=1, within=time)
    assert result.service_level == close(admitted * np.exp(-1.5 * max(1 - time, 0)), 1e-7)


@pytest.mark.parametrize("time", [1, 2.001, 12.5])
def test_a_large_room_is_an_unlimited_one(time):
    result = tt.mg1(load=0.8, service_time=1, service_dist="det", waiting_room=100, within=time)
    assert result.service_level == close(reference.md1_wait(0.8, time), 1e-7)


@pytest.mark.parametrize(("family", "cv"), [("lognormal", 2), ("pareto", 0.5), ("uniform", 0.3)])
def test_one_place_against_quadrature(family, cv):
    """P(wait > t) is the chance that the first arrival comes over t before the service ends."""
    sigma, index = mp.sqrt(mp.log(5)), 1 + mp.sqrt(5)
    least, half = (index - 1) / index, 0.3 * mp.sqrt(3)
    above, kinks = {
        "lognormal": (lambda x: mp.ncdf(-mp.log(x) / sigma - sigma / 2), []),
        "pareto": (lambda x: min((least / x) ** index, 1), [least]),
        "uniform": (lambda x: min(max((1 + half - x) / (2 * half), 0), 1), [1 - half, 1 + half]),
    }[family]
    tail = mp.quad(lambda x: 0.9 * mp.exp(-0.9 * (x - 0.4)) * above(x), [0.4, *kinks, mp.inf])
    given = {"load": 0.9, "service_time": 1, "service_dist": family, "service_cv": cv}
    result = tt.mg1(**given, waiting_room=1, percentile=float(1 - tail))
    assert result.wait_percentile == close(0.4, 1e-6)


def test_the_customer_who_starts_a_constant_server_waits_exactly_one_service():
    given = {"load": 0.5, "service_time": 1, "service_dist": "det", "threshold": 2}
    before, at = tt.mg1(**given, within=[1 - 1e-9, 1]).service_level
    assert at - before == close(0.25, 1e-6)
    assert tt.mg1(**given, percentile=at - 0.1).wait_percentile == close(1)


@pytest.mark.parametrize(("load", "time"), [(0.3, 0.5), (0.8, 25), (0.95, 300)])
def test_lifo_with_exponential_service_waits_a_busy_period(load, time):
    root = mp.sqrt(load)

    def density(t):
        return mp.exp(-(1 + load) * t) * mp.besseli(1, 2 * root * t) / (t * root)

    with mp.workdps(15):
        tail = load * (1 - mp.quad(density, np.linspace(0, 1, 9) ** 3 * time))
    given = {"load": load, "service_time": 1, "discipline": "lifo"}
    result = tt.mg1(**given, within=time, percentile=float(1 - tail))
    assert [result.service_level, result.wait_percentile] == close([1 - tail, time], 1e-6)


@pytest.mark.parametrize("time", [0.5, 1, 3.25, 20])
def test_lifo_with_constant_service_against_borel_and_tanner(time):
    """After the rest x of a service, n more follow with the Borel-Tanner probability."""

    def followed(x, n):
        return x / (x + n) * mp.exp(-0.8 * (x + n)) * (0.8 * (x + n)) ** n / mp.fac(n)

    with mp.workdps(20):
        within = sum(
            mp.quad(lambda x, n=n: followed(x, n), [0, min(time - n, 1)])
            for n in range(int(np.ceil(time)))
        )
    result = tt.mg1(load=0.8, service_time=1, service_dist="det", discipline="lifo", within=time)
    assert result.service_level == close(0.2 + 0.8 * within)


@pytest.mark.parametrize("system", [{"threshold": 3}, {"discipline": "lifo"}])
def test_a_time_far_beyond_all_waits(system):
    result = tt.mg1(load=0.5, service_time=0.001, service_dist="det", within=3600, **system)
    assert result.service_level == 1


def test_no_traffic_is_no_answer_where_a_threshold_makes_every_load_miss(cli):
    """The mean wait is a / (1 - a) + 1 / a, which is least at a = 1/2."""
    done = cli("dimension mg1 --service-time 1 --threshold 3 --max-mean-wait 2.9", 1)
    assert done["load"] is None
    assert "3 s" in done.err


def test_the_largest_buffer_for_a_delay(cli):
    done = cli(
        "dimension mg1 --load 0.9 --service-time 1ms --service-dist det --percentile 99% "
        "--max-wait-percentile 1ms --solve waiting_room"
    )
    assert done["waiting_room"] == 1  # with two places, over 1% wait longer than one service
