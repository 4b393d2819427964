"""How well a target is met, told by the row that has the least to spare."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.quantity import Quantity
from teletraffic.core.units import readable


@dataclass(frozen=True)
class Margin:
    result: Quantity
    goal: float
    value: float
    """NaN if the worst row has no answer."""
    missed: int
    rows: int
    worst_row: str | None
    """The name or time of the worst row, if there are several."""
    worst_servers: float

    @classmethod
    def of(
        cls,
        result: Quantity,
        goals: Array,
        values: Array,
        missed: Array,
        name_of: Callable[[int], str | None],
        servers: Array | None,
    ) -> "Margin":
        """Rows whose goal is NaN have no target."""
        aimed = ~np.isnan(goals)
        missed = missed & aimed
        rows = np.flatnonzero(missed if missed.any() else aimed)
        spare = goals - values if result.goal == "max" else values - goals
        worst = int(rows[np.argmin(np.nan_to_num(spare[rows], nan=-np.inf))])
        return cls(
            result,
            float(goals[worst]),
            float(values[worst]),
            int(missed.sum()),
            int(aimed.sum()),
            name_of(worst),
            math.nan if servers is None else float(servers[worst]),
        )

    @property
    def target(self) -> str:
        return self.result.target().name

    @property
    def margin(self) -> float:
        """How far the result is on the good side of the goal; negative on the other."""
        return self.goal - self.value if self.result.goal == "max" else self.value - self.goal

    def __str__(self) -> str:
        goal = f"{self.target} {readable(self.result.kind, self.goal)}"
        rows = f" in {self.missed:,} of {self.rows:,} rows" if self.rows > 1 else ""
        where = f" at {self.worst_row}" if self.worst_row else ""
        if math.isnan(self.value):
            return f"{goal} cannot be met{rows}{where and ', as' + where}"
        if self.worst_row and not math.isnan(self.worst_servers):
            where += f" ({self.worst_servers:g} servers)"
        state = f"is missed{rows}" if self.missed else "holds"
        value, margin = (readable(self.result.kind, x) for x in (self.value, self.margin))
        return f"{goal} {state}: {self.result.name} is {value}{where}, a margin of {margin}"


def joined_margins(margins: Iterable[Margin]) -> list[Margin]:
    """One margin for each target, from those of several blocks of rows."""
    found: dict[str, Margin] = {}
    for new in margins:
        if old := found.get(new.target):
            worst = min(
                old, new, key=lambda m: (not m.missed, np.nan_to_num(m.margin, nan=-np.inf))
            )
            new = replace(worst, missed=old.missed + new.missed, rows=old.rows + new.rows)
        found[new.target] = new
    return list(found.values())
