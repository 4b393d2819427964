"""Linear programmes with whole variables, and one run of the solver HiGHS on them.

HiGHS prints to standard output whatever its options say, and does not heed Ctrl-C. So it runs in a
process of its own, which is kept for the next programme.
"""

import atexit
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from teletraffic.core.arrays import Array
from teletraffic.core.errors import NumericalError

TOLERANCE = 1e-6


@dataclass(frozen=True)
class Programme:
    """Minimise costs @ x, with row_low <= matrix @ x <= row_high and low <= x <= high."""

    costs: Array
    whole: Array
    low: Array
    high: Array
    matrix: Any
    row_low: Array
    row_high: Array

    @classmethod
    def of_counts(cls, costs: Array) -> "Programme":
        """Whole variables from 0 up, without constraints."""
        none, matrix = np.zeros(0), sparse.csr_array((0, 0))
        empty = cls(none, none.astype(bool), none, none, matrix, none, none)
        return empty.with_variables(costs, whole=True)

    def with_variables(self, costs: Array, high: Any = np.inf, whole: bool = False) -> "Programme":
        """More variables, from 0 up, after those that it has."""
        count = len(costs)
        return replace(
            self,
            costs=np.append(self.costs, costs),
            whole=np.append(self.whole, np.full(count, whole)),
            low=np.append(self.low, np.zeros(count)),
            high=np.append(self.high, np.broadcast_to(high, count)),
            matrix=_widened(self.matrix, len(self.costs) + count),
        )

    def with_rows(self, *blocks: Any, low: Any = -np.inf, high: Any = np.inf) -> "Programme":
        """More constraints, from blocks that stand side by side. Later variables get 0."""
        rows = sparse.hstack([sparse.csr_array(block) for block in blocks], format="csr")
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, _widened(rows, len(self.costs))], format="csr"),
            row_low=np.append(self.row_low, np.broadcast_to(low, rows.shape[0])),
            row_high=np.append(self.row_high, np.broadcast_to(high, rows.shape[0])),
        )

    def relaxed(self) -> "Programme":
        return replace(self, whole=np.zeros_like(self.whole))

    def allows(self, x: Array) -> bool:
        rows = self.matrix @ x
        within = (rows >= self.row_low - TOLERANCE) & (rows <= self.row_high + TOLERANCE)
        return bool(within.all() and (x <= self.high + TOLERANCE).all())


def _widened(matrix: Any, width: int) -> Any:
    return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))


class Status(Enum):
    """Numbered as by `scipy.optimize.milp`."""

    OPTIMAL = 0
    STOPPED = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    FAILED = 4


class Answer(NamedTuple):
    status: Status
    x: Array | None
    bound: float
    """No solution costs less."""


def solve(
    programme: Programme, seconds: float, gap: float = 0.0, nodes: int | None = None
) -> Answer:
    """Stops after so many seconds or nodes, or within a relative `gap` of the bound."""
    options = {"time_limit": max(seconds, 0.01), "mip_rel_gap": gap, "node_limit": nodes}
    options["presolve"] = bool(programme.whole.any())  # a relaxation is quicker without
    number, x, bound = _ask(
        c=programme.costs,
        integrality=programme.whole,
        bounds=(programme.low, programme.high),
        constraints=(programme.matrix, programme.row_low, programme.row_high),
        options=options,
    )
    if x is not None:
        x = np.where(programme.whole, np.round(x), x) + 0.0
    if not programme.whole.any() and Status(number) is Status.OPTIMAL:
        bound = programme.costs @ x
    return Answer(Status(number), x, -np.inf if bound is None else float(bound))


_idle: list["subprocess.Popen[bytes]"] = []


def warm_up() -> None:
    """Start the solver's process, so that it loads while other work is done."""
    if not _idle:
        _idle.append(_started())


def _started() -> "subprocess.Popen[bytes]":
    program = Path(__file__).with_name("highs_process.py")
    return subprocess.Popen(
        [sys.executable, "-P", program],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
    )


def _ask(**arguments: Any) -> Any:
    try:
        process = _idle.pop()
    except IndexError:
        process = _started()
    if process.poll() is not None:  # Ctrl-C at a prompt ends an idle one too
        _end(process)
        process = _started()
    assert process.stdin and process.stdout
    reader = ThreadPoolExecutor(1)
    try:
        pickle.dump(arguments, process.stdin)
        process.stdin.flush()
        reading = reader.submit(pickle.load, process.stdout)
        # Once Polars is loaded, Ctrl-C does not break a blocking read, so wait in short steps.
        while not wait([reading], timeout=0.1).done:
            pass
        answer = reading.result()
    except BaseException as error:
        _end(process)
        if isinstance(error, EOFError | OSError | pickle.UnpicklingError):
            raise NumericalError("the solver ended without an answer; it may lack memory") from None
        raise
    finally:
        reader.shutdown()
    _idle.append(process)
    return answer


def _end(process: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError), process:
        process.kill()


@atexit.register
def _end_idle() -> None:
    while _idle:
        _end(_idle.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # two processes must not share its pipes
