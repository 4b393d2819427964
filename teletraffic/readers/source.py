"""A file or standard input as blocks of UTF-8, whatever encoding it was saved in."""

import codecs
import io
import os
import re
import sys
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from teletraffic.core import limits, notes
from teletraffic.core.errors import InputError, nearest, quoted
from teletraffic.core.profile import Guess

_BLOCK = 1 << 23
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]


def _stray(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("teletraffic.stray", _stray)


class Source:
    """Can be read any number of times; a pipe is first copied to a temporary file."""

    def __init__(self, path: str, folder: Path = Path(), encoding: str | None = None) -> None:
        self.name = "standard input" if path == "-" else path
        self.path = folder if path == "-" else folder / os.path.expanduser(path)
        try:
            self._file = self._open(path)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot read {self.name}: {self._why(error)}") from None
        weakref.finalize(self, self._file.close)
        self.size = self._file.seek(0, io.SEEK_END)
        self.check(limits.FILE_BYTES, self.size)
        self._file.seek(0)
        self.head = self._file.read(4096)
        self.guesses: list[Guess] = []
        self._encoding = encoding and _known(encoding)

    def _open(self, path: str) -> IO[bytes]:
        if path == "-" and (sys.stdin is None or sys.stdin.isatty()):
            raise OSError(0, "nothing is piped in; pipe a file in, or name one")
        if path != "-" and self.path.is_char_device() and path != "/dev/stdin":
            raise OSError(0, "it is a device, not a file")
        file = sys.stdin.buffer if path == "-" else self.path.open("rb")
        notes.opened(self.name, file)
        if path != "-" and file.seekable():
            return file
        import tempfile

        copy = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the source)
        while block := file.read(_BLOCK):
            self.check(limits.FILE_BYTES, copy.tell() + len(block))
            copy.write(block)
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
            raise error.at(self.name) from None

    @property
    def is_workbook(self) -> bool:
        return self.head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))

    @property
    def is_yaml(self) -> bool:
        """By its extension, or else by its first line of content."""
        suffix = self.path.suffix.lower() if self.name != "standard input" else ""
        if self.is_workbook or suffix in (".csv", ".tsv", ".txt"):
            return False
        if suffix in (".yaml", ".yml", ".json"):
            return True
        text = self.head.decode(self._wide_encoding() or "utf-8", "ignore").lstrip("\ufeff")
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
        if self.head.startswith(b"\x1f\x8b"):
            raise InputError(f"{self.name} is compressed; pipe it through gunzip -c, and read -")
        rest = b""
        for index, block in enumerate(self._recoded()):
            if b"\0" in block.rstrip(b"\0"):
                if re.search(rb"\0\0|[\1-\10]", block[:4096].rstrip(b"\0")):
                    raise InputError(f"{self.name} is not a text file; save it as CSV or xlsx")
                block = block.rstrip(b"\0").replace(b"\0", "\ufffd".encode())
            block = rest + block if index else block.removeprefix(codecs.BOM_UTF8)
            end = _line_end(block)
            self.check(limits.LINE_BYTES, len(block) - end)
            rest = block[end:]
            if end:
                yield block[:end]
        if rest := rest.rstrip(b"\0\x1a"):
            yield rest

    def _raw(self) -> Iterator[bytes]:
        for start in range(0, self.size, _BLOCK):
            self._file.seek(start)
            yield self._file.read(_BLOCK)
            notes.progress("reading", min(start + _BLOCK, self.size), self.size)

    def _recoded(self) -> Iterator[bytes]:
        encoding = self._encoding or self._wide_encoding()
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
        try:
            for block in self._raw():
                if encoding is None and block.isascii() and not decoder.getstate()[0]:
                    yield block
                    continue
                if encoding is None:
                    encoding = self._narrow_encoding(block)
                    errors = "teletraffic.stray"
                    decoder = codecs.getincrementaldecoder(encoding)(errors)
                yield decoder.decode(block).encode()
            yield decoder.decode(b"", final=True).encode()
        except UnicodeError:
            raise InputError(
                f"{self.name} is not valid {encoding}; name its encoding with `encoding`"
            ) from None

    def _wide_encoding(self) -> str | None:
        for mark, encoding in _MARKS:
            if self.head.startswith(mark):
                return encoding
        even, odd = self.head[0::2].count(0), self.head[1::2].count(0)
        if max(even, odd) > len(self.head) / 4 and min(even, odd) < len(self.head) / 20:
            return "utf-16-le" if odd > even else "utf-16-be"
        return None

    def _narrow_encoding(self, block: bytes) -> str:
        """UTF-8 unless most bytes past ASCII are not; then the likeliest Windows code page."""
        text = block.decode("utf-8", "surrogateescape")
        sample = "".join(re.findall("[^\0-\x7f]+", text[:-3] if len(block) == _BLOCK else text))
        broken = sum("\udc80" <= letter <= "\udcff" for letter in sample[:10_000])
        encoding = "utf-8" if 2 * broken <= len(sample[:10_000]) else _code_page(block)
        if encoding != "utf-8" or broken:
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


def _code_page(block: bytes) -> str:
    """Detectors are poor on the few accented letters of a Latin text, so those go by a rule."""
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", block)[:2000]
    sample = b" ".join(words)
    if sum(byte > 127 for byte in sample) < 0.6 * sum(map(len, words)) or max(map(len, words)) < 3:
        # These bytes are letters in Central Europe and signs in the West.
        central = re.search(
            rb"[A-Za-z][\x8d\x9d\x9f\xa5\xb3\xb9\xbe\xbf][a-z]|[\xa3\xaf][a-z\xf3]", sample
        )
        return "cp1250" if central else "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


def _line_end(block: bytes) -> int:
    """Where the last whole line ends, going back a little if that is inside a quoted cell."""
    last = end = block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1
    quotes = block.count(b'"', 0, end)
    for _ in range(200):
        if quotes % 2 == 0 or not (before := block.rfind(b"\n", 0, end - 1) + 1):
            break
        quotes, end = quotes - block.count(b'"', before, end), before
    return end if quotes % 2 == 0 and len(block) - end < limits.LINE_BYTES.most else last
