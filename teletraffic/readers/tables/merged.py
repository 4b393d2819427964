"""Labels that stand only in the first of their rows, as merged cells and pivot tables have it."""

from collections.abc import Iterator

import polars as pl

from teletraffic.core import notes
from teletraffic.readers.cells.table import Table


def filled_down(table: Table, labels: set[int], time: int) -> Table:
    """With each date or queue repeated, where it stands only in the first of its rows."""
    when = pl.col(str(time))
    timed, sample, merged = when.str.contains("[0-9]"), table.sample(), []
    for index in sorted(labels - {time}):
        label = pl.col(str(index))
        doubt = pl.when(label == "").then(when == when.shift()).otherwise(label == label.shift())
        once = (label == "").any() & (label.first() != "") & ~doubt.any()
        if sample.filter(timed).select(once).item():
            merged.append(str(index))
            notes.note(f"{table.name}: an empty {table.headers[index]} repeats the one above")

    def fill(chunks: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        last = dict.fromkeys(merged, "")
        for chunk in chunks:
            for name in merged if chunk.height else ():
                above = chunk[name].replace("", None).forward_fill().fill_null(last[name])
                last[name] = above[-1]
                chunk = chunk.with_columns(pl.when(timed).then(above).otherwise(name).alias(name))
            yield chunk

    return table.changed(fill) if merged else table
