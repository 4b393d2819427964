"""Output files that appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from teletraffic.core.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A new file that takes the place of `path` only if the block ends without an error."""
    draft = None
    try:
        if path.exists() and not path.is_file():  # a device or a pipe; a folder fails here
            with path.open("wb") as stream:
                yield stream
            return
        real = Path(os.path.realpath(path))
        draft = real.with_name(f".{real.name[:100]}.{os.urandom(4).hex()}.part")
        with draft.open("xb") as file:
            yield file
        if real.exists():
            draft.chmod(real.stat().st_mode)
        draft.replace(real)
    except OSError as error:
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        if draft:
            with suppress(OSError):
                draft.unlink()
