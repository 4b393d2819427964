"""How well targets are met: the margin to each, and a plan's verdict."""

from dataclasses import dataclass, replace

import numpy as np

from teletraffic.core.arrays import Array
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.units import readable
from teletraffic.report.sheet import Column, Role, Sheet, number_column, text_column


@dataclass(frozen=True)
class Check:
    """One target over some rows, by the row with the least margin."""

    target: str
    result: Quantity
    goal: float
    value: float
    """NaN if that row has no answer."""
    missed: int
    rows: int

    @classmethod
    def of(
        cls, target: str, result: Quantity, goals: Array, values: Array, missed: Array
    ) -> "Check":
        aimed = np.flatnonzero(~np.isnan(goals))
        margins = (goals - values if result.goal == "max" else values - goals)[aimed]
        worst = aimed[np.lexsort((np.nan_to_num(margins, nan=-np.inf), ~missed[aimed]))[0]]
        return cls(
            target,
            result,
            float(goals[worst]),
            float(values[worst]),
            int(missed[aimed].sum()),
            len(aimed),
        )

    @property
    def margin(self) -> float:
        """How far the result is on the good side of the goal; negative on the other."""
        return self.goal - self.value if self.result.goal == "max" else self.value - self.goal

    def joined(self, other: "Check | None") -> "Check":
        if other is None:
            return self
        worst = min(self, other, key=lambda c: (not c.missed, np.nan_to_num(c.margin, nan=-np.inf)))
        return replace(worst, missed=self.missed + other.missed, rows=self.rows + other.rows)

    def __str__(self) -> str:
        goal = f"{self.target} {readable(self.result.kind, self.goal)}"
        rows = f" in {self.missed:,} of {self.rows:,} rows" if self.rows > 1 else ""
        if np.isnan(self.value):
            return f"{goal} cannot be met{rows}"
        state = f"is missed{rows}" if self.missed else "holds"
        value, margin = (readable(self.result.kind, x) for x in (self.value, self.margin))
        return f"{goal} {state}: {self.result.name} is {value}, a margin of {margin}"


@dataclass(frozen=True)
class Scenario:
    name: str
    model: str
    sheet: Sheet
    checks: list[Check]
    missed: bool

    @property
    def servers(self) -> float:
        """The most servers of any row; NaN if there are none, or some are not known."""
        for name in ("servers", "peak_servers"):
            if name in self.sheet and self.sheet[name].kind.numeric:
                return float(self.sheet[name].numbers().max())
        return np.nan


def verdict(scenarios: list[Scenario]) -> Sheet:
    """A row for each target of each scenario, and one for a scenario without any."""
    none: list[Check | None] = [None]
    rows = [(s, check) for s in scenarios for check in (s.checks or none)]
    kinds = tuple(check.result.kind if check else Kind.NUMBER for _, check in rows)
    missed = np.array([bool(check and check.missed) for _, check in rows])

    def figures(name: str) -> Column:
        values = [getattr(check, name) if check else np.nan for _, check in rows]
        return Column(name, np.array(values, dtype=float), Kind.NUMBER, kinds=kinds)

    failed = sum(scenario.missed for scenario in scenarios)
    title = (
        f"FAIL: {failed} of {len(scenarios)} scenarios miss a target"
        if failed
        else "PASS: every target holds"
    )
    columns = [
        text_column("scenario", (s.name for s, _ in rows), Role.FILE),
        text_column("model", (s.model for s, _ in rows), Role.COPY),
        number_column("servers", (s.servers for s, _ in rows), Kind.COUNT),
        text_column("target", (check and check.target for _, check in rows), Role.FILE),
        *map(figures, ("goal", "value", "margin")),
        number_column(
            "rows_missed", (c.missed if c else 0 for _, c in rows), Kind.COUNT, Role.COPY
        ),
        Column("meets", ~missed, Kind.TRUTH),
    ]
    return Sheet(columns, title, chosen=True, missed=missed)
