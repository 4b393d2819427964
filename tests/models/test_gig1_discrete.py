from collections import Counter
from itertools import product

import numpy as np
import pytest

import teletraffic as tt
from tests import reference
from tests.reference import close, mean

SYSTEMS = [
    ({4: 0.4, 8: 0.5, 20: 0.1}, {4: 0.2, 5: 0.1, 6: 0.7}),
    ({0: 0.3, 6: 0.7}, {2: 0.5, 4: 0.5}),  # batches, and a common divisor
    ({3: 0.5, 4: 0.5}, {0: 0.2, 1: 0.5, 7: 0.3}),
]


def work_found(gaps, service, bound=None, most=400):
    def moves(work):
        for (gap, p), (time, q) in product(gaps.items(), service.items()):
            admitted = bound is None or work < bound
            yield min(max(work + time * admitted - gap, 0), most), p * q

    return reference.chain(0, moves)


@pytest.mark.parametrize("method", ["auto", "iterate", "cepstrum", "roots"])
@pytest.mark.parametrize(("gaps", "service"), SYSTEMS)
def test_each_method_against_the_chain(gaps, service, method):
    pi = work_found(gaps, service)
    result = tt.gig1_discrete(
        arrival_dist=gaps, service_dist=service, method=method, within=5, percentile=0.95
    )
    wait = mean(pi, lambda w: w)
    assert [result.mean_wait, result.wait_probability] == close([wait, 1 - pi[0]])
    assert result.wait_std == close(mean(pi, lambda w: (w - wait) ** 2) ** 0.5)
    assert result.service_level == close(mean(pi, lambda w: w <= 5))
    assert result.wait_percentile == min(k for k in pi if mean(pi, lambda w, k=k: w <= k) >= 0.95)


@pytest.mark.parametrize("bound", [None, 1, 9])
@pytest.mark.parametrize(("gaps", "service"), SYSTEMS)
def test_blocking_idle_times_and_departures(gaps, service, bound):
    pi = work_found(gaps, service, bound)
    admitted, idle = mean(pi, lambda w: bound is None or w < bound), Counter()
    for (work, p), (gap, q), (time, r) in product(pi.items(), gaps.items(), service.items()):
        idle[max(gap - work - time * (bound is None or work < bound), 0)] += p * q * r / admitted
    rests = {k: p for k, p in idle.items() if k}
    given = {"arrival_dist": gaps, "service_dist": service, "delay_bound": bound}
    result = tt.gig1_discrete(**given)
    assert result.mean_wait == close(
        mean(pi, lambda w: w * (bound is None or w < bound)) / admitted, 1e-9, 1e-15
    )
    assert bound is None or result.blocking == close(1 - admitted)
    assert result.mean_idle_period == close(mean(rests, lambda k: k) / sum(rests.values()))
    table = tt.gig1_discrete(**given, distribution="departure")
    assert table.value @ table.probability == close(mean(gaps, lambda g: g) / admitted)
    table = tt.gig1_discrete(**given, distribution="idle")
    assert table.probability[1:] == close(
        [idle[k] / sum(rests.values()) for k in table.value[1:]], 1e-8, 1e-14
    )


@pytest.mark.parametrize(("gaps", "service"), SYSTEMS)
def test_the_number_in_the_system_obeys_littles_law(gaps, service):
    table = tt.gig1_discrete(arrival_dist=gaps, service_dist=service, distribution="state")
    gap, time = mean(gaps, lambda g: g), mean(service, lambda s: s)
    sojourn = mean(work_found(gaps, service), lambda w: w) + time
    assert [table.probability[0], table.value @ table.probability] == close(
        [1 - time / gap, sojourn / gap]
    )


def test_geometric_arrivals_and_service_are_a_birth_death_chain():
    pi = reference.chain(
        0, lambda k: [(k + 1, 0.2 * (0.75 if k else 1) * (k < 200)), (k - 1, 0.25 * 0.8 * (k > 0))]
    )
    table = tt.gig1_discrete(
        arrival_dist="geometric",
        interarrival_time=5,
        service_dist="geometric",
        service_time=4,
        distribution="state",
    )
    assert table.probability[:30] == close([pi[k] for k in range(30)], 1e-8)


@pytest.mark.parametrize("gap", [101, 100.01, 1000])
def test_geom_d_1_has_a_closed_form(gap):
    result = tt.gig1_discrete(
        arrival_dist="geometric", interarrival_time=gap, service_dist="det", service_time=100
    )
    assert result.mean_wait == close(100 * 99 / (2 * (gap - 100)), 1e-7)


def test_long_supports_in_heavy_load():
    """Against the Wiener-Hopf factors of the step, from NumPy's roots."""
    steps = np.convolve(np.full(99, 1 / 99), np.full(100, 1 / 100))
    steps[99] -= 1
    outside = sorted(np.roots(steps[::-1]), key=abs)[-98:]
    result = tt.gig1_discrete(arrival_dist="1..100=1", service_dist="1..99=1")
    assert result.mean_wait == close(sum(1 / (z - 1) for z in outside).real, 1e-7)


def test_very_light_load_keeps_its_digits():
    result = tt.gig1_discrete(arrival_dist={1: 1e-12, 50: 1 - 1e-12}, service_dist={2: 1})
    assert result.wait_probability == close(1e-12, 1e-9)


def test_constant_times_and_overload():
    assert tt.gig1_discrete(arrival_dist={5: 1}, service_dist={5: 1}).mean_wait == 0
    assert not tt.gig1_discrete(arrival_dist={5: 1}, service_dist={6: 1}).stable
    assert tt.gig1_discrete(
        arrival_dist={2: 1}, service_dist={6: 1}, delay_bound=9
    ).blocking == close(2 / 3)


def test_iteration_is_refused_where_it_would_not_converge_in_time():
    with pytest.raises(tt.LimitError, match="cepstrum"):
        tt.gig1_discrete(arrival_dist="1..1000=1", service_dist="1..990=1", method="iterate")


def test_a_slot_that_is_too_long_is_warned_of(cli):
    assert "shorter --slot" in cli("gig1-discrete --load 0.8 --service-time 10ms").err
    fine = cli("gig1-discrete --load 0.8 --service-time 10ms --slot 0.1ms")
    assert (fine.err, fine["mean_wait"]) == ("", close(0.04, 1e-4))


def test_heavy_tailed_gaps_agree_with_gim1():
    given = {"load": 0.8, "service_time": 50, "arrival_dist": "pareto", "arrival_cv": 2}
    assert tt.gig1_discrete(**given).mean_wait == close(tt.gim1(**given).mean_wait, 1e-3)


def test_a_surge_against_the_recursion_written_out():
    gaps, service = {2: 0.5, 6: 0.5}, {2: 0.5, 4: 0.5}
    work, waits, blocking = work_found(gaps, service, 6), [], []
    result = tt.gig1_discrete(
        arrival_dist=gaps,
        service_dist=service,
        delay_bound=6,
        transient=[{"customers": 8, "load": 1.5}],
    )
    normal, found = mean(work, lambda w: w), []
    for customer in range(len(result.customer)):
        blocking.append(mean(work, lambda w: w >= 6))
        waits.append(mean(work, lambda w: w * (w < 6)) / (1 - blocking[-1]))
        found.append(mean(work, lambda w: w))
        before, work = work, Counter()
        for (w, p), (gap, q), (time, r) in product(before.items(), gaps.items(), service.items()):
            work[max(w + time * (w < 6) - gap // (2 if customer < 8 else 1), 0)] += p * q * r
    assert [*result.mean_wait, *result.blocking] == close(waits + blocking)
    recovered = next(k for k, w in enumerate(found[8:]) if abs(w - normal) <= 0.01 * normal)
    assert (result.recovery_customers[0], result.recovery_time[0]) == (
        recovered,
        close(4 * recovered),
    )


def test_the_number_present_under_a_bound_against_the_chain_of_each_slot():
    """A state is the slots to the next arrival, and what each customer present has left."""
    gaps, service, bound = {0: 0.2, 1: 0.3, 4: 0.5}, {1: 0.5, 3: 0.5}, 4

    def moves(state):
        until, line = state
        if until:
            rest = line[1:] if line[:1] in ((), (1,)) else (line[0] - 1, *line[1:])
            return [((until - 1, rest), 1)]
        return [
            ((gap, (*line, work) if sum(line) < bound else line), p * q)
            for gap, p in gaps.items()
            for work, q in service.items()
        ]

    found = {s: p for s, p in reference.chain((0, ()), moves).items() if s[0]}
    present = np.bincount([len(line) for _, line in found], list(found.values()))
    table = tt.gig1_discrete(
        arrival_dist=gaps, service_dist=service, delay_bound=bound, distribution="state"
    )
    assert table.probability == close(present / present.sum())
