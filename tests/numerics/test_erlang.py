import mpmath as mp
import numpy as np
import pytest

from teletraffic.numerics import engset, erlang, special
from tests import reference
from tests.reference import close

SERVERS = [0, 0.3, 1, 2.5, 11, 11.9, 12, 57.5, 171, 1000, 1e4, 1e6, 1e8]


def loads_around(servers):
    n = max(servers, 1)
    shares = (1e-6, 0.29, 0.31, 0.9, 1, 2.3, 2.4, 1e4)
    near = (n + z * n**0.5 for z in (-25, -3, 0.5, 30))
    return [a for a in (*(n * share for share in shares), *near) if a > 0]


@pytest.mark.parametrize("servers", SERVERS)
def test_erlang_b_and_c_against_mpmath(servers):
    for load in loads_around(servers):
        got = erlang.erlang_b(servers, load)[0]
        expected = reference.erlang_b(servers, load)
        if expected < 1e-300:
            assert got < 1e-299
            continue
        assert got == close(expected, 1e-11), load
        assert erlang.carried_load(servers, load)[0] == close(load * (1 - expected), 1e-11, 1e-30)
        if load < servers:
            waiting = servers * expected / (servers - load * (1 - expected))
            assert np.ravel(erlang.erlang_c(servers, load)) == close([waiting, 1 - waiting], 1e-11)


def test_erlang_c_is_certain_in_overload_and_zero_without_load():
    waiting, _ = erlang.erlang_c([0, 5, 5, 0, 5], [1, 5, 9, 0, 0])
    assert waiting.tolist() == [1, 1, 1, 0, 0]


def test_erfcx_against_mpmath():
    z = np.append(0, np.geomspace(1e-6, 1e7, 200))
    assert special.erfcx(z) == close([mp.exp(mp.mpf(x) ** 2) * mp.erfc(x) for x in z], 2e-15)


@pytest.mark.parametrize(
    ("level", "mean"), [(0, 1e-9), (3, 40), (15, 10), (200, 20), (1_006_000, 1e6), (999_000, 1e6)]
)
def test_poisson_tail_against_its_sum(level, mean):
    term = mp.exp(level * mp.log(mean) - mean - mp.loggamma(level + 1))
    total = 0
    for k in range(level + 1, level + 12_000):
        term *= mp.mpf(mean) / k
        total += term
    assert erlang.poisson_above(level, mean)[0] == close(total, 1e-11)


@pytest.mark.parametrize("sources", [2, 10, 400, 30_000, 1_000_000])
def test_engset_against_mpmath(sources):
    for servers in {1, max(sources // 50, 1), sources // 2, sources - 1}:
        balance = servers / (sources - servers)
        spread = (1 / servers + 1 / (sources - servers)) ** 0.5
        for idle in balance * np.exp([-12 * spread, -spread, 0, 3 * spread, 25 * spread, 1, 9]):
            got = 1 / (1 + engset.free_odds(servers, sources - 1, idle)[0])
            assert got == close(reference.engset(servers, sources, idle), 1e-9), (servers, idle)


@pytest.mark.skipif(np.finfo(np.longdouble).eps > 1e-18, reason="needs extended precision")
@pytest.mark.parametrize(("servers", "load"), [(100, 0.1), (171, 17.1), (1000, 500), (1e6, 98e4)])
def test_a_minute_blocking_keeps_its_digits(servers, load):
    assert erlang.erlang_b(servers, load)[0] == close(reference.erlang_b(servers, load), 1e-14)
