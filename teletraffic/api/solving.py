"""A model's own function, `dimension` and `sweep`."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, Literal

from teletraffic import models
from teletraffic.api import options as o
from teletraffic.api.call import Data, Value, group_names, option_value, split
from teletraffic.api.columns import sheet_of
from teletraffic.api.command import Command, Sections, Verb
from teletraffic.api.daily import FLOOR, TARGET_OVER, over_days
from teletraffic.api.preparing import make_task
from teletraffic.api.result import Result
from teletraffic.api.shortcut import shortcut
from teletraffic.api.shorthands import with_shorthands
from teletraffic.api.task import Request, Task
from teletraffic.api.view import View
from teletraffic.core.errors import InputError, MissingValue, quoted
from teletraffic.core.model import Model
from teletraffic.core.parameters import MULTIPLE_OF
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.results import LIMITED_BY, STAFF
from teletraffic.dimensioning.cases import choose_variant, with_verb_parameters
from teletraffic.dimensioning.question import solvable
from teletraffic.dimensioning.staffing import FTE, PAID_HOURS, with_staffing
from teletraffic.readers.options import COLUMN, READING, WIDE

ModelName = str | Callable[..., Result]
"""A model's name, such as "erlang-b", or its function."""


def dimension(
    model: ModelName,
    *,
    solve: str | None = None,
    fractional: bool = False,
    profile: Data = None,
    target_over: Literal["interval", "day"] | None = None,
    floor: Value = None,
    unmet: Literal["raise", "keep"] = "raise",
    **values: Any,
) -> Result:
    """The fewest servers, the most load, or the best value of `solve`, that meets every target.

    The other keywords are the model's parameters and targets, and the flags of the command. If
    no value meets the targets it raises TargetError; with `unmet="keep"` such rows stay empty.

    >>> dimension("erlang-c", load=10, service_time=180, within=20, min_service_level=0.8).servers
    14
    """
    found, daily = find_model(model), over_days(target_over, floor)
    general = partial(
        _run, found, "dimension", values, profile, solve, fractional, unmet, daily, floor
    )
    plain = profile is None and not (fractional or daily) and unmet == "raise"
    return shortcut(found, values, general, searches=True, solve=solve) if plain else general()


def sweep(
    model: ModelName,
    *,
    solve: str | None = None,
    fractional: bool = False,
    profile: Data = None,
    unmet: Literal["raise", "keep"] = "raise",
    **values: Any,
) -> Result:
    """Every combination of the values that are sequences or ranges, as flat arrays.

    With a target and a quantity left out, each point is dimensioned.

    >>> sweep("erlang-b", load="10..30..10", max_blocking=[0.01, 0.02]).servers.tolist()
    [18, 17, 30, 28, 42, 39]
    """
    return _run(find_model(model), "sweep", values, profile, solve, fractional, unmet)


def evaluate(model: Model, *, profile: Data = None, **values: Any) -> Result:
    """The model's results for the given values, and `meets` if there are targets."""
    return _run(model, None, values, profile)


def find_model(model: ModelName) -> Model:
    return models.find(model if isinstance(model, str) else getattr(model, "__name__", repr(model)))


def choose_options(
    model: Model, values: dict[str, Any], defaults: dict[str, Any], solve: str | None = None
) -> Model:
    """The model with the options that the values turn on. Their switches are taken out of them."""
    parameters = {q.name for option in model.options for q in option.parameters}
    switches = {}
    for switch in model.switches:
        for source in (defaults, values):
            if switch.name in source and switch.name not in parameters:
                switches[switch.name] = option_value(switch, source.pop(switch.name))
    return choose_variant(model, defaults | values | switches | {"solve": solve})


def _run(
    model: Model,
    verb: str | None,
    keywords: Mapping[str, Any],
    profile: Data,
    solve: str | None = None,
    fractional: bool = False,
    unmet: str = "raise",
    daily: bool = False,
    floor: Value = None,
) -> Result:
    if unmet not in ("raise", "keep"):
        raise InputError(f'unmet is {quoted(unmet)}: give "raise" or "keep"', quantity="unmet")
    values, call = split(keywords)
    with call:
        defaults = dict(values.pop("defaults", {}))
        base, model = model, choose_options(model, values, defaults, solve)
        view = _view(values, profile)
        lasting = view.summarises or "plot" in call.given
        request = Request(
            verb,
            solve,
            fractional,
            profile,
            defaults,
            view.group_by,
            interval=lasting or not (call.lazy and call.output and call.output.streams),
            shows_interval=lasting,
            keep_unmet=unmet == "keep",
            over_days=daily,
            floor=floor,
            choose=lambda switches: _for_verb(verb, choose_variant(base, switches)),
        )
        task = make_task(_for_verb(verb, model), request, values, call)
        return call.result(
            lambda: map(partial(sheet_of, task), task.pieces()),
            view,
            shape=(-1,) if verb == "sweep" else task.shape,
            complete=unmet == "raise",
            index=_index(task),
            echoes=len(task.profile) if task.profile else None,
            about=f"{model.summary} {model.about}",
        )


def _for_verb(verb: str | None, model: Model) -> Model:
    return with_staffing(with_verb_parameters(model) if verb else model)


def _view(values: dict[str, Any], profile: Data) -> View:
    """The view that the keywords ask for. They are taken out of the values."""
    asked = {
        option.name: option_value(option, values.pop(option.name))
        for option in (o.SUMMARY, o.GROUP_BY, o.PIVOT)
        if option.name in values
    }
    view = View(
        asked.get("summary", False), group_names(asked.get("group_by", ())), asked.get("pivot")
    )
    if view.summarises and profile is None:
        name = "group_by" if view.group_by else "summary"
        raise MissingValue(f"`{name}` goes with `profile`; add a profile", quantity="profile")
    return view


def _index(task: Task) -> Any:
    """The pandas index of the cases, from a frame or from Series."""
    frame = task.request.profile
    if task.profile and hasattr(frame, "iloc") and len(task.profile) <= len(frame):
        return frame.index[task.profile.lines - 1].repeat(task.points)
    index = task.given.index
    return index if index is not None and len(index) == task.case.count else None


@cache
def model_function(name: str) -> Callable[..., Result]:
    """`evaluate` for one model, with that model's name, keywords and description."""
    model = models.find(name)
    keywords = python_keywords(command(None, model))

    def function(**values: Any) -> Result:
        return shortcut(model, values, partial(evaluate, model, **values))

    def section(title: str, quantities: Any) -> str:
        return f"{title}:\n" + "".join(f"    {q.name}: {q.help}\n" for q in quantities)

    function.__name__ = function.__qualname__ = name
    function.__module__ = "teletraffic"
    function.__doc__ = (
        f"{model.summary}\n\n{model.about}\n\nDurations are in seconds and rates per second; text "
        f'such as "3min" is read too.\n\n{section("Keywords", keywords)}\n'
        f"{section('Results', model.results)}"
    )
    kind = inspect.Parameter.KEYWORD_ONLY
    parameters = [inspect.Parameter(q.name, kind, default=None) for q in keywords]
    function.__signature__ = inspect.Signature(parameters, return_annotation=Result)  # type: ignore[attr-defined]
    return function


def python_keywords(command: Command) -> list[Quantity]:
    """A command's options as Python takes them: whole lists, in place of one item at a time."""
    parameters = command.model.parameters if command.model else ()
    items = {o.QUIET.name, *(quantity.singular for quantity in parameters)}
    every = [*filter(None, [command.argument]), *parameters, *command.options]
    return list({q.name: q for q in every if q.name not in items}.values())


def sections(verb: str | None, model: Model) -> Sections:
    """The options of a model's own command, or of `dimension` or `sweep` on it."""
    found = {
        "Parameters": o.parameter_options(model),
        "Targets": with_shorthands(model, model.all_targets),
    }
    further = o.option_sections(model)
    if verb:
        added = (q for option in model.options if not option.is_view for q in option.parameters)
        solved = (*solvable(model).values(), *(quantity for quantity in added if quantity.prefer))
        unknowns = tuple(dict.fromkeys(quantity.name for quantity in solved))
        solve = Quantity(
            "solve", Kind.TEXT, f"The unknown: {', '.join(unknowns)}.", choices=unknowns
        )
        real = (o.FRACTIONAL,) if any(quantity.real for quantity in model.parameters) else ()
        found["Dimensioning"] = (solve, *real, MULTIPLE_OF)
    if verb == "dimension" and "servers" in model.inputs and not model.rows:
        found["Dimensioning"] += (TARGET_OVER, FLOOR)
    found["People"] = with_staffing(model).parameters[len(model.parameters) :]
    if verb == "dimension":
        further["Views"] = tuple(q for q in further["Views"] if q.name != "distribution")
    found["Profile"] = (o.PROFILE, *(() if model.own_summary else (o.SUMMARY, o.GROUP_BY)))
    found |= further
    found["Reading a file"] = (COLUMN, WIDE, *READING, o.STRICT)
    found["Output"] = (*o.OUTPUTS, o.PLOT, o.PIVOT)
    return {title: options for title, options in found.items() if options}


def command(verb: str | None, model: Model) -> Command:
    if verb is None:
        words, about, examples = (model.name,), model.about, model.examples
        function = partial(evaluate, model)
    else:
        words, about = (verb, model.name), VERBS[verb].about  # type: ignore[assignment]
        examples = tuple(e for e in model.examples if e.startswith(f"{verb} ")) or _swept(model)
        function = partial(dimension if verb == "dimension" else sweep, model.name, unmet="keep")
    results = (*model.results, STAFF, LIMITED_BY) if verb == "dimension" else model.results
    added = [q for option in model.options if not option.is_view for q in option.results]
    added += [FTE] if PAID_HOURS.name in with_staffing(model).inputs else []
    argument = o.file_argument(model)
    return Command(
        words, about, examples, sections(verb, model), function, argument, (*results, *added), model
    )


def _swept(model: Model) -> tuple[str, ...]:
    """An example of `sweep`: one of `dimension`, with a second value for its first target."""
    for example in model.examples:
        if example.startswith("dimension "):
            words = example.split()
            place = next(i for i, w in enumerate(words) if w.startswith(("--max-", "--min-"))) + 1
            number = words[place].rstrip("%sminh")
            words[place] += f",{float(number) * 0.9:g}{words[place].removeprefix(number)}"
            return (" ".join(["sweep", *words[1:]]),)
    return (f"sweep {model.examples[0]}",)


VERBS = {
    "dimension": Verb(
        "Finds the one quantity that is left out, or the one that `solve` names; with everything "
        "given it is `servers`. The answer is exact: one step further misses a target, which "
        "limited_by names. If no value meets the targets, the answer is empty and the exit status "
        "is 1.",
        (
            "dimension erlang-b --load 45 --max-blocking 1%",
            "dimension erlang-b --servers 58 --max-blocking 1%",
            "dimension erlang-c --profile configs/contact-centre.csv --min-service-level 80% "
            "--within 20s --shrinkage 30%",
        ),
        partial(command, "dimension"),
        lambda model: bool(model.targets),
    ),
    "sweep": Verb(
        "Any parameter or target may be a list (1%,2%,5%) or a range that includes its end: "
        "1..100, 0.5..0.95..0.05 with a step, or 1..1e6..x10 with a factor. With a target and a "
        "quantity left out, each point is dimensioned. The flag typed last changes fastest.",
        (
            "sweep erlang-c --load 10 --service-time 3min --servers 11..20",
            "sweep erlang-b --servers 1..20 --max-blocking 0.1%,1%,2% --pivot max_blocking "
            "--get load",
        ),
        partial(command, "sweep"),
    ),
}
