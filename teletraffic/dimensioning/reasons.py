"""Say why a target cannot be met, and what can."""

import numpy as np

from teletraffic.core.case import Case
from teletraffic.core.quantity import Kind
from teletraffic.core.units import readable
from teletraffic.dimensioning.question import Question
from teletraffic.dimensioning.run import Rows
from teletraffic.dimensioning.targets import Target

EXPLAINED = 5
"""How many cases without an answer get a reason."""


def unreachable(question: Question, case: Case, rows: Rows, index: int, target: Target) -> str:
    """The reason for one case; `case` and `rows` hold the value that came closest."""
    model, unknown, kind = question.model, question.unknown, target.result.kind
    own = np.flatnonzero(rows.spread(np.arange(case.count)) == index)
    row = own[np.argmax(target.excess(model, case, rows)[own])]
    goals = target.goals(model, case, rows)
    start = f"no value of {unknown.name} meets `{target.name}` {readable(kind, goals[row])}"
    if target.ideal(goals)[row]:
        return (
            f"{start}: with random traffic {target.result.name} comes ever closer to that but "
            "never reaches it, so any target short of it is attainable"
        )
    others = " together with the other targets" if len(question.targets) > 1 else ""
    best = readable(kind, rows.columns[target.result.name][row])
    where = ""
    if unknown.name in case:
        value = case[unknown.name][index]
        where = f", at {unknown.name} {readable(unknown.kind, value)}"
        if unknown.limit and value == unknown.limit.most:
            where += ", which is its limit"
            if kind is Kind.DURATION and np.isfinite(rows.columns[target.result.name][row]):
                where += ". That is the service itself, with the spread that the model assumes"
    return f"{start}{others}: the best attainable is {best}{where}"
