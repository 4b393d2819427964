"""Independent runs of intervals on several cores, once the work proves long enough to repay it.

This process takes the runs in order, and helpers take them from the other end. Whatever a helper
fails at is done here in its turn, so errors, warnings and notes come as they would on one core.
"""

import os
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from threading import Thread
from typing import Any, TypeVar

from teletraffic.core import budget, notes
from teletraffic.core.arrays import Array
from teletraffic.core.helper import Answer, Helper, packed

T = TypeVar("T")

_MOST_CORES = 4  # each takes about 0.15 GB
_SAMPLE_SECONDS = 0.25  # how long the work goes on before its pace is trusted
_WORTH_SECONDS = 2.0  # the least work that is shared; a helper takes about 0.5 s to start


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_CORES)


def each(work: Callable[[Array], T], runs: list[Array], label: str, alone: bool = False) -> list[T]:
    """`work` for the rows of each run. It reports its own progress under `label`."""
    with ExitStack() as cleanup:
        team = _Team(work, runs, label, 0 if alone else cores() - 1, cleanup)
        return [team.result(index) for index in range(len(runs))]


class _Team(notes.Recorder):
    """Hears the progress of the run that is solved here, and passes on that of them all."""

    def __init__(
        self, work: Callable[..., Any], runs: list[Array], label: str, spare: int, end: ExitStack
    ) -> None:
        super().__init__()
        self._work, self._runs, self._label, self._spare, self._end = work, runs, label, spare, end
        self._total = self._to_come = sum(map(len, runs))
        self._current, self._share = 0, 0.0  # the rows of the run at hand, and the share done
        self._done = 0.0  # the rows that have been solved here
        self._sample: tuple[float, float] | None = None
        self._answers: list[Future[Answer | None]] = [Future() for _ in runs]
        self._from_the_end = reversed(range(len(runs)))
        self._helped: list[tuple[float, float]] = []  # each report's seconds and rows
        self._done_by_helpers = 0.0

    def result(self, index: int) -> Any:
        rows, future = self._runs[index], self._answers[index]
        self._to_come -= len(rows)
        if not future.cancel():  # a helper has taken it
            while wait([future], timeout=0.1).not_done:
                self._show()
            self._show()
            if answer := future.result():
                for note in answer.notes:
                    self.hear(note)
                return answer.value
        self._current, self._share = len(rows), 0.0
        with notes.listening(self):
            return self._work(rows)

    def hear(self, note: notes.Note) -> None:
        self._outer.hear(note)

    def progress(self, label: str, done: float, total: float) -> None:
        if label == self._label:
            self._done += (done / total - self._share) * self._current
            self._share = done / total
            if self._spare and self._is_worth_sharing():
                self._start_helpers()
        elif len(self._runs) == 1:  # a long step within the only run
            self._outer.progress(label, done, total)
            return
        self._show()

    def _show(self) -> None:
        while self._helped:
            seconds, rows = self._helped.pop()
            budget.spend(seconds)
            self._done_by_helpers += rows
        budget.check()
        done = min(self._done + self._done_by_helpers, self._total)
        self._outer.progress(self._label, done, self._total)

    def _is_worth_sharing(self) -> bool:
        """The pace is taken from the first progress on, since what comes before holds imports."""
        if not self._done:
            return False
        self._sample = self._sample or (time.thread_time(), self._done)
        used, done = time.thread_time() - self._sample[0], self._done - self._sample[1]
        return used > _SAMPLE_SECONDS and used * self._to_come > _WORTH_SECONDS * done > 0

    def _start_helpers(self) -> None:
        count, self._spare = min(self._spare, len(self._runs) - 1), 0
        with suppress(Exception):  # whatever keeps helpers from starting, one core still works
            work = packed(self._work, self._label)
            for _ in range(count):
                helper = Helper()
                self._end.callback(helper.close)
                thread = Thread(target=self._keep_busy, args=(helper, work), daemon=True)
                thread.start()
                self._end.callback(thread.join)
                self._end.callback(helper.process.kill)  # callbacks run last first

    def _keep_busy(self, helper: Helper, work: bytes) -> None:
        with suppress(Exception):  # the helper has ended
            helper.begin(work)
            for index in self._from_the_end:
                rows, future = self._runs[index], self._answers[index]
                if not future.set_running_or_notify_cancel():
                    return
                answer, share = None, 0.0
                try:
                    for report in helper.reports(rows):
                        self._helped.append((report.seconds, (report.share - share) * len(rows)))
                        answer, share = report.answer, report.share
                finally:
                    future.set_result(answer)
