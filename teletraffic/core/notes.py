"""Notes, warnings and progress, sent to whoever listens.

By default a doubt is a Python warning, and the rest is dropped. The command line prints them all.
"""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from enum import Enum, auto
from typing import IO, NamedTuple

from teletraffic.core import budget

_PACKAGE = os.path.dirname(os.path.dirname(__file__))


class TeletrafficWarning(UserWarning):
    """A doubt about the input, or about the accuracy of a result."""


class Level(Enum):
    NOTE = auto()
    STATED = auto()
    DOUBT = auto()


class Note(NamedTuple):
    level: Level
    text: str

    def __repr__(self) -> str:
        return f"{'note' if self.level is Level.NOTE else 'warning'}: {self.text}"


class Listener:
    def hear(self, note: Note) -> None:
        if note.level is Level.DOUBT:
            warnings.warn(note.text, TeletrafficWarning, stacklevel=_depth_of_caller())

    def progress(self, label: str, done: float, total: float) -> None:
        """`done` out of `total` of the work called `label` is finished."""

    def finished(self) -> None:
        """No more progress is to be shown."""

    def opened(self, name: str, identity: tuple[int, int]) -> None:
        """A file with this device and inode is being read, so no output may replace it."""


def _depth_of_caller() -> int:
    """The stack level of the user's own code, which a warning should point to."""
    frame, depth, outermost = sys._getframe(1), 1, 1
    while frame.f_back:
        if frame.f_code.co_filename.startswith(_PACKAGE):
            outermost = depth
        frame, depth = frame.f_back, depth + 1
    return outermost + 1


_DEFAULT = Listener()
_listener: ContextVar[Listener] = ContextVar("listener", default=_DEFAULT)


class Recorder(Listener):
    """Keeps each note once, and passes it on with `prefix` in front.

    A prefix names a part of a file, so names in such notes are keys and not flags.
    """

    def __init__(self, prefix: str = "") -> None:
        self.notes: list[Note] = []
        self.inputs: dict[tuple[int, int], str] = {}
        self._outer, self._prefix = _listener.get(), prefix

    def hear(self, note: Note) -> None:
        if self._prefix:
            note = Note(note.level, self._prefix + note.text.replace("`", ""))
        if note not in self.notes:
            self.notes.append(note)
            self._outer.hear(note)

    def progress(self, label: str, done: float, total: float) -> None:
        self._outer.progress(label, done, total)

    def finished(self) -> None:
        self._outer.finished()

    def opened(self, name: str, identity: tuple[int, int]) -> None:
        self.inputs[identity] = name
        self._outer.opened(name, identity)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


class _Muted(Listener):
    def __init__(self, doubts: bool, progress: bool) -> None:
        self._outer, self._doubts, self._progress = _listener.get(), doubts, progress

    def hear(self, note: Note) -> None:
        if not self._doubts:
            self._outer.hear(note)

    def progress(self, label: str, done: float, total: float) -> None:
        if not self._progress:
            self._outer.progress(label, done, total)


def muted(doubts: bool = True, progress: bool = False) -> AbstractContextManager[None]:
    """Drop the notes and doubts of some work, or its progress, or both."""
    return listening(_Muted(doubts, progress))


def note(text: str) -> None:
    """Something that the user may want to know, such as how a column was read."""
    _listener.get().hear(Note(Level.NOTE, text))


def warn(text: str) -> None:
    """A doubt: something that the user must know before trusting the result."""
    _listener.get().hear(Note(Level.DOUBT, text))


def point_out(text: str) -> None:
    """Something grave that a column states too, such as overload. Only the command line warns."""
    _listener.get().hear(Note(Level.STATED, text))


def progress(label: str, done: float, total: float) -> None:
    """Every long loop calls this, so it is also where the budget of work is enforced."""
    budget.check()
    _listener.get().progress(label, done, total)


def finished() -> None:
    _listener.get().finished()


def opened(name: str, file: IO[bytes]) -> None:
    with suppress(OSError):  # a stream in memory has no inode
        status = os.fstat(file.fileno())
        _listener.get().opened(name, (status.st_dev, status.st_ino))
