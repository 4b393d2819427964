"""`measure` on a million Asterisk records, beside a plain Polars script.

The file has 21 columns, and a second leg for every tenth call. The script reads three of them,
merges the legs by their id and adds up by the half-hour. It checks nothing, and gives neither
carried traffic nor peaks. Both run as whole processes, in turn; the median of five runs counts.
"""

import sys

import numpy as np

from benchmarks.sizes import write_records
from benchmarks.timing import at_most, in_turn, memory, ours

SCRIPT = """
import sys
import polars as pl

records = pl.read_csv(sys.argv[1], has_header=False, columns=[9, 12, 19], infer_schema=False)
records.columns = ["start", "seconds", "id"]
start = pl.col("start").str.to_datetime("%Y-%m-%d %H:%M:%S")
end = start + pl.duration(seconds=pl.col("seconds").cast(pl.Int64))
calls = records.select("id", start=start, end=end).group_by("id")
calls = calls.agg(pl.col("start").min(), pl.col("end").max())
seconds = (pl.col("end") - pl.col("start")).dt.total_seconds()
rows = calls.group_by(pl.col("start").dt.truncate("30m"))
rows.agg(calls=pl.len(), load=seconds.sum() / 1800).sort("start").write_csv(sys.argv[2])
"""


def records(folder):
    import polars as pl

    source, script = folder / "Master.csv", folder / "script.py"
    write_records(source, 10**6)
    script.write_text(SCRIPT)
    commands = [
        [sys.executable, script, source, folder / "base.csv"],
        ours(f"measure {source} --output {folder / 'ours.csv'}"),
    ]
    base, own = in_turn(commands, 5)
    theirs = pl.read_csv(folder / "base.csv")
    measured = pl.read_csv(folder / "ours.csv").filter(pl.col("calls") > 0)
    assert np.allclose(measured.select("calls", "load"), theirs.select("calls", "load"))
    work = "`measure`, a million Asterisk records"
    yield at_most(work, own.seconds / base.seconds, "the Polars script", 2.5, own.seconds)
    yield memory("The same, peak memory", own, 1)


PARTS = {"records": records}
