import pytest

import teletraffic as tt
from tests.reference import chain, close, mean, service_level


def centre(n, reserve, load, impatience):
    """The chain of calls present and background jobs in progress."""

    def settled(calls, jobs):
        return calls, max(jobs, n - reserve - calls)

    def moves(state):
        calls, jobs = state
        talking = min(calls, n - jobs)
        yield (calls + 1, jobs), load * (calls < 70)
        yield settled(calls - 1, jobs), talking + (calls - talking) * impatience
        yield settled(calls, jobs - 1), jobs

    return chain(settled(0, 0), moves)


@pytest.mark.parametrize("reserve, patience", [(0, None), (2, None), (0, 0.5), (1, 0.5), (9, 2)])
def test_against_the_chain_of_both_kinds_of_work(reserve, patience):
    states = centre(5, reserve, 3, 1 / patience if patience else 0)
    found = tt.blending(servers=5, reserve=reserve, load=3, service_time=1, patience=patience)
    assert found.background_rate == close(mean(states, lambda s: s[1]))
    assert found.wait_probability == close(mean(states, lambda s: sum(s) >= 5))
    assert found.mean_queue == close(mean(states, lambda s: max(sum(s) - 5, 0)))


def test_the_reserve_is_the_least_for_calls_and_the_most_for_the_background(cli):
    line = "blending --servers 16 --load 12 --service-time 3min --within 20s"
    table = cli(f"sweep {line} --reserve 0..16")
    levels, rates = table.numbers("service_level"), table.numbers("background_rate")
    assert levels[-1] == close(service_level(16, 12, 1 / 9))
    least = min(k for k in range(17) if levels[k] >= 0.8)
    assert cli(f"dimension {line} --min-service-level 80%")["reserve"] == least
    most = max(k for k in range(17) if rates[k] >= 40 / 3600)
    assert cli(f"dimension {line} --min-background-rate 40/h --solve reserve")["reserve"] == most
