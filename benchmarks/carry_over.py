"""`dimension` on the calls of a bank: with carry-over, and with callers who hang up.

TELETRAFFIC_DATA names the folder that holds bank-calls-5min.csv, which is no part of the project.
Calls last 4 minutes, and 80% are to be answered in 20 s. The baseline for carry-over is one plain
NumPy pass of uniformization through each day, on 600 states, with the servers that were found.
Days are shared among the cores, so memory is that of the largest process times the cores in use.
"""

import io
import math
import os
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.timing import Row, at_most, fastest, in_turn, memory, ours, process
from teletraffic.core.parallel import cores

ROWS_A_DAY, SECONDS, SERVICE_TIME, STATES = 169, 300, 240, 600
TARGET = "--service-time 4min --min-service-level 80% --within 20s"


def bank_file():
    """The path of the bank's calls, or None."""
    path = Path(os.environ.get("TELETRAFFIC_DATA", ""), "bank-calls-5min.csv")
    return path if os.environ.get("TELETRAFFIC_DATA") and path.exists() else None


def skipped(work):
    return Row(work, "skipped: TELETRAFFIC_DATA names no folder with bank-calls-5min.csv")


def _plain_pass(calls, servers):
    """The mean number waiting at the end of each interval of a day."""
    states, now, means = np.arange(STATES), np.eye(STATES)[0], []
    for rate, n in zip(calls / SECONDS, servers):
        births, deaths = (
            np.where(states < STATES - 1, rate, 0),
            np.minimum(states, n) / SERVICE_TIME,
        )
        pace = rate + n / SERVICE_TIME
        up, down, stay = births[:-1] / pace, deaths[1:] / pace, 1 - (births + deaths) / pace
        mean, vector, now = pace * SECONDS, now, np.zeros(STATES)
        for k in range(math.ceil(mean + 8 * math.sqrt(mean) + 20)):
            now += math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) * vector
            moved = vector * stay
            moved[1:] += vector[:-1] * up
            moved[:-1] += vector[1:] * down
            vector = moved
        means.append(now @ np.maximum(states - n, 0))
    return means


def carry_over(folder):
    if (bank := bank_file()) is None:
        yield skipped("`dimension --carry-over`")
        return
    for days, goal in ((1, 10), (20, 6)):
        pl.read_csv(bank).head(days * ROWS_A_DAY).write_csv(path := folder / "calls.csv")
        usage = process(ours(f"dimension erlang-c --profile {path} {TARGET} --carry-over"))
        plan = pl.read_csv(io.StringIO(usage.out), infer_schema_length=None)
        calls, servers = (plan[name].to_numpy().reshape(days, -1) for name in ("calls", "servers"))
        baseline, backlogs = fastest(lambda c=calls, s=servers: list(map(_plain_pass, c, s)))
        assert plan["service_level"].min() >= 0.8
        assert np.allclose(np.ravel(backlogs), plan["backlog"], rtol=1e-3, atol=1e-6)
        work = (
            f"`dimension --carry-over`, {days * ROWS_A_DAY:,} intervals of the bank, whole process"
        )
        yield at_most(work, usage.seconds / baseline, "a plain pass", goal, usage.seconds)


def all_days(folder):
    if (bank := bank_file()) is None:
        yield skipped("`dimension --carry-over` for all days")
        return
    usage = process(ours(f"dimension erlang-c --profile {bank} {TARGET} --carry-over"))
    assert (
        pl.read_csv(io.StringIO(usage.out), infer_schema_length=None)["service_level"].min() >= 0.8
    )
    work = f"`dimension --carry-over`, all 164 days, in {usage.seconds:.0f} s"
    yield memory(work, usage._replace(gigabytes=usage.gigabytes * cores()), 1)


def impatience(folder):
    if (bank := bank_file()) is None:
        yield skipped("`dimension erlang-a`")
        return
    lines = (
        f"dimension {model} --profile {bank} {TARGET}"
        for model in ("erlang-c", "erlang-a --patience 2min")
    )
    patient, impatient = in_turn([ours(line) for line in lines], 5)
    work = "`dimension erlang-a`, all 27,716 intervals of the bank, whole process"
    yield at_most(
        work, impatient.seconds / patient.seconds, "`dimension erlang-c`", 2.5, impatient.seconds
    )


PARTS = {"carry-over": carry_over, "carry-over-all": all_days, "impatience": impatience}
