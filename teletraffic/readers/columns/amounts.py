"""A quantity's values, from one column or from a sum or ratio of columns."""

import numpy as np
import polars as pl

from teletraffic.core.arrays import Array
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.readers.columns.faults import Faults
from teletraffic.readers.columns.numbers import Numbers
from teletraffic.readers.names import Match
from teletraffic.readers.roles.headers import Formula

_DIVISOR = Quantity("count", Kind.NUMBER, "")


class Amount:
    def __init__(self, quantity: Quantity, formula: Formula) -> None:
        self.quantity, self.formula = quantity, formula
        part = (
            quantity if formula.is_column else Quantity(quantity.name, quantity.kind, "", real=True)
        )
        self.terms = [Numbers(term, part) for term in formula.terms]
        self.divisor = [Numbers(Match(index), _DIVISOR) for index in formula.divisor]
        self.columns = self.terms + self.divisor

    def add(self, chunk: pl.DataFrame) -> None:
        for column in self.columns:
            column.add(chunk)

    def blank(self) -> Array:
        """Where there is no value: every term is blank, or the divisor is 0."""
        blank = np.logical_and.reduce([term.blank() for term in self.terms])
        return blank | (_added(self.divisor) == 0) if self.divisor else blank

    def values(self) -> Array:
        """NaN where the value is blank or unreadable. In a sum, a blank term counts as 0."""
        if self.formula.is_column:
            return self.terms[0].values()
        with np.errstate(divide="ignore", invalid="ignore"):
            values = _added(self.terms) / (_added(self.divisor) if self.divisor else 1)
        return np.where(self.blank(), np.nan, values)

    def blame(self, faults: Faults, bad: Array) -> None:
        """Record the rows whose value is `bad`, each under the column that is at fault."""
        name, first = self.quantity.name, self.terms[0]
        if not self.formula.is_column:
            for column in self.columns:
                unreadable = np.isnan(column.values()) & ~column.blank()
                faults.add(bad & unreadable, column.index, column.fault, name)
            if self.divisor:
                zero = bad & (_added(self.divisor) == 0)
                faults.add(zero, self.divisor[0].index, lambda _: f"{name} is divided by 0", name)
        faults.add(bad, first.index, first.fault, name)


def _added(columns: list[Numbers]) -> Array:
    return np.sum([np.where(c.blank(), 0.0, c.values()) for c in columns], axis=0)
