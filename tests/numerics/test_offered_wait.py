import mpmath as mp
import numpy as np
import pytest

from teletraffic.numerics import families
from teletraffic.numerics.distributions import Atoms
from teletraffic.numerics.many_server import Pool
from teletraffic.numerics.offered_wait import GeneralPool
from tests import reference
from tests.reference import close


def pool(n, load, patience, shape, room=np.inf, balking=0.0, within=0.1):
    columns = (np.array([v], dtype=float) for v in (n, load, room, patience, balking, within))
    return GeneralPool(*columns, shape)


@pytest.mark.parametrize("n", [0, 1, 12, 400, 20_000])
@pytest.mark.parametrize("room", [0, 3, 60, np.inf])
def test_exponential_patience_gives_the_birth_death_process(n, room):
    loads, patience = np.meshgrid([0.3, 0.95, 1.0, 1.1, 4.0], [1e-4, 0.3, 50])
    load, patience = loads.ravel() * max(n, 1), patience.ravel()
    n, room, time = (np.full(len(load), float(v)) for v in (n, room, 0.1))
    found = GeneralPool(n, load, room, patience, 0 * n, time, families.make("exp", 1, None, ""))
    chain = Pool(n, load, room, 1 / patience)
    with np.errstate(all="ignore"):
        for name in ("prompt", "delayed", "blocked", "served", "waited"):
            expected = close(getattr(chain.totals, name), 1e-8, 1e-14)
            assert getattr(found.totals, name).tolist() == expected, name
        assert found.waited_if_served().tolist() == close(chain.waited_if_served(), 1e-7, 1e-14)
        for name in ("answered_within", "wait_tail"):
            expected = close(getattr(chain, name)(time), 1e-8, 1e-14)
            assert getattr(found, name)(time).tolist() == expected, name


def by_mpmath(n, load, lasting, waited, within, breaks):
    """Abandonment, mean wait and service level, as Zeltyn and Mandelbaum (2005) write them."""
    with mp.workdps(15):
        points = sorted({0, within, *breaks, 1, 3, 10, 40})

        def integral(term, end=40):
            return mp.quad(
                lambda x: term(x) * mp.exp(load * waited(x) - n * x),
                [x for x in points if x <= end],
            )

        free = 1 / reference.erlang_b(n - 1, load)
        total = free + load * integral(lambda x: 1)
        return (
            load * integral(lambda x: 1 - lasting(x)) / total,
            load * integral(waited) / total,
            (free + load * integral(lasting, within)) / total,
        )


SIGMA = np.sqrt(np.log(5))
SHAPES = {
    "det": (None, lambda x: x < 0.4, lambda x: min(x, 0.4), [0.4]),
    "uniform": (
        3**-0.5,
        lambda x: max(1 - x / 0.8, 0),
        lambda x: min(x, 0.8) - min(x, 0.8) ** 2 / 1.6,
        [0.8],
    ),
    "gamma": (
        2.0,
        lambda x: mp.gammainc(0.25, x / 1.6, regularized=True),
        lambda x: (
            0.4 * mp.gammainc(1.25, 0, x / 1.6, regularized=True)
            + x * mp.gammainc(0.25, x / 1.6, regularized=True)
        ),
        [],
    ),
    "lognormal": (
        2.0,
        lambda x: mp.ncdf(-mp.log(x / 0.4) / SIGMA - SIGMA / 2),
        lambda x: (
            0.4 * mp.ncdf(mp.log(x / 0.4) / SIGMA - SIGMA / 2)
            + x * mp.ncdf(-mp.log(x / 0.4) / SIGMA - SIGMA / 2)
        ),
        [],
    ),
}


@pytest.mark.parametrize("family, load", [(f, 11) for f in SHAPES] + [("det", 30), ("uniform", 30)])
def test_other_patience_against_mpmath(family, load):
    cv, lasting, waited, breaks = SHAPES[family]
    found = pool(12, load, 0.4, families.make(family, 1, cv, ""))
    values = [found.abandoned[0], found.totals.waited[0], found.answered_within(found.within)[0]]
    assert values == close(by_mpmath(12, load, lasting, waited, 0.1, breaks), 1e-8)


def test_a_table_of_patience():
    table = Atoms.of(np.array([0.0, 0.2, 1.0]), np.array([1.0, 2.0, 1.0]), "table")
    found = pool(3, 4, table.mean, table.with_mean(1.0))
    expected = by_mpmath(
        3, 4, lambda x: (2 * (x < 0.2) + (x < 1)) / 4,
        lambda x: (2 * min(x, 0.2) + min(x, 1)) / 4, 0.1, [0.2],
    )  # fmt: skip
    assert [found.abandoned[0], found.totals.waited[0]] == close(expected[:2])


def test_a_limited_room_with_two_kinds_of_callers_against_the_full_chain():
    shape = families.make("h2", 1, 2.0, "")
    rates = [1 / (0.5 * mean) for mean in shape.means]

    def moves(state):
        busy, queue = state
        if busy < 2:
            yield (busy + 1, ()), 3.0
        elif len(queue) < 4:
            for kind, share in enumerate(shape.shares):
                yield (busy, (*queue, kind)), 3.0 * 0.8 * share
        yield ((busy, queue[1:]) if queue else (busy - 1, ())), busy
        for place, kind in enumerate(queue):
            yield (busy, queue[:place] + queue[place + 1 :]), rates[kind]

    states = reference.chain((0, ()), moves)
    found = pool(2, 3, 0.5, shape, room=4, balking=0.2)
    lengths = np.array(
        [reference.mean(states, lambda s, k=k: s[0] + len(s[1]) == k) for k in range(7)]
    )
    gone = reference.mean(states, lambda s: sum(rates[kind] for kind in s[1])) / 3
    assert found.totals.blocked[0] == close(lengths[6])
    assert found.abandoned[0] == close(gone + 0.2 * lengths[2:6].sum())
    assert found.queue_lengths().tolist() == close(lengths[2:] / lengths[2:].sum())


@pytest.mark.parametrize("n, load", [(10**6, 10**6), (5000, 4990), (5000, 5100), (38, 37.5)])
def test_a_timeout_in_a_large_pool_has_a_closed_form(n, load):
    timeout, gap = 0.3 if n > 100 else 50, mp.mpf(load - n)
    past = mp.exp(gap * timeout) / n
    before = mp.expm1(gap * timeout) / gap if gap else timeout
    expected = load * past / (1 / reference.erlang_b(n - 1, load) + load * (before + past))
    found = pool(n, load, timeout, families.make("det", 1, None, ""))
    assert found.abandoned[0] == close(expected, 1e-8, 1e-19)


def test_percentiles_stop_at_a_timeout():
    found = pool(1, 1, 2.0, families.make("det", 1, None, ""))
    # At full load the offered wait is flat up to the timeout: weights 1 at 0, 2 below it, 1 past.
    quantiles = [found.wait_quantile(np.array([share]))[0] for share in (0.2, 0.5, 0.9)]
    assert quantiles == [0, close(1.0), 2.0]
