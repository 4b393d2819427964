"""A second Python process that does items of work for `parallel.py`.

It is started afresh, since a fork is unsafe beside threads, and since `multiprocessing` would run
the user's script again. It reads the function and then one item at a time, and writes reports.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, NamedTuple

import numpy as np

from teletraffic.core import notes


class Answer(NamedTuple):
    value: Any
    notes: list[notes.Note]


class Report(NamedTuple):
    seconds: float
    """The processor time since the last report."""
    share: float
    """How much of the item is done."""
    answer: Answer | None = None


def packed(work: Callable[[Any], Any], label: str) -> bytes:
    """What a helper is told first. Unlike pickle, cloudpickle can send a model's closures."""
    import cloudpickle

    return cloudpickle.dumps((work, label, np.geterr()))


class Helper:
    """The process as its parent sees it. It ends at its first error or Python warning."""

    def __init__(self) -> None:
        if getattr(sys, "frozen", False) or "python" not in os.path.basename(sys.executable):
            raise OSError("Python is embedded in another program")
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )

    def begin(self, work: bytes) -> None:
        """Hand over the packed work, and wait until the helper is ready."""
        self._send(work)
        self._receive()

    def reports(self, item: Any) -> Iterator[Report]:
        """Have an item done. The last report holds the answer."""
        self._send(pickle.dumps(item))
        while (report := self._receive()).answer is None:
            yield report
        yield report

    def close(self) -> None:
        self.process.kill()
        with suppress(OSError), self.process:  # closes the pipes, and waits
            pass

    def _send(self, message: bytes) -> None:
        assert self.process.stdin
        self.process.stdin.write(message)
        self.process.stdin.flush()

    def _receive(self) -> Report:
        assert self.process.stdout
        return pickle.load(self.process.stdout)


class _Reporter(notes.Listener):
    def __init__(self, label: str) -> None:
        self.heard: list[notes.Note] = []
        self._label, self._share, self._time = label, 0.0, time.thread_time()

    def hear(self, note: notes.Note) -> None:
        self.heard.append(note)

    def progress(self, label: str, done: float, total: float) -> None:
        if label == self._label:
            self._share = done / total
        if time.thread_time() - self._time > 0.1:
            self.report()

    def report(self, answer: Answer | None = None) -> None:
        assert sys.__stdout__
        before, self._time = self._time, time.thread_time()
        pickle.dump(Report(self._time - before, self._share, answer), sys.__stdout__.buffer)
        sys.__stdout__.flush()


def _read(items: SimpleQueue[Any]) -> None:
    """The input closes when the parent ends, however it does, and the helper then ends at once."""
    try:
        while True:
            items.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def serve() -> None:
    sys.stdout = sys.stderr
    work, label, on_float_errors = pickle.load(sys.stdin.buffer)
    np.seterr(**on_float_errors)
    warnings.simplefilter("error")
    items: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_read, args=(items,), daemon=True).start()
    _Reporter(label).report()
    try:
        while True:
            item, reporter = items.get(), _Reporter(label)
            with notes.listening(reporter):
                reporter.report(Answer(work(item), reporter.heard))
    finally:
        os._exit(1)  # an ordinary exit would abort, since the reader holds the input's lock
