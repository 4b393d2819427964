"""The answer in a sentence."""

import numpy as np

from teletraffic.core.errors import counted
from teletraffic.core.units import readable
from teletraffic.report.margin import Margin
from teletraffic.report.people import row_name, single
from teletraffic.report.sheet import Role, Sheet


def headline(sheet: Sheet) -> str:
    margins = sheet.margins()
    answers = [c for c in sheet.columns if c.role is Role.ANSWER and c.kind.numeric]
    if missed := [margin for margin in margins if margin.missed]:
        return " ".join(map(_miss, missed))
    targets = _joined([_target(margin) for margin in margins])
    if answers:
        top = int(np.argmax(np.nan_to_num(answers[0].numbers())))
        aim = f" for {targets}" if targets else ""
        if answers[0].name != "servers":
            value = single(answers[0], top)
            most = "is" if len(sheet) == 1 else "reaches"
            return f"The {answers[0].heading}{aim} {most} {value}{_where(sheet, top)}."
        staff = "".join(f", or {single(c, top)} {c.heading}," for c in answers[1:2])
        most = "" if len(sheet) == 1 else "up to "
        peak = f" The peak is{_where(sheet, top)}." if _where(sheet, top) else ""
        return f"It takes {most}{single(answers[0], top)} servers{staff}{aim}.{peak}"
    if margins:
        return f"Every target holds{' in every row' if len(sheet) > 1 else ''}: {targets}."
    return _description(sheet)


def _joined(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _target(margin: Margin) -> str:
    bound = "at most" if margin.result.goal == "max" else "at least"
    goal = readable(margin.result.kind, margin.goal)
    return f"{margin.result.name.replace('_', ' ')} of {bound} {goal}"


def _miss(margin: Margin) -> str:
    rows = f" in {margin.missed:,} of {margin.rows:,} rows" if margin.rows > 1 else ""
    if np.isnan(margin.value):
        return f"The target, {_target(margin)}, cannot be met{rows}."
    worst = f"the worst is {margin.worst_row}, with" if margin.worst_row else "it is"
    value = readable(margin.result.kind, margin.value)
    return f"The target, {_target(margin)}, is missed{rows}: {worst} {value}."


def _where(sheet: Sheet, row: int) -> str:
    return f" at {name}" if (name := row_name(sheet, row)) else ""


def _description(sheet: Sheet) -> str:
    numeric = [column for column in sheet.for_people() if column.kind.numeric]
    results = [column for column in numeric if column.role is Role.RESULT]
    if len(sheet) == 1:
        found = [f"{column.heading} is {single(column)}" for column in results if single(column)]
        return f"The {_joined(found[:3])}." if found else ""
    shown = [column for column in numeric if column.name == sheet.bars] or results
    if not shown or shown[0].kinds:
        return f"There are {counted(len(sheet), 'row')}."
    top = int(np.argmax(np.nan_to_num(shown[0].numbers(), nan=-np.inf)))
    most = f"{shown[0].heading} is {single(shown[0], top)}{_where(sheet, top)}"
    return f"In {counted(len(sheet), 'row')}, the highest {most}."
