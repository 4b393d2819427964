"""Schedules: textbook optima, cost and time beside pyworkforce, and the calls of a bank.

Times are of calls from Python, after one call that loads each solver, unless they say otherwise.
The bank's calls come from the folder that TELETRAFFIC_DATA names, summed into quarter-hours from
07:00 to 21:00.
"""

import json
import sys
from datetime import datetime, timedelta
from functools import partial
from itertools import product

import numpy as np
import polars as pl

import teletraffic as tt
from benchmarks.carry_over import ROWS_A_DAY, bank_file, skipped
from benchmarks.timing import Row, at_most, fastest, in_turn, ours

TARGET = {"service_time": 240, "min_service_level": 0.8, "within": 20}
FIRST_BREAK = {"length": "15min", "after": "105min..135min..15min"}
LATER_BREAKS = [
    {"length": "30min", "after": "3.5h..4.5h..30min"},
    {"length": "15min", "after": "375min..405min..15min"},
]
SHIFTS = [
    {
        "name": "full",
        "length": "8.5h",
        "start": "07:00..12:30..30min",
        "cost": 8,
        "breaks": [FIRST_BREAK, *LATER_BREAKS],
    },
    {"name": "part", "length": "4h", "start": "07:00..17:00..30min", "breaks": [FIRST_BREAK]},
]
LUNCHES = (3, 3.5, 4, 4.5, 5)
PEER_CASES = [(1, 60, ()), (1, 15, ()), (7, 30, ()), (7, 15, ()), (7, 15, LUNCHES), (7, 5, LUNCHES)]
"""Days, minutes of an interval, and the hours after which the long shift may take its lunch."""
PEER_SCRIPT = """
from pyworkforce.scheduling import MinRequiredResources

print(MinRequiredResources(**{}).solve())
"""


def _profile(column, values, minutes, first_hour=0):
    """`values` has a row for each day."""
    days, count = values.shape
    times = [
        datetime(2026, 3, 2 + day, first_hour) + timedelta(minutes=minutes * index)
        for day in range(days)
        for index in range(count)
    ]
    return pl.DataFrame({"time": times, column: values.ravel()})


def textbook(folder):
    """The post office of Winston (2004), and the airline of Hillier and Lieberman (2010)."""
    week = _profile("servers", np.array([[17, 13, 15, 19, 14, 16, 11]]), 1440)
    tours = [{"length": "24h", "days": 5, "cost": 0.2}]
    day = _profile("servers", np.array([[48, 79, 65, 87, 64, 73, 82, 43, 52, 15, 15, 15]]), 120, 6)
    costs = {"06:00": 170, "08:00": 160, "12:00": 175, "16:00": 180, "22:00": 195}
    shifts = [{"length": "8h", "start": start, "cost": cost} for start, cost in costs.items()]
    for name, optimum, given in (
        ("post office", 23, {"profile": week, "shifts": tours, "cyclic": True}),
        ("airline", 30_610, {"profile": day, "shifts": shifts}),
    ):
        found = tt.schedule(**given, summary=True)
        met = found.optimal and abs(found.cost - optimum) < 1e-9
        measured = f"cost {found.cost:,g}, {'proven' if found.optimal else 'not proven'}"
        yield Row(f"`schedule`, the textbooks' {name}", measured, f"{optimum:,}, proven", met)


def _peer_problem(hours, need, lunches):
    """The peer takes each start, with each place of its lunch, as a shift of its own."""
    cover, costs = {}, {}
    for length, cost, places in ((8, 16, lunches), (4, 9, ())):
        for start, lunch in product(hours[hours + length <= 14], places or [length]):
            since = (hours - start).round(6)
            at_lunch = (since >= lunch) & (since < lunch + 0.5)
            name = f"{length}h at {start}, {lunch}"
            cover[name] = ((since >= 0) & (since < length) & ~at_lunch).astype(int).tolist()
            costs[name] = cost
    return {
        "num_days": len(need), "periods": len(hours), "shifts_coverage": cover,
        "required_resources": need.tolist(), "cost_dict": costs,
        "max_period_concurrency": 2000, "max_shift_concurrency": 1000, "max_search_time": 30.0,
    }  # fmt: skip


def _beside_peer(folder, work, profile, shifts, problem):
    from pyworkforce.scheduling import MinRequiredResources

    seconds, found = fastest(partial(tt.schedule, profile=profile, shifts=shifts, summary=True), 5)
    peer_seconds, peer = fastest(lambda: MinRequiredResources(**problem).solve(), 5)
    costs = f"{found.cost:,g} against {peer['cost']:,g}"
    yield Row(f"{work}: cost", costs, "no more", found.cost <= peer["cost"])
    yield at_most(f"{work}: one call", seconds / peer_seconds, "pyworkforce", 1, seconds)

    profile.write_csv(folder / "need.csv")
    (folder / "shifts.yaml").write_text(json.dumps({"shifts": shifts}))
    (folder / "peer.py").write_text(PEER_SCRIPT.format(problem))
    line = f"schedule --profile {folder}/need.csv --shifts {folder}/shifts.yaml"
    own, theirs = in_turn([ours(line), [sys.executable, folder / "peer.py"]], 5)
    ratio = own.seconds / theirs.seconds
    yield at_most(f"{work}: whole process", ratio, "pyworkforce", 1, own.seconds)


def beside_pyworkforce(folder):
    """Shifts of 8 and 4 hours at any start, for a need with a morning and an afternoon peak."""
    rng = np.random.default_rng(1)
    for days, minutes, lunches in PEER_CASES:
        hours = np.arange(0, 14 * 60, minutes) / 60
        morning, afternoon = (
            np.exp(-(((hours - 3.5) / 2.5) ** 2)),
            np.exp(-(((hours - 8) / 3) ** 2)),
        )
        need = rng.poisson(20 + 180 * morning + 140 * afternoon, (days, len(hours)))
        shifts = [{"length": "8h", "cost": 16}, {"length": "4h", "cost": 9}]
        work = f"`schedule`, {days} x {len(hours)} intervals of {minutes} min"
        if lunches:
            shifts[0]["breaks"] = {"length": "30min", "after": ",".join(f"{h}h" for h in lunches)}
            work += ", with a lunch"
        profile = _profile("servers", need, minutes, 7)
        yield from _beside_peer(folder, work, profile, shifts, _peer_problem(hours, need, lunches))


def bank(folder):
    """The bank is open on five days; seven of its days in a row stand for a whole week."""
    if (path := bank_file()) is None:
        yield skipped("`schedule` for the bank")
        return
    counts = pl.read_csv(path)["Calls"].to_numpy().reshape(-1, ROWS_A_DAY)
    calls = counts[:7, :168].reshape(7, 56, 3).sum(axis=2)

    def timed(days, **given):
        profile = _profile("calls", calls[:days], 15, 7)
        return fastest(lambda: tt.schedule("erlang-c", profile=profile, **TARGET, **given))

    tours = [shift | {"days": 5} for shift in SHIFTS]
    for days in (5, 7):
        seconds, found = timed(days, shifts=tours, cyclic=True, summary=True)
        work = f"`schedule`, {days} days of the bank with breaks and five-day tours"
        met = found.gap <= 0.01 and seconds <= 60 and not found.missed
        yield Row(work, f"{found.gap:.2%} above its bound in {seconds:.0f} s", "1% in 60 s", met)

    _, two_steps = timed(1, shifts=SHIFTS)
    check = tt.erlang_c(profile=two_steps.coverage(), carry_over=True)
    cost = two_steps.summary().cost
    measured = (
        f"{np.sum(~check.meets)} of 56 intervals miss, the worst at {check.service_level.min():.0%}"
    )
    yield Row(
        f"The cheapest cover of Erlang C's need ({cost:,g}), judged with carry-over", measured
    )
    seconds, found = timed(1, shifts=SHIFTS, carry_over=True, summary=True)
    measured = (
        f"{found.cost / cost - 1:+.1%} in cost, {found.intervals_missed} missed, {seconds:.0f} s"
    )
    met = found.cost <= 1.02 * cost and not found.missed and seconds <= 60
    yield Row("`schedule --carry-over`, that day", measured, "+2%, none missed, 60 s", met)
    seconds, found = timed(1, shifts=SHIFTS, target_over="day", summary=True)
    measured = (
        f"{found.cost / cost - 1:+.1%} in cost, {found.service_level:.1%} in 20 s, {seconds:.0f} s"
    )
    yield Row("`schedule --target-over day`, that day", measured)


PARTS = {"schedule-optima": textbook, "schedule-peer": beside_pyworkforce, "schedule-bank": bank}
