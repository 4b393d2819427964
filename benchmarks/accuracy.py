"""The worst relative error against mpmath, ours beside the peers'."""

import math
import warnings

import mpmath as mp

import teletraffic as tt

mp.mp.dps = 40
SERVERS = [1, 2, 5, 11, 12, 30, 100, 171, 1000, 10**4, 10**5, 10**6, 10**8]
PEERS_UP_TO = 10**6  # they take a step for every server


def _odds(count, ratio):
    """The sum of the products of the ratios, from the full state downwards."""
    total = term = mp.mpf(1)
    for k in range(count, 0, -1):
        term *= ratio(k)
        total += term
        if term < total * 1e-30 or total > 1e300:
            break
    return total


def _erlang_grid():
    for n in SERVERS:
        loads = [n * share for share in (1e-3, 0.1, 0.5, 0.9, 1.5, 5, 1000)]
        for load in loads + [n + z * n**0.5 for z in (-20, -5, -0.5, 0.5, 5)]:
            if load > 0 and (b := 1 / _odds(n, lambda k, a=load: k / mp.mpf(a))) > 1e-290:
                yield n, load, b


def _engset_grid():
    for sources in (5, 40, 1000, 30_000, 10**6):
        for n in {max(sources // 50, 1), sources // 3, sources * 4 // 5}:
            spread = (1 / n + 1 / (sources - n)) ** 0.5
            for shift in (-8 * spread, -2 * spread, 0, 3 * spread, 1):
                idle = n / (sources - n) * math.exp(shift)
                b = 1 / _odds(n, lambda k, m=sources, x=idle: k / ((m - k) * mp.mpf(x)))
                if (load := float(sources * idle / (1 + idle * (1 - b)))) < sources:
                    yield (n, sources, load), b


def _row(formula, name, function, cases):
    errors = []
    for arguments, exact in cases:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                errors.append(float(abs(function(*arguments) / exact - 1)))
        except (ArithmeticError, ValueError):
            errors.append(math.nan)
    worst = max(error for error in errors if error == error)
    bad = sum(not error <= 1e-6 for error in errors)
    return (
        f"| {formula} | {name} | {max(a[0] for a, _ in cases):,} | {len(cases)} | {worst:.1e} "
        f"| {bad} |"
    )


def table():
    import fast_engset
    import pyqueueing
    from pyworkforce.queuing import ErlangC

    grid = list(_erlang_grid())
    loss = [((n, a), b) for n, a, b in grid]
    delay = [((n, a), n * b / (n - a * (1 - b))) for n, a, b in grid if a < n]
    engset = list(_engset_grid())

    def small(cases):
        return [case for case in cases if case[0][0] <= PEERS_UP_TO]

    rows = [
        ("Erlang B", "teletraffic", lambda n, a: tt.erlang_b(servers=n, load=a).blocking, loss),
        (
            "Erlang B",
            "pyqueueing",
            lambda n, a: pyqueueing.ErlangB(a, 1, n).prob_block(),
            small(loss),
        ),
        (
            "Erlang C",
            "teletraffic",
            lambda n, a: tt.erlang_c(servers=n, load=a).wait_probability,
            delay,
        ),
        (
            "Erlang C",
            "pyqueueing",
            lambda n, a: pyqueueing.ErlangC(a, 1, n).prob_wait(),
            small(delay),
        ),
        (
            "Erlang C",
            "pyworkforce",
            lambda n, a: ErlangC(a, 1, 1, 1).waiting_probability(n),
            small(delay),
        ),
        (
            "Engset",
            "teletraffic",
            lambda n, m, a: tt.engset(servers=n, sources=m, load=a).blocking,
            engset,
        ),
        ("Engset", "fast-engset", lambda n, m, a: fast_engset.blocking_prob(n, m, a).value, engset),
    ]
    head = (
        "| Formula | Package | Most servers | Cases | Worst relative error | Failed, or off "
        "by over 1e-6 |"
    )
    return "\n".join([head, "|---" * 6 + "|", *(_row(*row) for row in rows)])
