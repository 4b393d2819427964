"""The cells of an xlsx workbook as Excel shows them (ECMA-376, part 1, section 18).

Libraries for this give a dense grid without number formats, so a percentage looks like a fraction,
an error like a blank, and one stray cell costs a gigabyte.
"""

import datetime
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property, lru_cache
from xml.etree.ElementTree import Element, fromstring, iterparse


class Style(Enum):
    NUMBER = auto()
    PERCENT = auto()
    DATE = auto()
    CLOCK = auto()
    ELAPSED = auto()


_BUILT_IN = (
    dict.fromkeys((9, 10), Style.PERCENT)
    | dict.fromkeys((14, 15, 16, 17, 22, *range(27, 32), 36, *range(50, 59)), Style.DATE)
    | dict.fromkeys((18, 19, 20, 21, *range(32, 36), 45, 47), Style.CLOCK)
    | {46: Style.ELAPSED}
)


@dataclass
class Sheet:
    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    """The text of each cell that is not empty, by row and column from 0."""
    typed_as_text: list[tuple[int, int]] = field(default_factory=list)
    """The cells that are text and start with a digit."""
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The first row, the column and the last row of cells that are merged downwards."""
    hidden_rows: int = 0


def style_of(code: str) -> Style:
    code = re.sub(r'"[^"]*"|[\\_*].', "", code.lower()).partition(";")[0]
    if re.search(r"\[(h+|m+|s+)\]", code):
        return Style.ELAPSED
    code = re.sub(r"\[[^]]*\]|general|am/pm", "", code)
    if re.search("[yd]|mmm", code):
        return Style.DATE
    if re.search("[hs]", code):
        return Style.CLOCK
    return Style.PERCENT if "%" in code else Style.NUMBER


def elapsed_text(seconds: float, digits: int = 1) -> str:
    """Always with seconds: "03:00" would be read as three minutes."""
    minutes, rest = divmod(round(seconds, 3), 60)
    return f"{minutes // 60:0{digits}.0f}:{minutes % 60:02.0f}:{rest:06.3f}".removesuffix(".000")


def moment_text(moment: datetime.datetime) -> str:
    """To the millisecond. Times that a formula added up are a little off the whole second."""
    moment += datetime.timedelta(microseconds=500)
    if 5000 < moment.microsecond < 995_000:
        return moment.isoformat(" ", "milliseconds")
    moment = (moment + datetime.timedelta(microseconds=5000)).replace(microsecond=0)
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")


@lru_cache(maxsize=1 << 14)
def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column(letters)


def _string(node: Element) -> str:
    """The text of a string and its runs, without phonetic hints."""
    if len(node) == 1 and node[0].tag.endswith("}t"):
        text = node[0].text or ""
    else:
        text = "".join(t.text or "" for t in (*node.findall("{*}t"), *node.findall("{*}r/{*}t")))
    if "_x" in text:  # an escaped control character
        text = re.sub("_x(00[0-7][0-9A-F])_", lambda found: chr(int(found[1], 16)), text)
    return text.strip(" \xa0")


class Book:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        book = fromstring(archive.read("xl/workbook.xml"))
        links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        self._parts = {
            link.get(by, "").rpartition("/")[2]: posixpath.join("/xl", link.get("Target", ""))[1:]
            for link in links
            for by in ("Id", "Type")
        }
        self._paths: dict[str, str] = {}
        self.visible: dict[str, bool] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next(value for name, value in sheet.items() if name.endswith("}id"))
            self._paths[sheet.attrib["name"]] = self._parts[link]
            self.visible[sheet.attrib["name"]] = sheet.get("state", "visible") == "visible"
        settings = {name: value for node in book for name, value in node.items()}
        from_1904 = settings.get("date1904") in ("1", "true")
        self._epoch = (
            datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
        )
        self._never_computed = settings.get("fullCalcOnLoad") in ("1", "true")

    def _part(self, kind: str) -> Element:
        return fromstring(self._archive.read(self._parts[kind]) if kind in self._parts else "<a/>")

    @cached_property
    def _strings(self) -> list[str]:
        return [_string(node) for node in self._part("sharedStrings").iterfind("{*}si")]

    @cached_property
    def _styles(self) -> dict[str, Style]:
        styles = self._part("styles")
        formats = _BUILT_IN | {
            int(node.attrib["numFmtId"]): style_of(node.attrib["formatCode"])
            for node in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        return {
            str(index): formats.get(int(node.get("numFmtId", 0)), Style.NUMBER)
            for index, node in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        }

    def sheet(self, name: str, most: int | None = None) -> Sheet:
        """The sheet, or its first `most` rows that are not empty."""
        sheet, row = Sheet(), -1
        formulas: dict[tuple[int, int], str] = {}
        for tag, node in self._elements(name):
            if tag == "mergeCell":
                (top, left), (bottom, _) = map(_position, node.attrib["ref"].split(":"))
                sheet.merged.append((top, left, bottom))
                continue
            row = int(node.get("r", row + 2)) - 1
            if cells := self._cells(node, row, sheet, formulas):
                sheet.rows[row] = cells
                sheet.hidden_rows += node.get("hidden") in ("1", "true")
            if len(sheet.rows) == most:
                break
        # A program that cannot compute formulas saves each as 0, and asks Excel to compute them.
        saved = {sheet.rows.get(r, {}).get(c, "") for r, c in formulas}
        if self._never_computed and not re.search("[1-9A-Za-z]", "".join(saved)):
            for (row, column), formula in formulas.items():
                sheet.rows.setdefault(row, {})[column] = formula
        return sheet

    def _elements(self, name: str) -> Iterator[tuple[str, Element]]:
        with self._archive.open(self._paths[name]) as file:
            for _, node in iterparse(file):
                if node.tag.endswith(("}row", "}mergeCell")):
                    yield node.tag.rpartition("}")[2], node
                    node.clear()

    def _cells(
        self, node: Element, row: int, sheet: Sheet, formulas: dict[tuple[int, int], str]
    ) -> dict[int, str]:
        cells, column = {}, -1
        for cell in node:
            reference, kind = cell.get("r"), cell.get("t", "n")
            column = _column(reference.rstrip("0123456789")) if reference else column + 1
            text = ""
            for child in cell:
                if child.tag.endswith("}v"):
                    text = child.text or ""
                elif child.tag.endswith("}is"):
                    text = _string(child)
                elif child.tag.endswith("}f"):
                    formulas[row, column] = f"={child.text or '...'}"
            if not text:
                text = formulas.get((row, column), "") if kind == "n" else ""
            elif kind == "n":
                text = self._number(float(text), self._styles.get(cell.get("s", "0")))
            elif kind == "b":
                text = "True" if text == "1" else "False"
            else:
                text = self._strings[int(text)] if kind == "s" else text.strip(" \xa0")
                if text[:1].isdigit():
                    sheet.typed_as_text.append((row, column))
            if text:
                cells[column] = text
        return cells

    def _number(self, value: float, style: Style | None) -> str:
        if style is Style.PERCENT:
            return f"{100 * value:.15g}%"
        if style in (None, Style.NUMBER) or not 0 <= value < 2_900_000:
            return f"{value:.15g}"
        if style is Style.ELAPSED:
            return elapsed_text(86_400 * value)
        if value < (366 if style is Style.CLOCK else 2):  # a clock starts again after midnight
            return elapsed_text(round(86_400 * value, 3) % 86_400, 2)
        text = moment_text(self._epoch + datetime.timedelta(value))
        return text.removesuffix(" 00:00") if value % 1 == 0 else text
