"""The options that are not a model's own. A flag on the command line is a key in a plan."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.dimensioning.cases import with_verb_parameters
from teletraffic.dimensioning.question import solvable
from teletraffic.readers.options import COLUMN as COLUMN
from teletraffic.readers.options import READING as READING
from teletraffic.readers.options import RECORDS as RECORDS
from teletraffic.readers.options import WIDE, Reading
from teletraffic.report.output import FORMATS, marks

Sections = dict[str, tuple[Quantity, ...]]

PROFILE = Quantity(
    "profile", Kind.FILE, "A case for each row of a CSV, xlsx or YAML file; - is standard input."
)
SUMMARY = Quantity(
    "summary",
    Kind.TRUTH,
    "Print the most servers of any row and when, server-hours, and call-weighted results.",
)
GROUP_BY = Quantity("group_by", Kind.TEXT, "Summarise by this column, or by date.", repeats=True)
SEED = Quantity("seed", Kind.COUNT, "Gives the same run again. One is drawn and told if left out.")
FRACTIONAL = Quantity("fractional", Kind.TRUTH, "Give a real number of servers, not rounded up.")
PIVOT = Quantity("pivot", Kind.TEXT, "Lay `get` out wide, with a column for each value of this.")
GET = Quantity("get", Kind.TEXT, "Print just these columns, as a,b, without a header.")
FORMAT = Quantity(
    "format", Kind.CHOICE, "By default a table on a terminal, and CSV elsewhere.", choices=FORMATS
)
OUTPUT = Quantity("output", Kind.FILE, "Write to a .csv, .tsv, .json, .md, .txt or .xlsx file.")
MARKS = (
    Quantity("delimiter", Kind.TEXT, "The separator of CSV output: , or ; or | or tab."),
    Quantity(
        "decimal", Kind.TEXT, "The decimal mark of the output, . or , and of an ambiguous input."
    ),
)
PLOT = Quantity("plot", Kind.FILE, "Draw the result into a .png, .svg or .pdf file.")
OUTPUTS = (FORMAT, OUTPUT, GET, *MARKS)


def item_option(model: Model, parts: Quantity) -> Quantity:
    """`--class`, which gives one item of `--classes`."""
    keys = ", ".join(field.name for field in parts.fields)
    targets = " and its own targets" if parts.name == model.rows else ""
    help = f"One {parts.singular}, as key=value,key=value, with {keys}{targets}. Repeat it."
    return Quantity(parts.singular, Kind.TEXT, help, repeats=True)


def parameter_options(model: Model) -> tuple[Quantity, ...]:
    """A model's parameters as options. Lists that a model file holds are not among them."""
    found: list[Quantity] = []
    for quantity in model.parameters:
        if quantity.kind not in (Kind.PARTS, Kind.NAMES, Kind.NUMBERS):
            found.append(quantity)
        elif not model.file:
            found += [item_option(model, quantity), quantity]
    return tuple(found)


def sections(verb: str | None, model: Model) -> Sections:
    """The options of a model's command (verb None) or of a verb on it, under their headings."""
    if verb == "simulate":
        from teletraffic.jobs.simulation_options import simulation_sections

        return simulation_sections(model)
    views = model.switches
    found: Sections = {"Parameters": parameter_options(model), "Targets": model.all_targets}
    if verb:
        unknowns = dict.fromkeys(quantity.name for quantity in solvable(model).values())
        solve = Quantity(
            "solve", Kind.TEXT, f"The unknown: {', '.join(unknowns)}.", choices=tuple(unknowns)
        )
        extra = with_verb_parameters(model).parameters[len(model.parameters) :]
        real = any(quantity.real for quantity in model.parameters)
        found["Dimensioning"] = (solve, *[FRACTIONAL] * real, *extra)
    if verb == "dimension":
        views = tuple(quantity for quantity in views if quantity.name != "distribution")
    summary = () if any(quantity.name == "summary" for quantity in views) else (SUMMARY, GROUP_BY)
    found["Views"] = views
    found["Profile"] = (PROFILE, COLUMN, WIDE, *summary, *READING)
    found["Output"] = (*OUTPUTS, PLOT, *[PIVOT] * (verb == "sweep"))
    return {title: options for title, options in found.items() if options}


def reading_of(options: Mapping[str, Any], folder: Path) -> Reading:
    delimiter, decimal = marks(options)
    given = {q.name: options[q.name] for q in (WIDE, *READING) if q.name in options}
    return Reading(
        folder, tuple(options.get("column", ())), decimal=decimal, delimiter=delimiter, **given
    )
