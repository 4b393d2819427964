"""Notes, warnings and progress, sent to whoever listens. By default nobody does."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar


class Listener:
    def note(self, text: str) -> None:
        """Something that the user may want to know, such as how a column was read."""

    def warn(self, text: str) -> None:
        """Something that the user must know before trusting the result."""

    def progress(self, label: str, done: float, total: float) -> None:
        """`done` out of `total` of the work called `label` is finished."""

    def finished(self) -> None:
        """No more progress is to be shown."""


_SILENT = Listener()
_listener: ContextVar[Listener] = ContextVar("listener", default=_SILENT)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def note(text: str) -> None:
    _listener.get().note(text)


def warn(text: str) -> None:
    _listener.get().warn(text)


def progress(label: str, done: float, total: float) -> None:
    _listener.get().progress(label, done, total)


def finished() -> None:
    _listener.get().finished()


class _Prefixed(Listener):
    def __init__(self, inner: Listener, prefix: str) -> None:
        self.inner, self.prefix = inner, prefix

    def note(self, text: str) -> None:
        self.inner.note(self.prefix + text.replace("`", ""))

    def warn(self, text: str) -> None:
        self.inner.warn(self.prefix + text.replace("`", ""))

    def progress(self, label: str, done: float, total: float) -> None:
        self.inner.progress(label, done, total)


def prefixed(prefix: str) -> AbstractContextManager[None]:
    """For work that a file asks for: messages say which part of it, and name keys, not flags."""
    return listening(_Prefixed(_listener.get(), prefix))
