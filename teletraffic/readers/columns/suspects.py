"""The rows that may be totals, and the signs by which they stand out."""

from dataclasses import dataclass, fields

import numpy as np
import polars as pl

from teletraffic.core.arrays import Array
from teletraffic.readers import labels
from teletraffic.readers.cells.table import LINE, Table
from teletraffic.readers.columns.sums import block_sums, closes_each_block

_NEVER = pl.col(LINE) < 0
_WITH_CLOCK = r"[0-9]{2}[T, ]+[0-9]{1,2}(?:[:.h][0-9]{2}| ?[aApP][mM])"


@dataclass(frozen=True)
class Suspects:
    row: Array
    line: Array
    label: Array
    column: Array
    """The label that stands out, and its column."""
    untimed: Array
    """The row has no time of day, although the file has times."""
    bare_date: Array
    """A date among stamps, which may head its day's rows or stand for midnight."""
    unnamed: Array
    total: Array
    """The label is "Total", or the like, and no more."""
    statistic: Array
    has_total: Array
    """The label is such as "North Total", which may be a name too."""
    has_all: Array
    patterned: Array
    """It holds a sum again and again, but so few times that this may be chance."""
    empty: Array
    """The row has no numbers."""

    def __len__(self) -> int:
        return len(self.row)

    def take(self, rows: Array) -> "Suspects":
        return Suspects(*(getattr(self, field.name)[rows] for field in fields(self)))


class SuspectFinder:
    """Collects suspects chunk by chunk. `names` are the columns of labels."""

    def __init__(self, table: Table, names: list[int], times: list[int]) -> None:
        self.table, self.times = table, times
        self.names = [index for index in names if index not in times]
        self._found: list[pl.DataFrame] = []
        self.count = 0
        self._untimed = self._bare_date = self._unnamed = _NEVER
        if times:
            cells = [pl.col(str(index)) for index in times]
            worded = pl.any_horizontal(cell.str.contains(labels.HAS_TOTAL) for cell in cells)
            self._untimed = ~cells[-1].str.contains("[0-9]") | worded
            stamps = table.sample()[str(times[0])].str.contains(_WITH_CLOCK)
            if len(times) == 1 and 2 * stamps.sum() > len(stamps):
                self._bare_date = ~cells[0].str.contains(_WITH_CLOCK)
        elif 0 in names:
            self._unnamed = pl.col("0") == ""

    def add(self, chunk: pl.DataFrame) -> None:
        rows = chunk.with_row_index("row", self.count)
        self.count += chunk.height
        worded = [pl.col(str(index)).str.contains(labels.HAS_ANY) for index in self.names]
        if len(self.times) == 1:  # stamps of one length are all alike, which spares the search
            lengths = chunk[str(self.times[0])].str.len_bytes()
            if chunk.height > 1000 and lengths.min() == lengths.max() != 0 and not worded:
                rows = rows.clear()
        odd = pl.any_horizontal(self._untimed, self._bare_date, self._unnamed, *worded)
        self._found.append(self._signs(rows.filter(odd)))

    def _says(self, pattern: str) -> list[pl.Expr]:
        return [pl.col(str(index)).str.contains(pattern) for index in (*self.names, *self.times)]

    def _signs(self, rows: pl.DataFrame) -> pl.DataFrame:
        indices = [*self.names, *self.times]
        worded = [pl.when(says).then(i) for i, says in zip(indices, self._says(labels.HAS_ANY))]
        timeless = pl.when(self._untimed).then(self.times[-1] if self.times else 0)
        column = pl.coalesce(*worded, timeless, pl.lit([*indices, 0][0])).cast(pl.Int64)
        figures = pl.exclude(LINE, "row", *map(str, indices)).str.contains("[0-9]")
        texts = [pl.when(column == i).then(pl.col(str(i))) for i in indices]
        return rows.with_columns(
            label=pl.coalesce(*texts, pl.lit("")),
            column=column,
            untimed=self._untimed,
            bare_date=self._bare_date & ~self._untimed,
            unnamed=self._unnamed,
            total=pl.any_horizontal(*self._says(labels.IS_TOTAL), _NEVER),
            statistic=pl.any_horizontal(*self._says(labels.IS_STATISTIC), _NEVER),
            has_total=pl.any_horizontal(*self._says(labels.HAS_TOTAL), _NEVER),
            has_all=pl.any_horizontal(*self._says(labels.HAS_ALL), _NEVER),
            patterned=False,
            empty=~pl.any_horizontal(figures, _NEVER),
        ).select(field.name for field in fields(Suspects))

    def suspects(self, traffic: Array) -> Suspects:
        found = list(self._found)
        if self.names and self.table.keep and self.count > 2:
            found += self._in_any_language(np.nan_to_num(traffic))
        rows = pl.concat(found).unique("row", keep="last").sort("row")
        rows = rows.with_columns(pl.col("row").cast(pl.Int64))
        return Suspects(*(column.to_numpy() for column in rows.get_columns()))

    def _in_any_language(self, traffic: Array) -> list[pl.DataFrame]:
        """Labels and places that always mark a sum, and a first or last row with that of all."""
        rows, found = pl.concat(self.table.chunks()).with_row_index("row"), []
        for name in map(str, self.names[:4]):
            find = self._sums_by_time if self.times else self._sums_by_block
            marked = find(rows, name, traffic)
            # Small counts add up by chance, and two or three larger ones still might.
            sums = np.unique(traffic[marked & (traffic > 10)])
            sign = "total" if len(sums) > 3 or not self.times else "patterned"
            if len(sums) > 1 or not self.times:
                found.append(self._signs(rows.filter(marked)).with_columns(**{sign: True}))
        if self.times:
            return found
        if not any(part.height for part in (*found, *self._found)):
            found.append(self._signs(rows[block_sums(traffic)]).with_columns(patterned=True))
        suspected = pl.concat([*found, *self._found])["row"].to_numpy()
        whole = np.delete(traffic, suspected).sum()
        ends = [row for row in (0, len(rows) - 1) if row not in suspected]
        halves = [row for row in ends if abs(2 * traffic[row] - whole) <= 1e-3 * traffic[row]]
        return [*found, self._signs(rows[halves])]

    def _sums_by_time(self, rows: pl.DataFrame, name: str, traffic: Array) -> Array:
        own, time = pl.col("own"), list(map(str, self.times))
        if rows.height > 200_000:
            return np.zeros(rows.height, dtype=bool)
        is_half = (2 * own - own.sum().over(time)).abs() <= 1e-3 * own
        rows = rows.with_columns(own=traffic).with_columns(fits=is_half & (pl.len().over(time) > 2))
        return rows.select(pl.col("fits").all().over(name)).to_series().to_numpy()

    def _sums_by_block(self, rows: pl.DataFrame, name: str, traffic: Array) -> Array:
        repeated = rows[name].value_counts(sort=True, name="n").filter(pl.col("n") > 1)
        for text in repeated[name].head(5):
            marked = (rows[name] == text).to_numpy()
            if closes_each_block(traffic, np.flatnonzero(marked)):
                return marked
        return np.zeros(rows.height, dtype=bool)
