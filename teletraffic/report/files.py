"""Output files that appear whole or not at all, and never in place of an input."""

import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any, Protocol

from teletraffic.core.errors import InputError

Writer = Callable[[IO[bytes]], None]


class _HasPath(Protocol):
    @property
    def path(self) -> Path | None: ...


@contextmanager
def blamed(target: object) -> Iterator[None]:
    """Turn the system's refusal to write into an error that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror or error}") from None


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A new file that takes the place of `path` only if the block ends without an error."""
    with blamed(path):
        if path.exists() and not path.is_file():  # a device or a pipe; a folder fails here
            with path.open("wb") as stream:
                yield stream
            return
        real = Path(os.path.realpath(path))
        # The mode is looked at too, because the system lets root write anything.
        if real.exists() and not (os.access(real, os.W_OK) and real.stat().st_mode & 0o222):
            raise InputError(f"cannot write {path}: it is read-only; give another name")
        draft = real.with_name(f".{real.name[:50]}.{os.urandom(4).hex()}.part")
        try:
            with draft.open("xb") as file:
                yield file
            if real.exists():
                draft.chmod(real.stat().st_mode)
            draft.replace(real)
        finally:
            with suppress(OSError):
                draft.unlink()


def keep_inputs(
    inputs: Mapping[tuple[int, int], str],
    output: _HasPath | None,
    others: Iterable[Any],
    echoed_rows: int | None,
) -> None:
    """Refuse to write over a file that was read, or to write two outputs into one file.

    `inputs` has the name of each such file under its device and inode. If the output repeats the
    rows of its input, `echoed_rows` is their number: a file with no other lines may be replaced.
    """
    table = output.path if output else None
    paths = [Path(path).expanduser() for path in others]
    real = [
        os.path.realpath(path) for path in [*paths, table] if path and not path.is_char_device()
    ]
    if len(set(real)) < len(real):
        raise InputError(f"two outputs are both called {max(real, key=real.count)}; rename one")
    for path in filter(None, [*paths, table]):
        if (name := inputs.get(_identity(path))) is None:
            continue
        if not (path is table and echoed_rows and _lines(path) == echoed_rows + 1):
            raise InputError(f"{path} would replace an input ({name}); give another name")
    if output and not table and (name := inputs.get(_identity(None))):
        raise InputError(f"standard output goes into an input ({name}); send it to another file")


def _identity(path: Path | None) -> tuple[int, int]:
    """The device and inode of a plain file, or of standard output."""
    with suppress(OSError, ValueError, AttributeError):
        status = path.stat() if path else os.fstat(sys.stdout.fileno())
        if stat.S_ISREG(status.st_mode):
            return status.st_dev, status.st_ino
    return -1, -1


def _lines(path: Path) -> int:
    with path.open("rb") as file:
        return sum(1 for line in file if line.strip(b"\0\r\n\t ,;"))
