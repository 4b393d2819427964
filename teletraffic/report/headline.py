"""The answer in a sentence."""

import numpy as np

from teletraffic.core.errors import counted
from teletraffic.core.quantity import Kind
from teletraffic.core.units import readable
from teletraffic.report.margin import Margin
from teletraffic.report.people import row_name, single
from teletraffic.report.sheet import Column, Key, Role, Sheet


def headline(sheet: Sheet) -> str:
    margins = sheet.margins()
    answers = [c for c in sheet.columns if c.role is Role.ANSWER and c.kind.numeric]
    if missed := [margin for margin in margins if margin.missed]:
        return " ".join(_miss(sheet, margin) for margin in missed)
    targets = _joined([_target(sheet, margin) for margin in margins])
    if answers:
        return _answer(sheet, answers, f" for {targets}" if targets else "")
    if margins:
        return f"{'Every row meets' if len(sheet) > 1 else 'It meets'} the targets: {targets}."
    return _description(sheet)


def _answer(sheet: Sheet, answers: list[Column], aim: str) -> str:
    first = answers[0]
    top = int(np.argmax(np.nan_to_num(first.numbers())))
    if first.name != "servers":
        verb = "is" if len(sheet) == 1 else "reaches"
        return f"The {first.heading}{aim} {verb} {single(first, top)}{_where(sheet, top)}."
    sizes = [column.numbers() for column in answers[:2]]
    most, peak = "" if len(sheet) == 1 else "up to ", _where(sheet, top)
    queues = [column for column in sheet.keyed(Key.QUEUE) if not column.constant()]
    if sheet.time and queues and not sheet.keyed(Key.SWEPT, Key.PART):
        _, rows, moment = np.unique(sheet.time.steady, return_index=True, return_inverse=True)
        sizes = [np.bincount(moment, size) for size in sizes]
        top, aim = int(np.argmax(sizes[0])), f"{aim} in all queues"
        peak = " at " + " ".join(single(c, int(rows[top])) for c in sheet.keyed(Key.TIME))
    servers, *others = (readable(Kind.COUNT, size[top]) for size in sizes)
    staff = f", or {others[0]} {answers[1].heading}," if others else ""
    ending = f" The peak is{peak}." if peak and len(sheet) > 1 else ""
    if (fte := sheet.values_of("fte")) is not None and not sheet.keyed(Key.SWEPT):
        ending += (
            f" In all, that is {readable(Kind.NUMBER, round(fte.sum(), 1))} full-time equivalents."
        )
    return f"It takes {most}{servers} servers{staff}{aim}.{ending}"


def _joined(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _goals_differ(sheet: Sheet, margin: Margin) -> bool:
    goals = sheet[margin.result.name].goals if margin.result.name in sheet else None
    return goals is not None and np.nanmin(goals) < np.nanmax(goals)


def _target(sheet: Sheet, margin: Margin) -> str:
    bound = "at most" if margin.result.goal == "max" else "at least"
    goal = readable(margin.result.kind, margin.goal)
    name = margin.result.name
    if _goals_differ(sheet, margin):
        return f"each row's own target on {name.replace('_', ' ')}"
    words = f"{name.replace('_', ' ')} of {bound} {goal}"
    if "within" in margin.result.needs and "within" in sheet and sheet["within"].constant():
        words += f" within {single(sheet['within'])}"
    return words


def _miss(sheet: Sheet, margin: Margin) -> str:
    rows = f" in {margin.missed:,} of {margin.rows:,} rows" if margin.rows > 1 else ""
    if _goals_differ(sheet, margin):
        target = f"The target on {margin.result.name.replace('_', ' ')}"
        against = f" against {readable(margin.result.kind, margin.goal)}"
    else:
        target, against = f"The target, {_target(sheet, margin)},", ""
    if np.isnan(margin.value):
        return f"{target} cannot be met{rows}."
    worst = f"the worst is {margin.worst_row}, with" if margin.worst_row else "it is"
    value = readable(margin.result.kind, margin.value)
    return f"{target} is missed{rows}: {worst} {value}{against}."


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
