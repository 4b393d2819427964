"""What the stages of the reader say as they go."""

from collections.abc import Collection, Iterator
from contextlib import AbstractContextManager, contextmanager

from teletraffic.core import notes
from teletraffic.core.notes import Note


class Heard(notes.Recorder):
    """Keeps every note, and passes on those that an earlier reading has not told."""

    def __init__(self, told: Collection[Note]) -> None:
        super().__init__()
        self._told = told

    def hear(self, note: Note) -> None:
        if note not in self._told:
            super().hear(note)
        elif note not in self.notes:
            self.notes.append(note)


@contextmanager
def recorded(told: Collection[Note] = ()) -> Iterator[Heard]:
    with notes.listening(heard := Heard(told)):
        yield heard


class _Deaf(notes.Listener):
    def hear(self, note: Note) -> None:
        """Nothing is passed on."""


def silenced() -> AbstractContextManager[None]:
    """For a look at a file whose notes another reading will give."""
    return notes.listening(_Deaf())
