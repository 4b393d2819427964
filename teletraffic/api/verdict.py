"""A plan's verdict: the margin to each target of each scenario."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.api.result import Result
from teletraffic.core.errors import counted
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.results import MEETS
from teletraffic.report.document import Document
from teletraffic.report.junit import Test
from teletraffic.report.margin import Margin
from teletraffic.report.sheet import Column, Key, Role, Sheet, number_column, text_column

if TYPE_CHECKING:
    from teletraffic.report.chart import Chart

RESULTS = (
    Quantity("scenario", Kind.TEXT, "The scenario's name."),
    Quantity("model", Kind.TEXT, "Its model."),
    Quantity("servers", Kind.COUNT, "The most servers of any of its rows."),
    Quantity("target", Kind.TEXT, "One of its targets."),
    Quantity("goal", Kind.NUMBER, "The target's value."),
    Quantity("value", Kind.NUMBER, "The result in the worst row, which has the least margin."),
    Quantity("margin", Kind.NUMBER, "How far that is on the good side of the goal."),
    Quantity("rows_missed", Kind.COUNT, "Rows that miss the target."),
    MEETS.but(help="Whether the target holds in every row."),
    Quantity("worst_row", Kind.TEXT, "The name or time of the worst row."),
    Quantity("worst_servers", Kind.COUNT, "The servers of that row."),
)


@dataclass(frozen=True)
class Scenario:
    name: str
    model: str
    result: Result
    table: Sheet
    margins: list[Margin]
    seconds: float

    @property
    def servers(self) -> float:
        """The most servers of any row; NaN if there are none, or some are not known."""
        servers = self.result.compute().values_of("servers")
        return np.nan if servers is None else float(servers.max())


class PlanResult(Result):
    """The verdict as rows, with each scenario's own result in `scenarios`."""

    def __init__(self, *arguments: Any, scenarios: list[Scenario], **details: Any) -> None:
        super().__init__(*arguments, **details)
        self._scenarios = scenarios
        self.scenarios = {scenario.name: scenario.result for scenario in scenarios}
        self.meets = not any(scenario.result.missed for scenario in scenarios)

    @property
    def missed(self) -> bool:
        return not self.meets

    def document(self, streaming: bool = False) -> Document:
        details = [] if self._view.get else [scenario.table for scenario in self._scenarios]
        return replace(super().document(), details=details, headline=self._sentence)

    def _charts(self) -> list["Chart"]:
        return [
            replace(chart, title=f"{scenario.name}: {chart.title}")
            for scenario in self._scenarios
            for chart in scenario.result.document().charts()
        ]

    def _sentence(self) -> str:
        misses = [f"In {s.name}, {m}." for s in self._scenarios for m in s.margins if m.missed]
        passed = f"Every target holds in {counted(len(self._scenarios), 'scenario')}."
        return " ".join(misses[:5]) or passed


def junit_tests(scenarios: list[Scenario]) -> list[Test]:
    return [
        Test(s.name, s.model, s.seconds, [(str(m), bool(m.missed)) for m in s.margins], _worst(s))
        for s in scenarios
    ]


def _worst(scenario: Scenario) -> dict[str, str]:
    """The worst row of the first target that is missed, or else of the first."""
    for margin in sorted(scenario.margins, key=lambda margin: not margin.missed):
        servers = "" if np.isnan(margin.worst_servers) else f"{margin.worst_servers:.15g}"
        return {"worst_row": margin.worst_row or "", "worst_servers": servers}
    return {}


def verdict(scenarios: list[Scenario]) -> Sheet:
    """A row for each target of each scenario, and one for a scenario without any."""
    no_target: list[Margin | None] = [None]
    owners = [scenario for scenario in scenarios for _ in scenario.margins or no_target]
    margins = [margin for scenario in scenarios for margin in scenario.margins or no_target]
    kinds = tuple(margin.result.kind if margin else Kind.NUMBER for margin in margins)
    missed = np.array([margin.missed if margin else 0 for margin in margins], dtype=float)

    def figures(name: str) -> np.ndarray:
        return np.array([getattr(margin, name, np.nan) for margin in margins], dtype=float)

    columns = [
        text_column("scenario", (s.name for s in owners), Role.FILE, Key.QUEUE),
        text_column("model", (s.model for s in owners), Role.COPY),
        number_column("servers", (s.servers for s in owners), Kind.COUNT),
        text_column(
            "target", (margin and margin.target for margin in margins), Role.FILE, Key.PART
        ),
        *(Column(n, figures(n), Kind.NUMBER, kinds=kinds) for n in ("goal", "value", "margin")),
        Column("rows_missed", missed, Kind.COUNT, Role.COPY),
        Column("meets", missed == 0, Kind.TRUTH),
        text_column("worst_row", (margin and margin.worst_row for margin in margins)),
        Column("worst_servers", figures("worst_servers"), Kind.COUNT),
    ]
    failed = sum(scenario.result.missed for scenario in scenarios)
    title = f"FAIL: {failed} of {len(scenarios)} scenarios miss a target"
    return Sheet(
        columns, title if failed else "PASS: every target holds", chosen=True, missed=missed > 0
    )
