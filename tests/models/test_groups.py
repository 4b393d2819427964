"""Customers who arrive in groups."""

import mpmath as mp
import numpy as np
import pytest

import teletraffic as tt
from tests import reference
from tests.models.test_sojourn import inverted
from tests.reference import close

SIZES = {1: 0.5, 3: 0.3, 4: 0.2}
MEAN = 2.2


def erlang2_chain(load, room):
    """The probability of each number present; a state is the stages of service that are left."""

    def moves(stages):
        for size, share in SIZES.items():
            fitting = min(size, room + 1 - (stages + 1) // 2)
            yield stages + 2 * fitting, load / MEAN * share
        yield stages - 1, 2 * (stages > 0)

    found = reference.chain(0, moves)
    return np.bincount([(stages + 1) // 2 for stages in found], list(found.values()))


@pytest.mark.parametrize(("load", "room"), [(0.8, 0), (0.8, 2), (1.5, 9), (0.5, None)])
def test_means_and_states_against_the_chain(load, room):
    present = erlang2_chain(load, 150 if room is None else room)
    given = {"load": load, "service_time": 1, "service_cv": 0.5**0.5, "arrival_batch": SIZES,
             "waiting_room": room}  # fmt: skip
    result = tt.mg1(**given)
    assert result.mean_in_system == close(present @ np.arange(len(present)))
    served = 1 - present[0]
    assert result.wait_probability == close(1 - present[0] * load / MEAN / served, 1e-9, 1e-14)
    assert result.mean_busy_period == close(served / present[0] / (load / MEAN))
    if room is not None:
        assert result.blocking == close(1 - served / load)
    assert tt.mg1(**given, distribution="state").probability[:9] == close(present[:9])


def test_the_wait_against_the_transform():
    load = 0.7

    def service(s):
        return (1 + s / 4) ** -4

    def wait(s):
        group = sum(share * service(s) ** size for size, share in SIZES.items())
        first = (1 - load) * s / (s - load / MEAN * (1 - group))
        return first * (1 - group) / (MEAN * (1 - service(s)))

    result = tt.mg1(
        load=load, service_time=1, service_cv=0.5, arrival_batch=SIZES, within=3, percentile=0.95
    )
    assert 1 - result.service_level == close(inverted(wait, 3), 1e-6)
    assert inverted(wait, result.wait_percentile) == close(0.05, 2e-6)
    assert inverted(lambda s: wait(s) * service(s), result.sojourn_percentile) == close(0.05, 2e-6)
    second = mp.diff(wait, mp.mpf("1e-12"), 2, h=mp.mpf("1e-13"))
    assert result.wait_std**2 + result.mean_wait**2 == close(second, 1e-6)


def test_constant_groups_of_constant_work_against_erlangs_sum():
    result = tt.mg1(load=0.8, service_time=1, service_cv=0, arrival_batch=2, within=5)
    expected = (reference.md1_wait(0.8, 2.5) + reference.md1_wait(0.8, 2)) / 2
    assert result.service_level == close(expected, 1e-6)


def test_geometric_groups_in_slots_are_gaps_of_zero():
    service = {"service_dist": {1: 0.5, 3: 0.5}, "within": 6, "percentile": 0.95}
    gaps = tt.gig1_discrete(arrival_dist={0: 0.5, 4: 0.25, 8: 0.25}, **service)
    groups = tt.gig1_discrete(
        arrival_dist={4: 0.5, 8: 0.5}, arrival_batch="geometric", arrival_batch_mean=2, **service
    )
    for name in ("load", "mean_wait", "wait_std", "service_level", "wait_probability",
                 "sojourn_percentile", "mean_idle_period", "departure_cv"):  # fmt: skip
        assert groups[name] == close(gaps[name])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--arrival-batch 1.5=1", "give whole numbers"),
        ("--arrival-batch geometric", "needs --arrival-batch-mean"),
        ("--arrival-batch 2 --arrival-batch-mean 3", "has a mean of 2"),
        ("--arrival-batch-mean 3", "--arrival-batch is missing"),
        ("--arrival-batch 2 --threshold 2", "does not go with"),
        ("--arrival-batch 2 --discipline ps --service-cv 2", "only for exponential"),
    ],
)
def test_what_is_refused(cli, flags, message):
    assert message in cli(f"mg1 --load 0.5 --service-time 1 {flags}", 2).err


def test_a_sweep_goes_through_fixed_sizes(cli):
    done = cli("sweep mg1 --load 0.5 --service-time 1 --arrival-batch 1,2,4")
    assert done.texts("arrival_batch") == ["1", "2", "4"]
    assert done.numbers("mean_wait") == close([1, 2, 4])
