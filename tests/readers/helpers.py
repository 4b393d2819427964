"""Small files for the tests of the reader's stages."""

from contextlib import contextmanager
from pathlib import Path

import polars as pl

from teletraffic.core import notes
from teletraffic.readers.options import Reading, Selection
from teletraffic.readers.profile import open_profile, read_profile
from teletraffic.readers.records import read_records
from teletraffic.readers.source import Source
from teletraffic.readers.tables.opening import open_table

HEADER = "Time,Calls,AHT\n"
ROWS = "08:00,100,180\n08:30,140,180\n09:00,120,180\n09:30,60,180\n"


class Heard(notes.Listener):
    def __init__(self):
        self.doubts = []

    def hear(self, note):
        if note.level is notes.Level.DOUBT:
            self.doubts.append(note.text)


@contextmanager
def hearing():
    with notes.listening(heard := Heard()):
        yield heard.doubts


def doubts_of(read):
    return " ".join(note.text for note in read.notes if note.level is notes.Level.DOUBT)


def saved(content, name="f.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def known(cell):
    return cell.lower() in ("time", "calls", "aht", "load", "offered", "calls offered")


def table_of(content, name="f.csv", **reading):
    return open_table(Source(saved(content, name)), known, Reading(**reading))


def rows_of(table):
    return [",".join(row[:-1]) for row in pl.concat(table.chunks()).rows()]


def profile_of(content, **reading):
    with hearing():
        return read_profile(open_profile(saved(content), Reading(**reading)))


def records_of(content, group_by=(), billsec=False, **reading):
    with hearing():
        return read_records(saved(content), Selection(group_by, billsec), Reading(**reading))
