"""A file or standard input as blocks of UTF-8, however it was packed and encoded."""

import codecs
import io
import os
import re
import sys
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core.errors import InputError, Place, listing, nearest, quoted
from teletraffic.core.profile import Guess
from teletraffic.readers.encoding import STRAY, narrow_encoding, wide_encoding

_BLOCK = 1 << 23
_IN_MEMORY = 1 << 20  # a smaller file is closed at once, since thousands may be read as one


class Source:
    """Can be read any number of times; a pipe is first copied to a temporary file."""

    def __init__(self, path: str, folder: Path = Path(), encoding: str | None = None) -> None:
        self.name = "standard input" if path == "-" else path
        self.path = folder if path == "-" else folder / os.path.expanduser(path)
        self._encoding = encoding and _known(encoding)
        try:
            self._file = self._open(path)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {self.name}: {self._why(error)}") from None
        self.suffix = "" if path == "-" else self.path.suffix.lower()
        self.guesses: list[Guess] = []
        self._is_zipped_workbook = False
        self._hold(self._file)
        if self.head.startswith((b"\x1f\x8b", b"PK\x03\x04")):
            self._unpack()

    def _hold(self, file: IO[bytes]) -> None:
        weakref.finalize(self, file.close)
        self.size = file.seek(0, io.SEEK_END)
        self.check(limits.FILE_BYTES, self.size)
        file.seek(0)
        self._file = file
        if self.size <= _IN_MEMORY:
            with file:
                self._file = io.BytesIO(file.read())
        self.head = self._file.read(4096)

    def _unpack(self) -> None:
        """Go on with the content of a gzip file, or with the one file in a zip archive."""
        import gzip
        import zipfile
        import zlib

        inner: Any
        try:
            if self.head.startswith(b"PK"):
                archive = zipfile.ZipFile(self.binary())
                if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                    self._is_zipped_workbook = True
                    return
                name = self._only_member(archive.namelist())
                kind, inner = "zip", archive.open(name)
            else:
                kind, name, inner = "gzip", self.path.stem, gzip.GzipFile(fileobj=self.binary())
            self._hold(self._copy(inner))
        except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
            raise InputError(f"cannot unpack {self.name}, which may be cut off: {error}") from None
        self.suffix = Path(name).suffix.lower()
        self._is_zipped_workbook = self.head.startswith(b"PK\x03\x04")
        self.guesses.append(Guess("packing", kind, "its first bytes"))

    def _only_member(self, names: list[str]) -> str:
        names = [name for name in names if not re.search(r"/$|__MACOSX|\.DS_Store", name)]
        if len(names) != 1:
            raise InputError(
                f"{self.name} holds {len(names)} files ({listing(map(quoted, names), 3)}); unpack "
                "it and name those that you want"
            )
        return names[0]

    def _copy(self, file: IO[bytes]) -> IO[bytes]:
        import tempfile

        copy = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, copy.close)
        while block := file.read(_BLOCK):
            self.check(limits.FILE_BYTES, copy.tell() + len(block))
            copy.write(block)
        return copy

    def _open(self, path: str) -> IO[bytes]:
        if path == "-" and (sys.stdin is None or sys.stdin.isatty()):
            raise OSError(0, "nothing is piped in; pipe a file in, or name one")
        if path != "-" and self.path.is_char_device() and path != "/dev/stdin":
            raise OSError(0, "it is a device, not a file")
        file = sys.stdin.buffer if path == "-" else self.path.open("rb")
        notes.opened(self.name, file)
        if path != "-" and file.seekable():
            return file
        copy = self._copy(file)
        if path != "-":
            file.close()
        return copy

    def _why(self, error: Exception) -> str:
        why = getattr(error, "strerror", None) or str(error)
        if isinstance(error, FileNotFoundError) and self.path.parent.is_dir():
            like = nearest(self.path.name, os.listdir(self.path.parent)[:5000], 0.75)
            return f"{why}; did you mean {quoted(like)}?" if like else why
        return why

    def check(self, limit: limits.Limit, size: float) -> None:
        try:
            limit.check(size)
        except InputError as error:
            raise error.at(Place(self.name)) from None

    @property
    def is_workbook(self) -> bool:
        return self._is_zipped_workbook or self.head.startswith(b"\xd0\xcf\x11\xe0")

    @property
    def is_yaml(self) -> bool:
        """By its extension, or else by its first line of content."""
        if self.is_workbook or self.suffix in (".csv", ".tsv", ".txt"):
            return False
        if self.suffix in (".yaml", ".yml", ".json"):
            return True
        text = self.head.decode(wide_encoding(self.head) or "utf-8", "ignore").lstrip("\ufeff")
        text = re.sub(r"(?m)^\s*#.*$", "", text).lstrip()
        starts = re.match(r"---\s|%YAML|- |-\r?\n|\[\s*\{|\{", text)
        keyed = re.match(r"\w+:\s", text) and re.search(r"(?m)^(rows:|\s*- )", text)
        return bool(starts or keyed)

    def binary(self) -> IO[bytes]:
        self._file.seek(0)
        return self._file

    def text(self) -> str:
        return b"".join(self.blocks()).decode()

    def blocks(self) -> Iterator[bytes]:
        """The content as UTF-8, in blocks that end at the end of a line and outside quotes."""
        rest = b""
        for index, block in enumerate(self._recoded()):
            if b"\0" in block.rstrip(b"\0"):
                if re.search(rb"\0\0|[\1-\10]", block[:4096].rstrip(b"\0")):
                    raise InputError(f"{self.name} is not a text file; save it as CSV or xlsx")
                block = block.rstrip(b"\0").replace(b"\0", "\ufffd".encode())
            block = block if index else block.removeprefix(codecs.BOM_UTF8)
            end = _line_end(block, rest.count(b'"'))
            if end:
                yield b"".join((rest, memoryview(block)[:end]))
            rest = block[end:] if end else rest + block
            self.check(limits.LINE_BYTES, len(rest))
        if rest := rest.rstrip(b"\0\x1a"):
            yield rest

    def _raw(self) -> Iterator[bytes]:
        for start in range(0, self.size, _BLOCK):
            self._file.seek(start)
            yield self._file.read(_BLOCK)
            notes.progress("reading", min(start + _BLOCK, self.size), self.size)

    def _recoded(self) -> Iterator[bytes]:
        encoding = self._encoding or wide_encoding(self.head)
        if encoding:
            evidence = "as given" if self._encoding else "its first bytes"
            self.guesses.append(Guess("encoding", encoding, evidence, "encoding"))
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
        try:
            for block in self._raw():
                if encoding is None and block.isascii() and not decoder.getstate()[0]:
                    yield block
                    continue
                if encoding is None:
                    encoding = self._narrow_encoding(block)
                    decoder = codecs.getincrementaldecoder(encoding)(STRAY)
                yield decoder.decode(block).encode()
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError:
            raise InputError(
                f"{self.name} is not valid {encoding}; name its encoding with `encoding`"
            ) from None

    def _narrow_encoding(self, block: bytes) -> str:
        whole_lines = block.rpartition(b"\n")[0] if len(block) == _BLOCK else block
        encoding, sure = narrow_encoding(whole_lines)
        if not sure:
            how = "with stray bytes as cp1252" if encoding == "utf-8" else f"as {encoding}"
            notes.note(f"{self.name}: read {how}; if names look wrong, set `encoding`")
        self.guesses.append(Guess("encoding", encoding, "its letters past ASCII", "encoding"))
        return encoding


def _known(encoding: str) -> str:
    try:
        b"".decode(encoding), "a".encode(encoding)
    except (LookupError, ValueError):
        raise InputError(
            f"`encoding` is {quoted(encoding)}: give one such as utf-8, cp1252 or utf-16"
        ) from None
    return encoding


def count_byte(block: bytes | memoryview, byte: bytes) -> int:
    """As `bytes.count`, but several times as fast."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == byte[0]))


def _line_end(block: bytes, quotes_before: int) -> int:
    """Where the last whole line ends, going back a little if that is inside a quoted cell."""
    last = end = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
    quotes = quotes_before + (count_byte(memoryview(block)[:end], b'"') if b'"' in block else 0)
    for _ in range(200):
        if quotes % 2 == 0 or not (before := block.rfind(b"\n", 0, end - 1) + 1):
            break
        quotes, end = quotes - block.count(b'"', before, end), before
    return end if quotes % 2 == 0 and len(block) - end < limits.LINE_BYTES.most else last
