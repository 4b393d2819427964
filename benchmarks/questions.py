"""The time to dimension a long profile with each option that planners ask for.

The profile is bank-calls-5min.csv, 27,716 five-minute counts, in the folder that the environment
variable TELETRAFFIC_DATA names. Each command runs once, as a whole process, with a handling time
of three minutes. The options that are costly solve equal rows once, and whole counts repeat.
"""

import os
import warnings
from itertools import product
from pathlib import Path
from unittest import mock

import numpy as np

import teletraffic as tt
from benchmarks.timing import Row, ours, process
from teletraffic.numerics import least_busy

GOAL_SECONDS = 60
LEVEL = "--min-service-level 80% --within 20s"
IMPATIENT = f"erlang-a --patience 2min {LEVEL}"
QUESTIONS = {
    "people": f"erlang-c {LEVEL} --shrinkage 30% --paid-hours 172h",
    "Molina, with a codec": "infinite-server --max-blocking P.01 --codec g711",
    "least cost": "erlang-a --patience 2min --server-cost 30 --wait-cost 20 --loss-cost 5",
    "an uncertain load, erlang-c": f"erlang-c {LEVEL} --load-cv 0.1",
    "an uncertain load, erlang-a": f"{IMPATIENT} --load-cv 0.1",
    "a timeout": f"erlang-a --timeout 1min {LEVEL}",
    "lognormal patience": f"{IMPATIENT} --patience-dist lognormal --patience-cv 2",
    "redials": f"{IMPATIENT} --persistence 40%",
    "balking and the virtual level": f"{IMPATIENT} --balking 10% --service-level-of virtual",
    "the patience": "erlang-a --servers 200 --max-abandonment 50% --solve patience",
    "chat": f"chat --concurrency 3 --slowdown 20% --patience 2min {LEVEL}",
    "blending": f"blending --reserve 3 {LEVEL}",
}
COMBINED = {
    "redials and an uncertain load": f"{IMPATIENT} --persistence 40% --load-cv 0.1 --shrinkage 30%",
    "the same with h2 patience": f"{IMPATIENT} --persistence 40% --load-cv 0.1 --shrinkage 30% "
    "--patience-dist h2 --patience-cv 2",
}


def timed(questions):
    path = Path(os.environ.get("TELETRAFFIC_DATA", ""), "bank-calls-5min.csv")
    if not path.is_file():
        yield Row(
            "Planners' questions", f"skipped: TELETRAFFIC_DATA names no folder with {path.name}"
        )
        return
    for name, line in questions.items():
        seconds = process([*ours(f"dimension {line} --aht 3min"), "--profile", path]).seconds
        goal = f"under {GOAL_SECONDS} s"
        yield Row(f"27,716 intervals: {name}", f"{seconds:.1f} s", goal, seconds < GOAL_SECONDS)


def chat_error(folder):
    """The approximation of `chat` against its exact chain, for teams just past that one's limit."""
    teams = [(109, 2), (32, 3), (18, 4), (12, 5), (10, 6), (6, 10)]
    for slowdown in (0.1, 0.2, 0.5, 1.0):
        worst = {None: 0.0, 120: 0.0, "time": 0.0}
        for (agents, chats), patience in product(teams, (None, 120)):
            capacity = agents * chats / (1 + slowdown * (chats - 1))
            case = {"servers": agents, "concurrency": chats, "slowdown": slowdown, "within": 20,
                    "service_time": 360, "patience": patience,
                    "load": capacity * np.array([0.6, 0.7, 0.8, 0.9, 0.95, 0.98])}  # fmt: skip
            with warnings.catch_warnings(action="ignore"):
                rough = tt.chat(**case)
            with mock.patch.object(least_busy, "EXACT_STATES", 10_000):
                exact = tt.chat(**case)
            level = abs(rough.service_level - exact.service_level).max()
            time = abs(rough.mean_service_time / exact.mean_service_time - 1).max()
            worst[patience], worst["time"] = max(worst[patience], level), max(worst["time"], time)
        yield Row(
            f"chat, balanced, at a slowdown of {slowdown:.0%}",
            f"service level off by {100 * worst[None]:.1f} points, or {100 * worst[120]:.1f} with "
            f"patience; mean_service_time by {worst['time']:.1%}",
        )


PARTS = {
    "chat-error": chat_error,
    "questions": lambda folder: timed(QUESTIONS),
    "questions-combined": lambda folder: timed(COMBINED),
}
