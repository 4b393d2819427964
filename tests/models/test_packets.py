"""gim1, periodic, batch, mmpp, random-access and video-buffer."""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import product

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import teletraffic as tt
from tests import reference
from tests.reference import close, mean


@pytest.mark.parametrize("load", [0.05, 0.8, 0.9999])
def test_dm1_by_lamberts_function(load):
    root = -load * mp.lambertw(-mp.exp(-1 / mp.mpf(load)) / load)
    result = tt.gim1(load=load, service_time=1, arrival_dist="det")
    assert [result.wait_probability, result.mean_wait] == close([root, root / (1 - root)])


def test_gim1_against_the_chain_and_mm1():
    pi = reference.chain(
        (0, 0),
        lambda s: [((s[0] + s[1], 1 - s[1]), 1.4 * (s[0] < 150)), ((s[0] - 1, s[1]), s[0] > 0)],
    )
    given = {"load": 0.7, "service_time": 1, "arrival_dist": "erlang", "arrival_cv": 0.5**0.5}
    assert tt.gim1(**given).mean_in_system == close(mean(pi, lambda s: s[0]))
    assert tt.gim1(**given, distribution="state").probability[:9] == close(
        [pi[k, 0] + pi[k, 1] for k in range(9)]
    )
    assert tt.gim1(load=0.7, service_time=1).mean_wait == close(0.7 / 0.3)


def test_periodic_against_random_phases():
    phases = np.sort(np.random.default_rng(1).random((200_000, 6)) * 7.5, axis=1)
    arrivals, free, waits = np.hstack([phases, phases + 7.5]), 0, []
    for times in arrivals.T:
        waits.append(np.maximum(free - times, 0))
        free = times + waits[-1] + 1
    waits = np.array(waits[6:])
    result = tt.periodic(sources=6, period=7.5, service_time=1, within=1.2, percentile=0.9)
    expected = [waits.mean(), (waits > 0).mean(), (waits <= 1.2).mean(), np.quantile(waits, 0.9)]
    assert [
        result.mean_wait,
        result.wait_probability,
        result.service_level,
        result.wait_percentile,
    ] == close(expected, 5e-3)


def test_two_periodic_sources_by_hand_and_many_as_md1():
    two = tt.periodic(sources=2, period=4, service_time=1, within=0.25)
    assert [two.mean_wait, two.service_level, two.md1_error] == close([1 / 8, 1 - 0.75 / 4, 0.75])
    many = tt.periodic(sources=8_000_000, period=1e7, service_time=1, within=3)
    assert [many.mean_wait, many.service_level] == close([2, reference.md1_wait(0.8, 3)], 1e-5)


def batch_chain(threshold, room, load=3.0, size=4):
    def moves(state):
        queue, busy = state
        if queue < room:
            yield ((0, True) if not busy and queue + 1 == threshold else (queue + 1, busy)), load
        if busy:
            yield ((max(queue - size, 0), True) if queue >= threshold else (queue, False)), 1

    pi = reference.chain((0, False), moves)
    blocking = mean(pi, lambda s: s[0] == room)
    return blocking, mean(pi, lambda s: s[0]) / load / (1 - blocking), mean(pi, lambda s: s[1])


@pytest.mark.parametrize(("threshold", "room"), [(1, 8), (3, 8), (4, 4), (2, 3), (2, None)])
def test_batch_against_the_chain(threshold, room):
    blocking, wait, busy = batch_chain(threshold, room or 400)
    result = tt.batch(load=3, service_time=1, batch_size=4, threshold=threshold, waiting_room=room)
    assert [result.mean_wait, result.occupancy] == close([wait, busy])
    assert room is None or result.blocking == close(blocking)


def test_the_best_batch_threshold_and_the_smallest_that_meets():
    waits = [batch_chain(threshold, 40, 9.0, 16)[1] for threshold in range(1, 17)]
    given = {"load": 9, "service_time": 1, "batch_size": 16, "waiting_room": 40}
    assert tt.batch(**given).best_threshold == 1 + np.argmin(waits) > 2
    goal = sorted(waits)[1] * (1 + 1e-9)
    found = tt.dimension("batch", **given, max_mean_wait=goal, solve="threshold")
    assert found.threshold == 1 + np.argmax(np.array(waits) <= goal)


def test_the_most_load_when_light_load_waits_long_too():
    load = tt.dimension(
        "batch", service_time=1, batch_size=4, threshold=4, waiting_room=8, max_mean_wait=1.3
    ).load
    assert batch_chain(4, 8, load)[1] == close(1.3, 1e-8)
    assert all(batch_chain(4, 8, load * factor)[1] > 1.3 for factor in (0.1, 1.01, 2, 30))


@pytest.mark.parametrize(("load", "size"), [(80, 100), (9.7, 10), (4000, 5000)])
def test_a_long_batch_queue_against_its_root(load, size):
    """M/M^[b]/1: the queue behind a busy server is geometric, with load (1 - x) = x (1 - x^b)."""
    x = mp.findroot(lambda x: x * (1 - x**size) / (1 - x) - load, (0.5, 1 - 1e-9), solver="bisect")
    busy = load / (load + 1 - x)
    result = tt.batch(load=load, service_time=1, batch_size=size)
    assert [result.occupancy, result.mean_queue] == close([busy, busy * x / (1 - x)], 1e-8)


def test_an_unlimited_batch_queue_with_a_heavy_tail():
    given = {"service_time": 1, "service_dist": "pareto", "service_cv": 2}
    assert tt.batch(load=0.8, batch_size=1, **given).mean_wait == close(10)  # Pollaczek-Khinchine
    given = {"load": 4, "batch_size": 10, "threshold": 5, "service_cv": 0.6, "service_time": 1}
    unlimited, roomy = (
        tt.batch(**given, service_dist="lognormal", waiting_room=room) for room in (None, 1500)
    )
    assert unlimited.mean_wait == close(roomy.mean_wait, 1e-9)


def test_batches_of_one_are_mg1():
    assert tt.batch(load=0.8, service_time=1, service_dist="det", batch_size=1).mean_wait == close(
        2
    )


def test_mmpp_against_the_chain_and_mm1():
    rates, switch = (0.4, 1.5), (1 / 30, 1 / 10)
    pi = reference.chain(
        (0, 0),
        lambda s: [
            ((s[0] + 1, s[1]), rates[s[1]] * (s[0] < 21)),
            ((s[0] - 1, s[1]), s[0] > 0),
            ((s[0], 1 - s[1]), switch[s[1]]),
        ],
    )
    found = {s: p * rates[s[1]] / 0.675 for s, p in pi.items()}
    times = {"low_time": 30, "high_time": 10, "service_time": 1}
    result = tt.mmpp(low_rate=0.4, high_rate=1.5, waiting_room=20, within=3, **times)
    in_time = mean(found, lambda s: (s[0] < 21) * (stats.gamma(s[0]).cdf(3) if s[0] else 1))
    assert [result.blocking, result.service_level] == close(
        [mean(found, lambda s: s[0] == 21), in_time]
    )
    assert result.mean_in_system == close(mean(pi, lambda s: s[0]))
    assert tt.mmpp(low_rate=0.8, high_rate=0.8, **times).mean_wait == close(4)


def test_aloha_and_csma():
    """Tran-Gia and Hoßfeld, table 7.1."""
    given = {"load": 0.5, "service_time": 2, "send_power": 3, "wait_power": 1}
    pure, slotted, csma = (
        tt.random_access(scheme=s, **given) for s in ("aloha", "slotted", "csma")
    )
    assert [pure.success, pure.throughput, pure.energy_per_delivery] == close(
        [1 / np.e, 0.5 / np.e, 6 * np.e]
    )
    assert [slotted.mean_sojourn, slotted.energy_efficiency] == close([3, 3 / 3.5 * np.exp(-0.5)])
    assert [csma.success, csma.mean_sojourn, csma.energy] == close([1, 3, 7])
    assert tt.random_access(scheme="csma", load=0.5, waiting_room=0).success == close(1 / 1.5)


def test_the_most_load_for_a_throughput_lies_past_the_peak():
    found = tt.dimension("random-access", scheme="slotted", min_throughput=0.367)
    assert found.load == close(-mp.lambertw(-0.367, -1))


@pytest.mark.parametrize(("users", "slots"), [(1, 1), (2, 8), (3, 8), (5, 3)])
def test_rach_against_enumeration(users, slots):
    @cache
    def repeats(count):
        """Of the last user to get through, and of all users together."""
        left = Counter(
            sum(n for n in Counter(picks).values() if n > 1)
            for picks in product(range(slots), repeat=count)
        )
        progress = slots**count - left[count]
        last = sum(n * (1 + (repeats(k)[0] if k < count else 0)) for k, n in left.items() if k)
        every = sum(n * (k + (repeats(k)[1] if k < count else 0)) for k, n in left.items() if k)
        return Fraction(last) / progress, Fraction(every) / progress

    result = tt.random_access(scheme="rach", sources=users, slots=slots)
    assert [result.retransmissions, result.retransmissions_per_source * users] == close(
        repeats(users)
    )


def test_backoff_solves_bianchis_equations():
    result = tt.random_access(scheme="backoff", sources=10, slots=32, doublings=5, attempts=1000)
    p = 1 - result.success
    sending = 2 * (1 - 2 * p) / ((1 - 2 * p) * 33 + p * 32 * (1 - (2 * p) ** 5))
    assert [p, result.throughput] == close([1 - (1 - sending) ** 9, 10 * sending * (1 - p)])


def test_video_stalls_against_the_chain():
    pi = reference.chain(
        (0, False),
        lambda s: [
            ((s[0] + 1, s[1] or s[0] == 2), 0.35 * (s[0] < 150)),
            ((s[0] - 1, s[0] > 1), 0.5 * s[1]),
        ],
    )
    stalled, stalls = mean(pi, lambda s: not s[1]), 0.5 * pi[1, True]
    result = tt.video_buffer(load=0.7, service_time=2, threshold=3)
    length, frequency = stalled / stalls, stalls / (1 - stalled)
    assert [result.stall_ratio, result.stall_length, result.stall_frequency] == close(
        [stalled, length, frequency]
    )
    assert result.qoe == close(1.5 + 3.5 * np.exp(-0.15 * length - 5.7 * frequency))


def test_the_best_video_threshold_has_the_highest_qoe():
    every = tt.video_buffer(load=0.6, service_time=0.4, threshold=np.arange(1, 40))
    assert every.best_threshold[0] == 1 + np.argmax(every.qoe)
    goal = np.sort(every.qoe)[-3]
    assert tt.dimension(
        "video-buffer", load=0.6, service_time=0.4, min_qoe=goal
    ).threshold == 1 + np.argmax(every.qoe >= goal)
