"""One self-contained HTML page to hand on: the answer, its assumptions, charts and tables."""

import io
import re
from dataclasses import dataclass
from importlib.resources import files
from importlib.util import find_spec

import jinja2
import numpy as np

from teletraffic.core import notes
from teletraffic.core.profile import DAY
from teletraffic.report import people
from teletraffic.report.calendar import date_of
from teletraffic.report.chart import Chart
from teletraffic.report.document import Document
from teletraffic.report.html_table import html_table
from teletraffic.report.plots import draw
from teletraffic.report.sheet import Column, Role, Sheet, stack
from teletraffic.version import __version__

_MOST_ROWS = 400
_MOST_COLUMNS = 12
_MOST_SVG_BYTES = 600_000


@dataclass(frozen=True)
class _Section:
    title: str
    remark: str = ""
    given: tuple[tuple[str, str], ...] = ()
    found: tuple[tuple[str, str], ...] = ()
    table: str = ""


def page(document: Document, decimal: str) -> str:
    main = stack(document.blocks)
    headline, overview = document.headline(), document.overview()
    charts = document.charts()
    if charts and not find_spec("matplotlib"):
        notes.warn("the page has no charts; for those, install Matplotlib: pip install matplotlib")
        charts = []
    sheets = [main, *document.details] if document.details else sorted([*overview, main], key=len)
    heard = [(note.level, people.printable(note.text.replace("`", ""))) for note in document.notes]
    template = files(__package__).joinpath("page.html").read_text("utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(template).render(
        title=people.printable(main.title),
        headline=people.printable(headline),
        missed=any(sheet.misses for sheet in sheets),
        warnings=[text for level, text in heard if level is not notes.Level.NOTE],
        notes=[text for level, text in heard if level is notes.Level.NOTE and text not in headline],
        inputs=_pairs(_inputs(main, overview), decimal),
        about=_quoting_names(document.about),
        charts=[(people.printable(chart.title), _svg(chart)) for chart in charts],
        sections=[_section(sheet, decimal, is_main=sheet is main) for sheet in sheets],
        terms=_terms(sheets),
        made_by=people.printable(document.made_by),
        version=__version__,
    )


def _inputs(main: Sheet, overview: list[Sheet]) -> list[Column]:
    """What is the same in all rows. A summary has left that behind, and carries it apart."""
    if len(main) == 1 and not main.inputs:
        return people.given_and_found(main)[0]
    for sheet in (main, *(other for other in overview if len(other) > 1)):
        constant = [c for c in people.split_constants(sheet)[0] if c.role is not Role.RESULT]
        if found := [*sheet.inputs] or constant:
            return found
    return []


def _pairs(columns: list[Column], decimal: str) -> tuple[tuple[str, str], ...]:
    pairs = ((people.printable(c.heading), people.single(c, decimal=decimal)) for c in columns)
    return tuple((name, text or "none") for name, text in pairs)


def _svg(chart: Chart) -> str:
    """The picture as markup. One of very many points is embedded as pixels, to stay small."""
    out = io.BytesIO()
    draw(chart, out, "svg")
    if out.tell() > _MOST_SVG_BYTES:
        out = io.BytesIO()
        draw(chart, out, "svg", rasterized=True)
    text = out.getvalue().decode()
    return re.sub(r"(?s)<metadata>.*?</metadata>", "", text[text.index("<svg") :], count=1)


def _section(sheet: Sheet, decimal: str, is_main: bool) -> _Section:
    title = "results" if is_main and not sheet.chosen else people.printable(sheet.title)
    if len(sheet) == 1 and not sheet.chosen:
        given, found = people.given_and_found(sheet)
        own = [] if is_main and not sheet.inputs else given
        return _Section(title, given=_pairs(own, decimal), found=_pairs(found, decimal))
    constants, columns = people.split_constants(sheet)
    remarks = people.caption(
        [c for c in constants if not is_main or c.role is Role.RESULT], decimal
    )
    remarks = [", ".join(remarks) + "."] if remarks else []
    if not sheet.chosen and len(columns) > _MOST_COLUMNS:
        ranked = sorted(columns, key=people.importance)
        left = {c.name for c in ranked[_MOST_COLUMNS:] if people.importance(c)}
        remarks.append(f"Not shown: {', '.join(c.heading for c in columns if c.name in left)}.")
        columns = [column for column in columns if column.name not in left]
    if len(sheet) > _MOST_ROWS:
        rows, which = _excerpt(sheet)
        remarks.append(
            f"Of {len(sheet):,} rows, these are {which}. A workbook or CSV file holds all."
        )
        sheet, columns = sheet.take(rows), [column.take(rows) for column in columns]
    table = html_table(sheet, columns, decimal, _MOST_ROWS)
    return _Section(title, people.printable(" ".join(remarks)), table=table)


def _excerpt(sheet: Sheet) -> tuple[np.ndarray, str]:
    if sheet.missed is not None and sheet.missed.any():
        return np.flatnonzero(sheet.missed), "the ones that miss a target"
    sizes = sheet.values_of(sheet.bars) if sheet.bars else None
    if sheet.time and sheet.time.dated and sizes is not None:
        days = sheet.time.seconds // DAY
        day = days[np.argmax(np.nan_to_num(sizes))]
        if (days == day).sum() > 3:
            return np.flatnonzero(days == day), f"the day of the peak, {date_of(day)}"
    return np.arange(len(sheet)), "the first and the last"


def _quoting_names(text: str) -> str:
    return re.sub(r"`(\w+)`", lambda name: f"“{name[1].replace('_', ' ')}”", text)


def _terms(sheets: list[Sheet]) -> dict[str, str]:
    """What the results on the page mean."""
    return {
        column.heading: _quoting_names(column.quantity.help)
        for sheet in sheets
        for column in sheet.for_people()
        if column.quantity and column.role in (Role.ANSWER, Role.RESULT)
    }
