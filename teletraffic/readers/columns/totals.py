"""Rows that add up or describe the others, and so are no cases.

A row is left out only on two signs together, such as its label and a sum that fits, or its label
and a missing time. A row that might be either is kept, with a warning.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from teletraffic.core import notes
from teletraffic.core.arrays import Array
from teletraffic.core.errors import quoted
from teletraffic.core.profile import Guess
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers import labels
from teletraffic.readers.cells.table import LINE, Table
from teletraffic.readers.columns import sums
from teletraffic.readers.columns.numbers import Numbers, read_alone
from teletraffic.readers.columns.suspects import SuspectFinder, Suspects
from teletraffic.readers.names import Match

_ANY_NUMBER = Quantity("number", Kind.NUMBER, "")


@dataclass(frozen=True)
class Totals:
    rows: Array
    """Whether each row of the table is a total."""
    doubtful: Suspects
    """The rows that are kept but may be totals."""
    guesses: list[Guess]


class _Verdict(NamedTuple):
    sure: Array
    likely: Array
    unproven: Array
    """A total for sure, but not of the rows that were read."""


def find_totals(finder: SuspectFinder, traffic: Array) -> Totals:
    """`traffic` is the column that a total adds up."""
    table, rows = finder.table, np.zeros(len(traffic), dtype=bool)
    traffic = np.where(abs(traffic) < 1e100, traffic, np.nan)
    suspects = finder.suspects(traffic)
    timeless = suspects.untimed | suspects.bare_date | suspects.unnamed
    for plainer in (timeless | suspects.total | suspects.statistic, timeless):
        if len(suspects) == len(rows):  # a label that every row has marks nothing
            suspects = suspects.take(plainer)
    if not 0 < len(suspects) < len(rows):
        return Totals(rows, suspects.take(np.zeros(0, dtype=int)), [])
    judge = _Judge(finder, traffic)
    sure, likely, unproven = judge.verdict(suspects)
    # A real row under a suspect label spoils the sums, so try again with such rows as data.
    at_an_end = np.isin(suspects.row, (0, len(rows) - 1))
    clear = sure | suspects.untimed | (suspects.total & at_an_end)
    if clear.any() and not clear.all():
        again = judge.verdict(suspects.take(clear))
        sure[clear] |= again.sure
        unproven[clear] &= again.unproven
    rows[suspects.row[sure]] = True
    guesses = []
    remark = suspects.empty & ~suspects.total & ~suspects.statistic
    for what, skipped in (("the totals", sure & ~remark), ("words without numbers", sure & remark)):
        if skipped.any():
            lines = table.lines(suspects.line[skipped][:1000])
            notes.note(f"{table.name}: skipped {what} on {lines}")
            guesses.append(Guess("skipped", lines, what))
    if unproven.any():
        notes.warn(
            f"{table.place(suspects.line[unproven][0])}: this total is not the sum of the rows "
            "that "
            "were read; check that no row is missing, and that each number is read as it is meant"
        )
    return Totals(rows, suspects.take(likely & ~sure), guesses)


class _Judge:
    def __init__(self, finder: SuspectFinder, traffic: Array) -> None:
        self.table, self.names, self.times = finder.table, finder.names, finder.times
        self.traffic = traffic

    def verdict(self, s: Suspects) -> _Verdict:
        ordinary = np.ones(len(self.traffic), dtype=bool)
        ordinary[s.row] = False
        slack = np.where(s.total | s.untimed, 0.01, 0.001)  # the rows may be rounded
        summed = sums.rows_summed(self.traffic, ordinary, s.row, slack, lambda: self._keys)
        follows = sums.is_statistic(self.traffic, ordinary, s.row)
        against, second = self._other_cells(ordinary, s.row)
        at_foot = s.row > np.flatnonzero(ordinary)[-1]
        at_edge = at_foot | (s.row < np.argmax(ordinary))
        of_all = (summed == ordinary.sum()) & ~against
        fits = (summed > 1) & ~against & (s.total | ~s.statistic)
        marked = s.total | s.has_total | s.has_all | s.unnamed
        described = at_foot & s.statistic & (follows | s.empty)
        plainly = np.array([bool(re.search(labels.IS_MEAN, label)) for label in s.label])
        sure = np.logical_or.reduce([
            # It lacks its time, and has a sum, a word for one, or no numbers at all.
            (s.untimed | s.bare_date) & (summed > 1),
            s.untimed & (marked | s.statistic | s.empty | (follows & at_foot)),
            # Its sum fits, and so does its label and place, another such row, or a second column.
            at_edge & ((s.total | s.unnamed) & of_all | s.total & (fits | s.empty)),
            fits & s.total & bool(self.times),
            fits & marked & (np.count_nonzero(fits & marked) > 1),
            fits & second & (at_edge | s.patterned),
            fits & s.patterned & (at_edge & of_all).any(),
            # It is a statistic at the foot, and more than a name such as Max.
            described & (plainly | self._set_apart(s) | (np.count_nonzero(described) > 1)),
        ])  # fmt: skip
        if sure.any():  # a group of one row, or a last line, proves nothing by itself
            sure |= (s.untimed | s.bare_date | s.total | s.has_total) & ~against & (summed > 0)
            sure |= (at_edge & fits & of_all) | (
                at_foot & s.statistic & ~against & (plainly | follows)
            )
        likely = (
            s.total
            | described
            | (fits & (marked | s.patterned | (summed > 2)))
            | (s.untimed & (s.label == ""))
        )
        unproven = sure & s.total & (summed == 0) & ~follows & (self.traffic[s.row] > 0)
        return _Verdict(sure, likely, unproven)

    @cached_property
    def _whole(self) -> pl.DataFrame:
        return pl.concat(self.table.chunks())

    @cached_property
    def _keys(self) -> list[Array]:
        """For each column of labels or times, and for a stamp's date, a number for each text."""
        cells = [pl.col(str(index)) for index in (*self.names[:4], *self.times)]
        if self.times:
            cells.append(pl.concat_str(map(str, self.times)))
            cells.append(pl.col(str(self.times[0])).str.extract(r"^[^ T]*", 0))
        ranks = (self._whole.select(cell.rank("dense")).to_series() for cell in cells)
        return [rank.fill_null(0).to_numpy() for rank in ranks]

    @cached_property
    def _figures(self) -> list[Array]:
        """The columns of numbers other than the traffic."""
        indices = set(range(min(len(self.table.headers), 50))) - {*self.names, *self.times}
        columns = (read_alone(Numbers(Match(i), _ANY_NUMBER), [self._whole]) for i in indices)
        return [c for c in columns if not np.array_equal(c, self.traffic, equal_nan=True)]

    def _other_cells(self, ordinary: Array, row: Array) -> tuple[Array, Array]:
        """Whether a number in the row speaks against a total, and whether another is a sum."""
        against, second = np.zeros((2, len(row)), dtype=bool)
        for values in self._figures:
            against |= sums.speaks_against(values, ordinary, row)
            second |= sums.is_second_sum(values, self.traffic, ordinary, row)
        return against, second

    def _set_apart(self, suspects: Suspects) -> Array:
        """Whether a blank line stands above each row."""
        return suspects.line - self._whole[LINE].to_numpy()[suspects.row - 1] > 1


def warn_of_doubtful(table: Table, rows: Suspects, can_filter: bool = True) -> None:
    first = np.sort(np.unique(rows.label, return_index=True)[1])[:5]
    for line, label, index in zip(rows.line[first], rows.label[first], rows.column[first]):
        condition = quoted(f"{table.headers[index] or index + 1}!={label}")
        remedy = f"leave it out with `where` {condition}" if can_filter else "take it out"
        notes.warn(
            f"{table.place(line)}: the row {quoted(label)} is read as a case, but may be a total "
            f"of others. If it is, {remedy}"
        )


def without_totals(table: Table, names: list[int], summed: Match, quantity: Quantity) -> Table:
    """A small table without its totals, judged by the column `summed`."""
    finder = SuspectFinder(table, names, [])
    for chunk in table.chunks():
        finder.add(chunk)
    totals = find_totals(finder, read_alone(Numbers(summed, quantity), table.chunks()))
    warn_of_doubtful(table, totals.doubtful, can_filter=False)
    return table.only(~totals.rows)
