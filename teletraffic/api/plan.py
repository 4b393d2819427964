"""`plan`: named scenarios from one YAML file, all checked before any runs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any, Unpack

from teletraffic import models
from teletraffic.api import forecast, schedule, simulate, solving
from teletraffic.api import options as o
from teletraffic.api.call import Call, File, Keywords, option_value
from teletraffic.api.command import Command
from teletraffic.api.preparing import LeftOut
from teletraffic.api.result import Result
from teletraffic.api.verdict import RESULTS, PlanResult, Scenario, junit_tests, verdict
from teletraffic.core import notes
from teletraffic.core.errors import (
    InputError,
    MissingValue,
    Place,
    TeletrafficError,
    listing,
    quoted,
    suggest,
)
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind, Quantity, by_name
from teletraffic.readers import yaml_tree
from teletraffic.readers.source import Source
from teletraffic.readers.yaml_tree import keyed, located, plain_key
from teletraffic.report.junit import write_junit

_VERBS = {**solving.VERBS, "simulate": simulate.VERB, "schedule": schedule.VERB}
_VERB = Quantity("verb", Kind.CHOICE, "", choices=("evaluate", *_VERBS))
_OWN = (*(Quantity(name, Kind.TEXT, "") for name in ("name", "description", "model")), _VERB)
_FORECAST = Quantity("forecast", Kind.TEXT, "The flags of the forecast that is to be the profile.")
_FOR_THE_WHOLE_PLAN = ("format", "output", "plot", "quiet")
_SHIFT_KEYS = {"shifts", "shift_length"}
_TOP = ("name", "description", "strict", "defaults", "scenarios", "anchors")


@dataclass(frozen=True)
class _Step:
    name: str
    model: str
    node: Any
    result: Result
    """Checked, but not yet computed."""


def plan(file: File, *, junit: File | None = None, **keywords: Unpack[Keywords]) -> PlanResult:
    """Run the scenarios of a YAML file. The rows are the verdict on each target.

    `meets` says whether every target holds, and `scenarios` has each one's result under its name.
    """
    with Call(keywords) as call:
        scenarios = [_run(step) for step in _read(Source(str(file), call.reading.folder), call)]
        report = partial(write_junit, Path(file).name, junit_tests(scenarios))
        also = None if junit is None else {junit: report}
        return call.result(verdict(scenarios), also=also, kind=PlanResult, scenarios=scenarios)


def _read(source: Source, call: Call) -> list[_Step]:
    document = yaml_tree.load(source)
    top = keyed(document, {key: key for key in _TOP}, "a plan")
    defaults, nodes = top.get("defaults") or {}, top.get("scenarios")
    if not isinstance(nodes, list) or not nodes or not isinstance(defaults, dict):
        message = "a plan needs a list of scenarios, and may have a mapping of defaults"
        raise located(InputError(message), nodes, document)
    if option_value(o.STRICT, top.get("strict", False)):
        call.given["strict"] = True
    folder = source.path if source.path.is_dir() else source.path.parent
    steps: list[_Step] = []
    used: set[str] = set()
    for index, node in enumerate(nodes):
        if not isinstance(node, dict):
            raise located(InputError("a scenario is a mapping with a model and its values"), node)
        name = str(node.get("name") or f"scenario {index + 1}")
        with _within(name, node):
            if any(step.name == name for step in steps):
                raise InputError("the name is there twice")
            command = _command(defaults | node)
            known = _keys(command)
            used |= {key for key in defaults if plain_key(key) in known}
            keywords = _keywords(command, node, defaults) | {"folder": folder, "lazy": True}
            if _FORECAST.name in keywords:
                if "profile" in keywords:
                    raise InputError("a scenario has a profile or a forecast; give one")
                flags = keywords.pop(_FORECAST.name)
                keywords["profile"] = _forecast(flags, folder, bool(keywords.get("strict")))
            steps.append(_Step(name, command.words[-1], node, _checked(command, keywords)))
    _check_defaults(defaults, used)
    call.check_doubts()
    return steps


@contextmanager
def _within(name: str, node: Any) -> Iterator[None]:
    """Messages name the scenario, and speak of keys rather than flags."""
    try:
        with notes.listening(notes.Recorder(f"{name}: ")):
            yield
    except TeletrafficError as error:
        place = Place(node.file, node.line)
        if error.file == node.file:  # the line of the value is better than that of its scenario
            place, error.trail = Place(node.file, error.line), error.trail[1:]
        raise error.with_keys().at(place, f"scenario {quoted(name)}") from None


def _command(node: Mapping[str, Any]) -> Command:
    raw = {plain_key(key): value for key, value in node.items()}
    if "model" not in raw and (raw.keys() & _SHIFT_KEYS or raw.get("verb") == "schedule"):
        return schedule.command(None)
    if "model" not in raw:
        raise MissingValue(
            "the model is missing; add one such as model: erlang-c", quantity="model"
        )
    try:
        model = models.find(str(raw["model"]))
    except InputError as error:
        raise located(error, raw["model"]) from None
    verb = option_value(_VERB, raw["verb"]) if "verb" in raw else _implied(model, raw)
    if verb == "evaluate":
        return solving.command(None, model)
    if not _VERBS[verb].takes(model):
        names = listing((m.name for m in models.every() if _VERBS[verb].takes(m)), 30)
        raise InputError(f"{verb} does not take {model.name}; it takes {names}")
    return _VERBS[verb].command(model)


def _implied(model: Model, raw: Mapping[str, Any]) -> str:
    """The verb that the keys imply. Leaving out servers implies none: a gate would always pass."""
    numbers = [v for n, v in raw.items() if n in model.inputs and model.inputs[n].kind.numeric]
    if any(isinstance(value, list) or ".." in value or "," in value for value in numbers):
        return "sweep"
    if raw.keys() & _SHIFT_KEYS:
        return "schedule"
    if raw.keys() & {"customers", "seed", "precision", "replay"}:
        return "simulate"
    if "pivot" in raw and not raw.keys() & {"profile", _FORECAST.name}:
        return "sweep"
    return "dimension" if "solve" in raw else "evaluate"


def _keys(command: Command) -> dict[str, Quantity]:
    parameters = command.model.parameters if command.model else ()
    options = [q for q in command.options if q.name not in _FOR_THE_WHOLE_PLAN]
    if any(option.name == "profile" for option in options):
        options.append(_FORECAST)
    return by_name([*_OWN, *parameters, *filter(None, [command.argument]), *options])


def _keywords(command: Command, node: Any, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """A default applies where the command knows its key. A value gives way to a file's column."""
    known = _keys(command)
    names = {key: quantity.name for key, quantity in known.items()}
    own = keyed(node, names, f"a scenario of {command.words[-1]}")
    shared = {names[plain_key(k)]: value for k, value in defaults.items() if plain_key(k) in names}
    model = command.model
    inputs = (
        {q.name for q in (*model.parameters, *model.all_targets, *model.switches)} if model else ()
    )
    weak = {name: value for name, value in shared.items() if name in inputs and name not in own}
    keywords = {
        name: option_value(known[name], value) if known[name].kind is Kind.TRUTH else value
        for name, value in (shared | own).items()
        if name not in weak and known[name] not in _OWN
    }
    return keywords | ({"defaults": weak} if weak else {})


def _forecast(node: Any, folder: Path, strict: bool) -> Result:
    unfit = ("backtest", o.PLOT.name, *(option.name for option in o.OUTPUTS))
    keys = ["history", *(q.name for q in forecast.COMMAND.options if q.name not in unfit)]
    flags = keyed(node, {key: key for key in keys}, "a forecast")
    history = flags.pop("history", [])
    files = history if isinstance(history, list) else [history]
    return forecast.forecast(*files, folder=folder, **{"strict": strict, **flags})


def _checked(command: Command, keywords: dict[str, Any]) -> Result:
    assert command.function
    try:
        return command.function(**keywords)
    except LeftOut as error:
        advice = f"Add it to check the targets, or add solve: {error.quantity} to find it"
        raise error.saying(f"{error.quantity} is missing. {advice}") from None


def _check_defaults(defaults: Mapping[str, Any], used: set[str]) -> None:
    for key in defaults.keys() - used:
        every = {name for m in models.every() for name in _keys(solving.command("sweep", m))}
        if plain_key(key) not in every:
            message = f"the defaults have the unknown key {quoted(key)}; {suggest(key, every)}"
            raise located(InputError(message), key)
        notes.warn(f"no scenario uses the default {key}")


def _run(step: _Step) -> Scenario:
    start = perf_counter()
    with _within(step.name, step.node):
        table, margins = step.result.table, step.result.compute().margins()
        if not margins:
            notes.warn("it has no target, so it cannot fail")
    table = replace(table, title=f"{step.name}: {table.title}", header=True)
    return Scenario(step.name, step.model, step.result, table, margins, perf_counter() - start)


COMMAND = Command(
    words=("plan",),
    about="Each scenario has a name, a model, and that model's flags as keys; solve makes it "
    "dimension, a range makes it a sweep, shifts make it a schedule, and verb names any "
    "verb. The whole file is checked before anything runs. Tables, Markdown, workbooks and "
    "pages hold each scenario and the verdict; CSV and JSON hold the verdict. The exit "
    "status is 1 if any scenario misses a target.",
    examples=(
        "plan configs/capacity.yaml",
        "plan configs/capacity.yaml --strict --format markdown --junit plan.xml",
    ),
    argument=Quantity("file", Kind.FILE, "The plan. Paths in it are relative to it."),
    sections={
        "Checks": (o.STRICT,),
        "Output": (
            *o.OUTPUTS,
            Quantity("junit", Kind.FILE, "Also write a JUnit report, a test a scenario."),
        ),
    },
    function=plan,
    results=RESULTS,
)
