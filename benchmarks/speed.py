"""Speed beside the peers and beside plain code. Each part first checks that the answers agree."""

import heapq
import math
import statistics
import sys

import numpy as np

import teletraffic as tt
from benchmarks.timing import (
    at_most,
    faster,
    fastest,
    in_turn,
    memory,
    ours,
    process,
    typer_program,
)

LOADS = np.random.default_rng(1).uniform(1, 500, 35_040)

POLARS_SCRIPT = """
import sys
import polars as pl
from scipy.special import gammaincc

load = pl.read_csv(sys.argv[1]).select(pl.col("calls") * pl.col("service_time") / 900).to_series()
values = gammaincc(load.to_numpy() * 1.1 + 2, load.to_numpy())
pl.DataFrame({f"c{i}": values * (i + 1.1) for i in range(10)}).write_csv(sys.argv[2])
"""


def one_liner(folder):
    lines = {
        "dimension erlang-b --load 45 --max-blocking 1%": "58",
        "dimension erlang-c --load 10 --service-time 3min --min-service-level 80% "
        "--within 20s": "14",
    }
    base, *found = in_turn([typer_program(folder), *map(ours, lines)], 40)
    for (line, answer), usage in zip(lines.items(), found):
        assert answer in usage.out.splitlines()[1].split(",")
        work = f"`{' '.join(line.split()[:2])}` for one load, whole process"
        yield at_most(work, usage.seconds / base.seconds, "the Typer program", 1.35, usage.seconds)


def _agents_by_recursion(load):
    servers, blocking = 0, 1.0
    while True:
        servers += 1
        blocking = load * blocking / (servers + load * blocking)
        if servers > load:
            waiting = servers * blocking / (servers - load * (1 - blocking))
            if 1 - waiting * math.exp(-(servers - load) / 9) >= 0.8:
                return servers


def _lines_by_recursion(load):
    servers, blocking = 0, 1.0
    while blocking > 0.01:
        servers += 1
        blocking = load * blocking / (servers + load * blocking)
    return servers


def year(folder):
    import pyqueueing
    from pyworkforce.queuing import ErlangC

    def workforce(load):
        return ErlangC(load * 10, 3, 1 / 3, 30).required_positions(0.8)["raw_positions"]

    def queueing(load):
        return pyqueueing.ErlangC(load / 180, 1 / 180).required_servers(
            target_service_level=(20, 0.8)
        )

    given = {"load": LOADS, "service_time": 180, "within": 20, "min_service_level": 0.8}
    own, agents = fastest(lambda: tt.dimension("erlang-c", **given).servers, 20)
    for name, function, goal, repeats in (
        ("pyworkforce", workforce, 150, 1),
        ("pyqueueing", queueing, None, 1),
        ("the plain loop", _agents_by_recursion, 20, 3),
    ):
        other, answers = fastest(lambda f=function: list(map(f, LOADS.tolist())), repeats)
        assert answers == agents.tolist(), name
        yield faster("Agents for 35,040 loads", other / own, name, goal, seconds=own)
    own, lines = fastest(
        lambda: tt.dimension("erlang-b", load=LOADS, max_blocking=0.01).servers, 20
    )
    other, answers = fastest(lambda: list(map(_lines_by_recursion, LOADS.tolist())), 3)
    assert answers == lines.tolist()
    yield faster("Lines for 35,040 loads", other / own, "the plain loop", 20, seconds=own)


def erlang_recursion(servers, load):
    blocking = 1.0
    for k in range(1, servers + 1):
        blocking = load * blocking / (k + load * blocking)
    return blocking


def single_calls(folder):
    """One small case a call, as in a loop: the shortest of many runs of 20 calls each."""
    import fast_engset
    import pyqueueing

    def each(function):
        seconds, values = fastest(lambda: [function() for _ in range(20)], 100)
        return seconds / 20, values[0]

    plain, expected = each(lambda: erlang_recursion(58, 45.0))

    def row(name, function, goal=None):
        seconds, value = each(function)
        work = f"One {name} in Python"
        other = "Erlang's recursion as a plain function"
        if goal:
            return at_most(work, seconds / plain, other, goal, seconds), seconds, value
        return faster(work, plain / seconds, other, seconds=seconds), seconds, value

    line, own, value = row("`erlang_b`", lambda: tt.erlang_b(servers=58, load=45).blocking, 20)
    other, theirs = each(lambda: pyqueueing.ErlangB(45, 1, 58).prob_block())
    assert math.isclose(value, expected) and math.isclose(value, theirs)
    yield line
    yield faster("The same call", other / own, "pyqueueing", seconds=own)
    queue = {"load": 45, "service_time": 180, "within": 20}
    yield row("`erlang_c`", lambda: tt.erlang_c(servers=58, **queue).service_level)[0]
    yield row(
        "`engset` from `idle_load`", lambda: tt.engset(servers=58, sources=250, idle_load=0.2)
    )[0]
    line, own, value = row(
        "`engset` from `load`", lambda: tt.engset(servers=88, sources=250, load=75).blocking
    )
    other, theirs = each(lambda: fast_engset.blocking_prob(88, 250, 75.0).value)
    assert math.isclose(value, theirs, rel_tol=1e-4)
    yield line
    yield faster("The same call", other / own, "fast-engset", seconds=own)
    trunks = {"load": 45, "max_blocking": 0.01}
    yield row("`dimension` of lines", lambda: tt.dimension("erlang-b", **trunks))[0]
    yield row(
        "`dimension` of agents", lambda: tt.dimension("erlang-c", min_service_level=0.8, **queue)
    )[0]


def write_profile(path, rows):
    import polars as pl

    rng = np.random.default_rng(2)
    times = np.datetime64("2000-01-01T00:00", "ms") + np.arange(rows) * np.timedelta64(15, "m")
    columns = {
        "time": times,
        "calls": rng.integers(5, 2500, rows),
        "service_time": rng.integers(120, 300, rows),
    }
    pl.DataFrame(columns).write_csv(path, datetime_format="%Y-%m-%d %H:%M:%S")


def profiles(folder):
    import polars as pl

    source, result = folder / "in.csv", folder / "out.csv"
    (folder / "script.py").write_text(POLARS_SCRIPT)
    line = ours(
        f"dimension erlang-c --profile {source} --min-service-level 80% --within 20s "
        f"--output {result}"
    )
    write_profile(source, 10**6)
    base, million = in_turn(
        [[sys.executable, folder / "script.py", source, folder / "base.csv"], line], 5
    )
    last = pl.read_csv(result).row(-1, named=True)
    given = {"load": last["load"], "service_time": last["service_time"], "within": 20}
    assert last["servers"] == tt.dimension("erlang-c", **given, min_service_level=0.8).servers
    yield at_most(
        "A million profile rows, CSV to CSV",
        million.seconds / base.seconds,
        "the Polars script",
        2.5,
        million.seconds,
    )
    yield memory("The same, peak memory", million, 1)
    write_profile(source, 10**7)
    many = process(line)
    assert pl.scan_csv(result).select(pl.len()).collect().item() == 10**7
    yield at_most("Ten million rows", many.seconds / million.seconds, "a million", 12, many.seconds)
    yield memory("The same, peak memory", many, 2)


def discrete(folder):
    import discreteTimeAnalysis as dta

    given = {"arrival_dist": "1..1000=1", "service_dist": "1..900=1"}
    own, wait = fastest(lambda: tt.gig1_discrete(**given).mean_wait, 10)

    def iterate():
        step, found = dta.DU(1, 900) - dta.DU(1, 1000), dta.DET(0)
        while abs(found.mean() / wait - 1) > 1e-6:
            found = dta.pi0(found + step)
            kept = int((np.cumsum(found.pk[::-1]) > 1e-13).sum())
            found = dta.DiscreteDistribution(
                found.xk[:kept], found.pk[:kept] / found.pk[:kept].sum()
            )

    work = "GI/GI/1 on 1,000 slots at load"
    yield faster(
        f"{work} 0.9",
        fastest(iterate)[0] / own,
        "iterating with discreteTimeAnalysis",
        100,
        seconds=own,
    )
    line = ours("gig1-discrete --arrival-dist 1..1000=1 --service-dist 1..990=1 --get mean_wait")
    base, heavy = in_turn([typer_program(folder), line], 10)
    assert math.isclose(float(heavy.out), 16275.6024, rel_tol=1e-8)
    yield at_most(
        f"{work} 0.99, whole process",
        heavy.seconds / base.seconds,
        "the Typer program",
        6,
        heavy.seconds,
    )


def simulation(folder):
    import ciw

    exact, count = tt.erlang_c(servers=10, load=8, service_time=1).mean_wait, 2_000_000
    rng, customers = np.random.default_rng(1), count * 11 // 10  # with our warm-up
    arrivals = np.cumsum(rng.exponential(1 / 8, customers)).tolist()
    services = rng.exponential(1, customers).tolist()

    def with_ours():
        found = tt.simulate("erlang-c", servers=10, load=8, service_time=1, customers=count, seed=1)
        return dict(zip(found.result, found.estimate))["mean_wait"]

    def bare():
        free, waited = [0.0] * 10, 0.0
        for arrival, service in zip(arrivals, services):
            start = free[0] if free[0] > arrival else arrival
            heapq.heapreplace(free, start + service)
            waited += start - arrival
        return waited / customers

    def with_ciw():
        ciw.seed(1)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(8)],
            service_distributions=[ciw.dists.Exponential(1)],
            number_of_servers=[10],
        )
        simulator = ciw.Simulation(network)
        simulator.simulate_until_max_customers(100_000)
        return np.mean([record.waiting_time for record in simulator.get_all_records()])

    turns = [(fastest(with_ours), fastest(bare)) for _ in range(15)]
    assert all(math.isclose(wait, exact, rel_tol=0.05) for _, wait in turns[0])
    own, loop = (statistics.median(seconds for seconds, _ in runs) for runs in zip(*turns))
    other, wait = fastest(with_ciw)
    assert math.isclose(wait, exact, rel_tol=0.25)
    work = "Simulating two million customers of M/M/10"
    yield faster(work, other / 100_000 / (own / customers), "Ciw", 25, seconds=own)
    yield at_most("The same", own / loop, "a bare `heapq` loop", 1.5, own)


PARTS = {f.__name__: f for f in (one_liner, year, single_calls, profiles, discrete, simulation)}
