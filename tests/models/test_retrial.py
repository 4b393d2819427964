import numpy as np
import pytest

import teletraffic as tt
from tests import reference
from tests.reference import close, mean


def solved(servers, fresh, retry, again, most):
    def moves(state):
        busy, orbit = state
        yield (busy - 1, orbit), busy
        if busy < servers:
            yield (busy + 1, orbit), fresh(state)
            yield (busy + 1, orbit - 1), orbit * retry
        else:
            yield (busy, orbit + 1), again * fresh(state) * (orbit < most)
            yield (busy, orbit - 1), (1 - again) * orbit * retry

    return reference.chain((0, 0), moves)


@pytest.mark.parametrize("again", [0.3, 1.0])
@pytest.mark.parametrize("sources", [14, None])
def test_all_results_against_the_full_chain(sources, again):
    def fresh(state):
        return 0.25 * (sources - sum(state)) if sources else 2.5

    pi = solved(4, fresh, 3.0, again, 110)
    traffic = {"sources": sources, "idle_time": 8} if sources else {"load": 2.5}
    common = {"servers": 4, "service_time": 2, "retry_time": 2 / 3, "persistence": again, **traffic}
    result = tt.retrial(**common)
    first, blocked = mean(pi, fresh), mean(pi, lambda s: fresh(s) * (s[0] == 4))
    retries, refused = mean(pi, lambda s: 3 * s[1]), mean(pi, lambda s: 3 * s[1] * (s[0] == 4))
    expected = {
        "blocking": blocked / first,
        "loss": (1 - again) * (blocked + refused) / first,
        "attempts_per_call": 1 + retries / first,
        "mean_orbit": retries / 3,
        "carried": mean(pi, lambda s: s[0]),
        "fresh_served": (first - blocked) / 2,
        "fresh_retrying": again * blocked / 2,
        "fresh_lost": (1 - again) * blocked / 2,
        "retry_served": (retries - refused) / 2,
        "retry_retrying": again * refused / 2,
        "retry_lost": (1 - again) * refused / 2,
    }
    assert [result[name] for name in expected] == close(list(expected.values()))
    joint = tt.retrial(**common, states=True)
    assert joint.probability[:30] == close(
        [pi[s] for s in zip(joint.busy[:30], joint.orbit[:30])], 1e-8
    )
    busy = tt.retrial(**common, distribution="state").probability
    assert busy == close([mean(pi, lambda s, k=k: s[0] == k) for k in range(5)])


def test_without_persistence_it_is_engset_or_erlang_b():
    times = {"service_time": 1, "retry_time": 1, "persistence": 0}
    assert tt.retrial(servers=300, load=200, **times).blocking == close(
        reference.erlang_b(300, 200), 1e-11
    )
    finite = tt.retrial(servers=50, sources=400, idle_time=20, **times)
    assert finite.blocking == close(reference.engset(50, 400, 0.05), 1e-11)


@pytest.mark.parametrize("load", [0.6, 0.99])
def test_one_server_has_a_closed_form(load):
    """The M/M/1 retrial queue: the mean orbit is a² (1 + R / B) / (1 - a)."""
    result = tt.retrial(servers=1, load=load, service_time=4, retry_time=1, persistence=1)
    assert result.mean_orbit == close(load**2 * (1 + 0.25) / (1 - load))


def test_full_persistence_is_unstable_at_full_load():
    result = tt.retrial(servers=5, load=5, service_time=1, retry_time=1, persistence=1)
    assert (result.stable, result.mean_orbit) == (False, np.inf)


def test_a_large_system_conserves_its_sources():
    result = tt.retrial(
        servers=500, sources=5000, idle_time=900, service_time=120, retry_time=6, persistence=0.9
    )
    idle = result.load / 120 * 900
    assert idle + result.carried + result.mean_orbit == close(5000)
    assert result.fresh_retrying == close(result.retry_served + result.retry_lost)
