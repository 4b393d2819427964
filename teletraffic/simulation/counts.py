"""What a simulator counts, and the results that are ratios of those counts."""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple, TypeAlias

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.numerics.distributions import Distribution

Counts: TypeAlias = dict[str, Array]
"""Sums over a stretch of a run, with an element for each class, station or interval."""

SERVED, BLOCKED, ABANDONED = 0, 1, 2

_ROUNDING = 1e-7  # in service times: what is left of no wait, when times are constant

BINS_PER_E = 100
BIN_RANGE = 25
"""Waits are counted in bins 1% wide, from exp(-25) to exp(25) mean service times."""


class Ratio(NamedTuple):
    top: str
    bottom: str
    events: str
    """The count that must be large for the ratio to be known well."""


RATIOS = {
    "blocking": Ratio("blocked", "offered", "blocked"),
    "abandonment": Ratio("abandoned", "offered", "abandoned"),
    "service_level": Ratio("answered", "judged", "late"),
    "wait_probability": Ratio("delayed", "admitted", "delayed"),
    "mean_wait": Ratio("waited", "admitted", "delayed"),
    "mean_wait_delayed": Ratio("waited", "delayed", "delayed"),
    "mean_wait_answered": Ratio("waited_served", "served", "delayed"),
    "mean_sojourn": Ratio("stayed", "admitted", "admitted"),
    "mean_queue": Ratio("waited", "time", "delayed"),
    "mean_in_system": Ratio("present", "time", "admitted"),
    "occupancy": Ratio("busy", "capacity", "admitted"),
    "carried": Ratio("work", "time", "admitted"),
    "throughput": Ratio("served", "time", "served"),
    "loss": Ratio("given_up", "offered", "given_up"),
    "attempts_per_call": Ratio("attempts", "offered", "blocked"),
    "mean_orbit": Ratio("orbited", "time", "blocked"),
    "dropping": Ratio("dropped", "handovers", "dropped"),
    "cut_off": Ratio("cut", "admitted", "cut"),
    "mean_service_time": Ratio("work", "served", "served"),
    "background_rate": Ratio("background", "time", "background"),
    "cost": Ratio("spent", "hours", "offered"),
}

PERCENTILES = {"wait_percentile": "wait", "sojourn_percentile": "stay"}
"""The time that each is about. Its histogram is the counts `<time>_bins` and `<time>_sums`."""


class Watch(NamedTuple):
    """What to count of the waits."""

    scale: float
    """A typical service time."""
    within: float | Array | None = None
    histogram: bool = False
    level_of: str = "offered"
    """Whom the service level counts: the offered calls, the answered ones, or a virtual caller."""


def tally(
    watch: Watch,
    wait: Array,
    work: Array,
    fate: Array | None = None,
    row: Array | None = None,
    rows: int = 1,
) -> Counts:
    """Counts from each customer's wait, service time, fate and row. The blocked wait 0."""

    def total(values: Array) -> Array:
        return (
            np.array([values.sum()], dtype=float) if row is None else np.bincount(row, values, rows)
        )

    rounding = _ROUNDING * watch.scale
    delayed = wait > rounding
    offered = np.array([float(len(wait))]) if row is None else np.bincount(row, None, rows) * 1.0
    counts = {"offered": offered, "delayed": total(delayed), "waited": total(wait)}
    if fate is None:
        counts |= {
            "blocked": 0 * offered,
            "served": offered,
            "work": total(work),
            "waited_served": counts["waited"],
        }
    else:
        served = fate == SERVED
        counts |= {
            "blocked": total(fate == BLOCKED),
            "served": total(served),
            "work": total(work * served),
            "waited_served": total(np.where(served, wait, 0.0)),
        }
    counts["admitted"] = offered - counts["blocked"]
    counts["abandoned"] = counts["admitted"] - counts["served"]
    counts["stayed"] = counts["present"] = counts["waited"] + counts["work"]
    if watch.within is not None:
        prompt = wait <= watch.within + rounding
        counts["answered"] = total(prompt if fate is None else prompt & (fate == SERVED))
        counts["judged"] = counts["served"] if watch.level_of == "answered" else offered
        counts["late"] = counts["judged"] - counts["answered"]
    if watch.histogram:
        stay = wait + (work if fate is None else np.where(fate == SERVED, work, 0.0))
        counts |= histogram("wait", wait, watch.scale, row, rows)
        counts |= histogram("stay", stay, watch.scale, row, rows)
    return counts


def histogram(name: str, times: Array, scale: float, row: Array | None, rows: int) -> Counts:
    """For each row and bin: how many of the times above 0 fall into it, and their sum."""
    size, positive = 2 * BIN_RANGE * BINS_PER_E, times > _ROUNDING * scale
    place = (np.log(times[positive] / scale) + BIN_RANGE) * BINS_PER_E
    place = np.clip(place, 0, size - 1).astype(int) + (0 if row is None else row[positive] * size)
    return {
        f"{name}_bins": np.bincount(place, None, rows * size).reshape(rows, size) * 1.0,
        f"{name}_sums": np.bincount(place, times[positive], rows * size).reshape(rows, size),
    }


def over(
    counts: Counts, time: float, servers: float | Array, busy: Array | float | None = None
) -> Counts:
    """The counts with their time. `busy` is the server time used, if not each row's work."""
    ones = np.ones(len(counts["offered"]))
    used = counts["work"] if busy is None else busy * ones
    return counts | {
        "time": time * ones,
        "capacity": (time or 1e-300) * servers * ones,
        "busy": used,
    }


def draws(distribution: Distribution, rng: np.random.Generator) -> Iterator[float]:
    """Values without end, drawn in blocks."""
    return chain.from_iterable(iter(lambda: distribution.sample(rng, 2048).tolist(), None))


def uniforms(rng: np.random.Generator) -> Iterator[float]:
    return chain.from_iterable(iter(lambda: rng.random(2048).tolist(), None))
