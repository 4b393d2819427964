"""Standard error: notes, warnings, errors and the progress bar."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from teletraffic.cli.wording import with_flags
from teletraffic.core import notes
from teletraffic.report.people import printable

_PATIENCE = 1.5  # seconds of work before the bar appears
_COLOURS = {"note": "dim", "warning": "yellow", "error": "red"}


class Messages(notes.Listener):
    def __init__(self, words: list[str]) -> None:
        self.words = words
        """The command line, as it was typed."""
        self.quiet = False
        self._said: set[str] = set()
        self._terminal = sys.stderr is not None and sys.stderr.isatty()
        self._lock = threading.Lock()
        self._bar: Any = None
        self._timer: threading.Timer | None = None
        self._state: dict[str, Any] = {"description": "working"}

    def hear(self, note: notes.Note) -> None:
        if note.level is not notes.Level.NOTE:
            self.say("warning", note.text)
        elif not self.quiet:
            self.say("note", note.text)

    def say(self, label: str, text: str) -> None:
        if text in self._said or sys.stderr is None:
            return
        self._said.add(text)
        text = "\n".join(map(printable, with_flags(text).split("\n")))
        if not self._terminal:
            with suppress(OSError):  # nobody is left to tell
                print(f"{label}: {text}", file=sys.stderr)
            return
        from rich.console import Console
        from rich.text import Text

        with self._lock:
            console = self._bar.console if self._bar else Console(stderr=True)
            with suppress(OSError):
                console.print(Text.assemble((f"{label}:", _COLOURS[label]), " ", text))

    def progress(self, label: str, done: float, total: float) -> None:
        if total > 1:
            self._state = {"description": label, "completed": done, "total": total}
            with self._lock:
                if self._bar:
                    task = self._bar.tasks[0]
                    if label != task.description or done < task.completed:  # time left starts anew
                        self._bar.reset(task.id)
                    self._bar.update(task.id, **self._state)

    def _show_bar(self) -> None:
        from rich.console import Console
        from rich.progress import Progress

        with self._lock:
            if self._timer and not self.quiet:
                self._bar = Progress(console=Console(stderr=True), transient=True,
                                     redirect_stdout=False, redirect_stderr=False)  # fmt: skip
                self._bar.add_task(**{"total": None} | self._state)
                self._bar.start()

    def finished(self) -> None:
        """Take the bar away for good, as before writing to the same terminal."""
        with self._lock:
            if self._timer:
                self._timer.cancel()
            if self._bar:
                self._bar.stop()
            self._timer = self._bar = None

    @contextmanager
    def at_work(self) -> Iterator[None]:
        if self._terminal:
            self._timer = threading.Timer(_PATIENCE, self._show_bar)
            self._timer.daemon = True
            self._timer.start()
        try:
            with notes.listening(self):
                yield
        finally:
            self.finished()
