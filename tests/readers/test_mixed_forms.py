"""One known profile and one set of records, written in random mixes of the forms that people use.

Each file gives the clean file's answer, or a warning or an error that names the flag to use.
"""

import csv
import gzip
import io
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import xlsxwriter

import teletraffic as tt
from tests.readers.helpers import doubts_of, hearing

CALLS, SECONDS = [1240, 140, 120, 63], [180, 240, 150, 210]
LOADS = [n * s / 1800 for n, s in zip(CALLS, SECONDS)]
START = datetime(2026, 3, 13, 11)
STAMPS = ["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%Y%m%d%H%M%S",
          "%d. März %Y %H:%M:%S", "%Y-%m-%dT%H:%M:%S+01:00", "%Y-%m-%d\t%H:%M:%S"]  # fmt: skip
# The unit in the header, how a time is written, and the flag that a doubt must name.
UNITS = [
    ("", float, None),
    ("", lambda s: f"{s // 60}:{s % 60:02}", None),
    ("", lambda s: f"0:{s // 60:02}:{s % 60:02}", None),
    (" (min)", lambda s: s / 60, None),
    (" [ms]", lambda s: 1000.0 * s, None),
    ("", lambda s: 1000.0 * s, "`unit`"),
    ("", lambda s: s / 60, "`unit`"),
    ("", lambda s: s / 86400, "`unit`"),
]


def stamp_cells(rng):
    form = rng.choice(STAMPS)
    return ["Date", "Time"] if "\t" in form else ["Start Time"], lambda t: t.strftime(form).split(
        "\t"
    )


def write(rng, header, rows, footer):
    """As a report with pages, titles and notes, in some dialect, packed or as a workbook."""
    title = [["Report for March"], []] * rng.randrange(2)
    cut = rng.randrange(1, len(rows))
    page = [[], *title, header] * (rng.random() < 0.3)
    below = [[], ["Team", "Talk"], ["Early", 170.0]] * (rng.random() < 0.2)
    notes = [[], ["Printed by the night shift"]] * (rng.random() < 0.3)
    lines = [*title, header, *rows[:cut], *page, *rows[cut:], *footer, *below, *notes]
    if rng.random() < 0.2:
        with xlsxwriter.Workbook("f", {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            for row, cells in enumerate(lines):
                sheet.write_row(row + 1, 1, cells)
        return "f"
    separator = rng.choice(",;\t|")
    mark = "," if separator == ";" else "."
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(text := io.StringIO(), delimiter=separator, quoting=quoting)
    for cells in lines:
        texts = [f"{c:.12g}".replace(".", mark) if isinstance(c, float) else c for c in cells]
        writer.writerow(texts + [""] * (len(header) - len(cells)) * (quoting == csv.QUOTE_ALL))
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    Path("f").write_bytes(gzip.compress(content) if rng.random() < 0.2 else content)
    return "f"


@pytest.mark.parametrize("seed", range(80))
def test_a_profile(seed):
    rng = random.Random(seed)
    (unit, spell, flag), (time, stamp) = rng.choice(UNITS), stamp_cells(rng)
    queue = rng.choice(["Sales", "All Saints", "#1", "Büro Süd"])
    header = [*time, "Queue", rng.choice(["Calls", "Offered", "Call Volume"]), f"AHT{unit}"]
    rows = [
        [*stamp(START + timedelta(minutes=30 * row)), queue, float(calls), spell(seconds)]
        for row, (calls, seconds) in enumerate(zip(CALLS, SECONDS))
    ]
    label = rng.choice([None, "Total", "Gesamtergebnis", "Jumlah", ""])
    total = [label, *[""] * len(time), float(sum(CALLS)), spell(195)]
    with hearing():
        profile = tt.read_profile(write(rng, header, rows, [] if label is None else [total]))
    values = profile.values
    if flag:
        assert flag in doubts_of(profile)
    else:
        loads = values["calls"] * values["service_time"] / values["interval"]
        assert (loads.tolist(), doubts_of(profile)) == (pytest.approx(LOADS), "")
    assert (values["calls"].tolist(), profile.queues.labels) == (CALLS, {"Queue": [queue]})


@pytest.mark.parametrize("seed", range(50))
def test_call_records(seed):
    rng = random.Random(seed)
    (unit, spell, flag), (time, stamp) = rng.choice(UNITS), stamp_cells(rng)
    starts = [START + timedelta(seconds=431 * row + 7) for row in range(len(SECONDS))]
    accounts = rng.sample(["Acme", "Total", "AVG", "#1", "Müller"], len(starts))
    rows = [[a, *stamp(t), spell(s)] for a, t, s in zip(accounts, starts, SECONDS)]
    footer = [["Total", *[""] * len(time), spell(sum(SECONDS))]] * rng.randrange(2)
    with hearing():
        records = tt.read_records(write(rng, ["Account", *time, f"Duration{unit}"], rows, footer))
    if flag:
        assert flag in doubts_of(records)
    else:
        assert (records.duration.tolist(), doubts_of(records)) == (pytest.approx(SECONDS), "")
    assert records.time.seconds.tolist() == [t.replace(tzinfo=UTC).timestamp() for t in starts]
