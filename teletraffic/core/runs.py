"""The results of runs of consecutive intervals, as a record for each interval."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from teletraffic.core import notes
from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case
from teletraffic.core.model import Timeline

T = TypeVar("T")


def each_run(work: Callable[[Array], T], case: Case, label: str) -> list[T]:
    """`work` for the rows of each of `case.runs()`, on several cores if that repays."""
    from teletraffic.core import parallel  # its imports would slow every one-liner

    # An uncertain load holds up to 91 solutions of a run, which is too much for several processes.
    return parallel.each(work, case.runs(), label, alone=p.LOAD_CV.name in case)


def solve_run(timeline: Timeline, servers: Array, label: str, done_before: int = 0) -> Array:
    """All results of a run. `done_before` is the progress that has been made under this label."""
    found = []
    for index in range(len(servers)):
        found.append(timeline.results(index, servers))
        notes.progress(label, done_before + index + 1, done_before + len(servers))
    names = sorted(found[0])
    records = [tuple(results[name] for name in names) for results in found]
    return np.array(records, dtype=[(name, float) for name in names])


def in_row_order(pieces: list[Array], runs: list[Array]) -> Array:
    """One array from a piece for each run."""
    return np.concatenate(pieces)[np.argsort(np.concatenate(runs))]
