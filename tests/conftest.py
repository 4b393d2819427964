import csv
import io
import os
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from teletraffic.cli import app

ROOT = Path(__file__).resolve().parent.parent

_common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
_common["phases"] = [Phase.generate]  # shrinking a slow case can take minutes
settings.register_profile("quick", max_examples=20, derandomize=True, **_common)
settings.register_profile("long", max_examples=600, **_common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@dataclass
class Done:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))

    def texts(self, name):
        return [row[name] for row in self.rows]

    def numbers(self, name):
        return [float(text) if text else None for text in self.texts(name)]

    def __getitem__(self, name):
        (value,) = self.numbers(name)
        return value


def invoke(line, stdin=b""):
    """Run a command line in this process."""
    streams = sys.stdin, sys.stdout, sys.stderr
    sys.stdin, sys.stdout, sys.stderr = (
        io.TextIOWrapper(io.BytesIO(data), "utf-8", newline="", write_through=True)
        for data in (stdin, b"", b"")
    )
    try:
        words = shlex.split(line) if isinstance(line, str) else line
        status = app(words, standalone_mode=False)
        return Done(
            status, sys.stdout.buffer.getvalue().decode(), sys.stderr.buffer.getvalue().decode()
        )
    finally:
        sys.stdin, sys.stdout, sys.stderr = streams


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    """Each test runs in an empty folder with the examples, at 80 columns."""
    (tmp_path / "configs").symlink_to(ROOT / "configs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    for name in ("TELETRAFFIC_FORMAT", "FORCE_COLOR", "NO_COLOR"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def cli():
    """Runs a command line with some files in place, and checks its exit status."""

    def call(line, status=0, stdin=b"", **files):
        for name, content in files.items():
            data = content if isinstance(content, bytes) else content.encode()
            Path(name.replace("_", ".")).write_bytes(data)
        done = invoke(line, stdin.encode() if isinstance(stdin, str) else stdin)
        assert status is None or done.status == status, done.err
        return done

    return call
