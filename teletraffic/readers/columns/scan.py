"""One pass through the table of a profile, which collects all that later steps need."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from teletraffic.core.arrays import Array
from teletraffic.core.errors import InputError
from teletraffic.core.parameters import FORMS
from teletraffic.core.profile import Field
from teletraffic.readers.cells.frames import as_text
from teletraffic.readers.cells.table import LINE, Table
from teletraffic.readers.columns.amounts import Amount
from teletraffic.readers.columns.conditions import Condition
from teletraffic.readers.columns.numbers import Numbers, canonical, settle_marks
from teletraffic.readers.columns.suspects import SuspectFinder
from teletraffic.readers.columns.totals import Totals, find_totals
from teletraffic.readers.names import Match
from teletraffic.readers.options import Reading
from teletraffic.readers.roles.profile import Roles
from teletraffic.readers.stamp_columns import Stamps


class Scan:
    """What a table holds, before any row is judged.

    Attributes:
        amounts: The numbers of each quantity, by its name.
        texts: The cells of each quantity that is no number.
        hashes: For each column that may tell queues apart, a hash of each cell.
        chosen: Whether each row meets the conditions on its cells.
        met: For each condition that also asks for a time, whether a row's cells meet it.
    """

    def __init__(
        self, table: Table, roles: Roles, conditions: list[Condition], timed: bool, reading: Reading
    ) -> None:
        self.table, self.roles = table, roles
        sample = table.sample()
        self.amounts = {q.name: Amount(q, f) for q, f in roles.used.items() if q.kind.numeric}
        read = {c.index: c for amount in self.amounts.values() for c in amount.columns}
        others = [i for i in range(len(table.headers)) if i not in (*read, *roles.times)]
        self.numbers = {index: Numbers(Match(index)) for index in others} | read
        self.stamps = self.ends = None
        if timed and roles.times:
            self.stamps = Stamps(roles.times, roles.elapsed)
            self.ends = Stamps(roles.ends) if roles.ends else None
        self._words = [i for i in others if not i or sample[str(i)].str.contains(r"^[^-0-9]").any()]
        self._finder = SuspectFinder(
            table, [i for i in self._words if i not in roles.ends], roles.times
        )
        self._scan(others, conditions)
        columns = [c for amount in self.amounts.values() for c in amount.columns]
        self.guesses = settle_marks(table, [*columns, *(self.numbers[i] for i in others)], reading)

    def _scan(self, others: list[int], conditions: list[Condition]) -> None:
        roles = self.roles
        filters = [c.on_cells() for c in conditions if not c.by_time]
        labels = sorted(
            {*self._words, *roles.queues, *roles.groups.values(), *roles.ids} - {*roles.times}
        )
        collectors: list[Amount | Numbers] = [
            *self.amounts.values(),
            *(self.numbers[index] for index in others),
        ]
        choices = {q.name: f.first.index for q, f in roles.used.items() if not q.kind.numeric}
        kept = []
        for chunk in self.table.chunks():
            for collector in (*collectors, self.stamps, self.ends, self._finder):
                if collector:
                    collector.add(chunk)
            kept.append(
                chunk.select(
                    LINE,
                    pl.all_horizontal(*filters, pl.col(LINE) > 0).alias("chosen"),
                    *(c.on_cells() for c in conditions if c.by_time),
                    *(
                        pl.col(str(i)).str.to_lowercase().hash()
                        for i in labels
                        if self.table.keep or self.stamps
                    ),
                    *(pl.col(str(index)).alias(f"text {name}") for name, index in choices.items()),
                )
            )
        if not sum(part.height for part in kept):
            raise InputError(f"{self.table.name} has no rows of data")
        found = pl.concat(kept)
        self.lines, self.chosen = found[LINE].to_numpy(), found["chosen"].to_numpy()
        self.met = found.select(pl.col("^where (?s:.*)$"))
        self.texts = {name: found[f"text {name}"] for name in choices}
        named = {*roles.queues, *roles.groups.values(), *roles.ids}
        self.hashes = {
            index: found[str(index)].to_numpy()
            for index in labels
            if str(index) in found.columns and (index in named or not self.numbers[index].plain)
        }

    def totals(self) -> Totals:
        names = sorted(self.amounts, key=lambda name: (name != "calls", name not in FORMS))
        summed = self.amounts[names[0]].values() if names else np.full(len(self.lines), np.nan)
        return find_totals(self._finder, summed)


class Shown:
    """The columns that come out again, with their numbers made plain."""

    def __init__(self, scan: Scan, holds: dict[int, str]) -> None:
        self.fields: list[Field] = []
        self._marks: dict[int, str | None] = {}
        for index, header in enumerate(scan.table.headers):
            column = scan.numbers.get(index)
            if header or column is None or column.filled or index in holds:
                mark = column.mark if column and column.plain and column.filled else None
                # Under a header with %, a bare fraction would be read as a percentage.
                percent = index in scan.table.percents and bool(mark) and "%" not in header
                name = header or f"column_{index + 1}"
                self.fields.append(Field(name, bool(mark), holds.get(index), percent))
                self._marks[index] = mark
        self.position = {index: place for place, index in enumerate(self._marks)}

    def cells(self, table: Table) -> Iterator[pl.DataFrame]:
        for chunk in table.chunks():
            if chunk.height:
                yield pl.DataFrame(
                    {str(n): self._plain(chunk, i) for i, n in self.position.items()}
                )

    def _plain(self, chunk: pl.DataFrame, index: int) -> pl.Series:
        cells, mark = chunk[str(index)], self._marks[index]
        if self.fields[self.position[index]].percent:
            shares = cells.str.strip_suffix("%").cast(pl.Float64, strict=False) / 100
            fractions = as_text(shares.round_sig_figs(15))
            return fractions.zip_with(cells.str.ends_with("%"), cells)
        return canonical(cells, mark) if mark else cells


def numbered(codes: Array) -> tuple[Array, Array]:
    """Each code as a number from 0 in order of appearance, and the first row of each."""
    _, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse], np.sort(first)
