"""What a job hands to the output: sheets, a chart on request, and whether a target was missed."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from teletraffic.core.errors import InputError
from teletraffic.dimensioning.targets import ROUNDING, targets_of
from teletraffic.jobs.columns import sheet_of
from teletraffic.jobs.task import Piece, Task
from teletraffic.report.sheet import Column, Sheet, stack

if TYPE_CHECKING:
    from teletraffic.jobs.verdict import Check
    from teletraffic.report.plots import Chart


@dataclass
class Result:
    sheets: Iterable[Sheet]
    """The pieces of one table; they may be computed as they are read."""
    chart: "Chart | None" = None
    verdicts: list[bool] = field(default_factory=list)
    """Whether each piece read so far missed a target."""
    checks: dict[str, "Check"] = field(default_factory=dict)

    @property
    def missed(self) -> bool:
        return any(self.verdicts)


def chosen(sheet: Sheet, options: Mapping[str, Any], aliases: dict[str, str]) -> list[Column]:
    """The columns that `get` names."""
    text = options.get("get")
    names = [] if text is None else [text] if text in sheet else text.split(",")
    return [sheet.find(name, "get", aliases) for name in names]


def picked(
    sheet: Sheet, options: Mapping[str, Any], aliases: dict[str, str] | None = None
) -> Sheet:
    columns = chosen(sheet, options, aliases or {})
    return sheet.pick(columns) if columns else sheet


def _judge(piece: Piece, checks: dict[str, "Check"]) -> None:
    from teletraffic.jobs.verdict import Check

    outcome = piece.outcome
    model, case, rows = outcome.judged or (outcome.model, outcome.case, outcome.rows)
    for target in targets_of(model, case):
        values = rows.columns[target.result.name]
        missed = outcome.missed if outcome.unknown else target.excess(model, case, rows) > ROUNDING
        missed = np.isnan(values) & outcome.missed.any() if outcome.judged else missed
        check = Check.of(
            target.name, target.result, target.goals(model, case, rows), values, missed
        )
        checks[target.name] = check.joined(checks.get(target.name))


def run_task(task: Task, judged: bool = False) -> Result:
    """With `judged`, the result also holds the margin to each target."""
    options, result = task.options, Result(())
    aliases = {name: quantity.name for name, quantity in task.model.inputs.items()}

    def watched() -> Iterator[Piece]:
        for piece in task.pieces():
            result.verdicts.append(bool(piece.outcome.missed.any()))
            if judged:
                _judge(piece, result.checks)
            yield piece

    _check_get(task, aliases)
    pieces: Iterable[Piece] = watched()
    if options.get("plot"):
        from teletraffic.jobs.charts import chart_of

        pieces = list(pieces)
        whole = stack(sheet_of(task, piece) for piece in pieces)
        wanted = [] if summarised(task) else chosen(whole, options, aliases)
        result.chart = chart_of(task, pieces, whole, wanted)
    if summarised(task):
        from teletraffic.jobs.summary import summarise

        result.sheets = [picked(summarise(task, pieces), options)]
    elif "pivot" in options:
        result.sheets = [_pivoted(task, stack(sheet_of(task, p) for p in pieces), aliases)]
    else:
        result.sheets = (picked(sheet_of(task, piece), options, aliases) for piece in pieces)
    return result


def summarised(task: Task) -> bool:
    own = task.model.view is not None and task.model.view.switch == "summary"
    return not own and bool(task.options.get("summary") or task.options.get("group_by"))


def _check_get(task: Task, aliases: dict[str, str]) -> None:
    """Say what a wanted result lacks, rather than that there is no such column."""
    for name in task.options.get("get", "").replace("-", "_").split(","):
        result = task.model.outputs.get(name.strip())
        given = {*task.case, *([task.question.unknown.name] if task.question else [])}
        if result and (lacking := task.model.lacks(result, given)):
            raise InputError(f"`get` names {result.name}, which needs `{lacking[0]}`; add that")
    if summarised(task) and "pivot" in task.options:
        raise InputError("`pivot` and `summary` cannot be used together; give one")


def _pivoted(task: Task, sheet: Sheet, aliases: dict[str, str]) -> Sheet:
    from teletraffic.jobs.pivot import pivot

    wanted = chosen(sheet, task.options, aliases)
    if not wanted and task.question:
        wanted = [sheet[task.question.unknown.name]]
    if not wanted:
        raise InputError("`pivot` needs the result to lay out; add `get`, as in `get` blocking")
    across = task.options["pivot"].strip().lower().replace("-", "_")
    axes = {name: len(axis) for name, axis in task.given.axes.items()}
    rows = max(len(sheet) // task.case.count, 1)
    if task.model.rows and task.model.rows not in task.case:
        raise InputError("`pivot` needs the same rows at every point of the sweep")
    return pivot(sheet, axes, aliases.get(across, across), wanted, rows)
