"""The options that are not a model's own. A flag is a key in a plan and a keyword in Python."""

from teletraffic.api.shorthands import with_shorthands
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.report.output import FORMATS

PROFILE = Quantity(
    "profile",
    Kind.FILE,
    "A case for each row of a table, workbook or YAML file; - is standard input. Repeat it to "
    "read several files as one.",
    repeats=True,
)
STRICT = Quantity("strict", Kind.TRUTH, "Stop with an error at any doubt about the input.")
SEED = Quantity("seed", Kind.COUNT, "Gives the same run again. One is drawn and told if left out.")
FRACTIONAL = Quantity("fractional", Kind.TRUTH, "Give a real number of servers, not rounded up.")

SUMMARY = Quantity(
    "summary",
    Kind.TRUTH,
    "Print the peak and its time, the hours, and results weighted by calls.",
)
GROUP_BY = Quantity(
    "group_by",
    Kind.TEXT,
    "Summarise by this column, or by date, week, month, weekday or hour.",
    repeats=True,
)
PIVOT = Quantity(
    "pivot",
    Kind.TEXT,
    "Lay the answer, or `get`, out wide: a column for each date, or each value of this column.",
)
GET = Quantity("get", Kind.TEXT, "Print just these columns, as a,b, without a header.")
HEADER = Quantity("header", Kind.TRUTH, "Keep the header with `get`.")
FORMAT = Quantity(
    "format", Kind.CHOICE, "By default a table on a terminal, and CSV elsewhere.", choices=FORMATS
)
OUTPUT = Quantity(
    "output", Kind.FILE, "Write to a .csv, .tsv, .json, .md, .txt, .xlsx or .html file."
)
MARKS = (
    Quantity("delimiter", Kind.TEXT, "The separator of CSV output: , or ; or | or tab."),
    Quantity(
        "decimal", Kind.TEXT, "The decimal mark of the output, . or , and of an ambiguous input."
    ),
)
PLOT = Quantity("plot", Kind.FILE, "Draw the result into a .png, .svg or .pdf file.")
QUIET = Quantity("quiet", Kind.TRUTH, "Print no notes and no progress. Warnings still appear.")
OUTPUTS = (FORMAT, OUTPUT, GET, HEADER, *MARKS, QUIET)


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
    return with_shorthands(model, found)


def file_argument(model: Model) -> Quantity | None:
    if not model.file:
        return None
    return Quantity("file", Kind.FILE, f"The YAML file that describes the {model.name}.")


def option_sections(model: Model) -> dict[str, tuple[Quantity, ...]]:
    """The flags of a model's options. One that a value turns on has its help as their heading."""
    headings = {
        quantity.name: option.help
        for option in model.options
        if option.by_value and not option.is_view
        for quantity in option.parameters
    }
    found: dict[str, tuple[Quantity, ...]] = {"Views": ()}
    for quantity in model.switches:
        title = headings.get(quantity.name, "Views")
        found[title] = (*found.get(title, ()), quantity)
    return found
