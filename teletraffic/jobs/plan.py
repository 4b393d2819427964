"""`plan`: named scenarios from one YAML file, all checked before any runs."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from teletraffic import models
from teletraffic.core import notes
from teletraffic.core.errors import InputError, TeletrafficError, quoted, suggest
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind, Quantity, by_name
from teletraffic.jobs.options import sections
from teletraffic.jobs.result import Result, run_task
from teletraffic.jobs.task import WEAK, make_task
from teletraffic.jobs.verdict import Scenario
from teletraffic.readers import yaml_tree
from teletraffic.readers.inputs import parse_input
from teletraffic.readers.options import Reading
from teletraffic.readers.source import Source
from teletraffic.readers.yaml_tree import keyed, located, plain_key
from teletraffic.report.sheet import stack

_VERBS = ("evaluate", "dimension", "sweep", "simulate")
_OWN = (
    Quantity("name", Kind.TEXT, ""),
    Quantity("description", Kind.TEXT, ""),
    Quantity("model", Kind.TEXT, ""),
    Quantity("verb", Kind.CHOICE, "", choices=_VERBS),
)
_FOR_THE_WHOLE_PLAN = ("format", "output", "plot")


@dataclass(frozen=True)
class Step:
    name: str
    model: str
    node: Any
    run: Callable[[], Result]


def read_plan(path: str) -> list[Step]:
    source = Source(path)
    top = {key: key for key in ("name", "description", "defaults", "scenarios", "anchors")}
    document = yaml_tree.load(source)
    plan = keyed(document, top, "a plan")
    defaults, scenarios = plan.get("defaults") or {}, plan.get("scenarios")
    if not isinstance(scenarios, list) or not scenarios or not isinstance(defaults, dict):
        message = "a plan needs a list of scenarios, and may have a mapping of defaults"
        raise located(InputError(message), scenarios, document)
    folder = Path() if path == "-" else source.path.parent
    steps: list[Step] = []
    used: set[str] = set()
    for index, node in enumerate(scenarios):
        if not isinstance(node, dict):
            raise located(InputError("a scenario is a mapping with a model and its values"), node)
        name = str(node.get("name") or f"scenario {index + 1}")
        with _within(name, node):
            if any(step.name == name for step in steps):
                raise InputError("the name is there twice")
            model, options, verb = _options(node, defaults, used)
            steps.append(Step(name, model.name, node, _job(verb, model, options, folder)))
    _check_defaults(defaults, used)
    return steps


@contextmanager
def _within(name: str, node: Any) -> Iterator[None]:
    """Messages name the scenario, and speak of keys rather than flags."""
    try:
        with notes.listening(notes.Recorder(f"{name}: ")):
            yield
    except TeletrafficError as error:
        text = str(error).replace("`", "")
        if text.startswith(node.file) and ": " in text:
            place, _, rest = text.partition(": ")
            raise type(error)(f"{place}, scenario {quoted(name)}: {rest}") from None
        raise type(error)(
            f"{node.file}, line {node.line}, scenario {quoted(name)}: {text}"
        ) from None


def _known(verb: str | None, model: Model) -> dict[str, Quantity]:
    options = [q for group in sections(verb, model).values() for q in group]
    listed = [*model.parameters, Quantity("file", Kind.FILE, "")] if model.file else []
    return by_name([*_OWN, *listed, *(q for q in options if q.name not in _FOR_THE_WHOLE_PLAN)])


def _options(
    node: Mapping[str, Any], defaults: Mapping[str, Any], used: set[str]
) -> tuple[Model, dict[str, Any], str | None]:
    """A scenario's model, options and verb. A default applies where the model knows its key."""
    raw = {plain_key(key): value for key, value in (*defaults.items(), *node.items())}
    if "model" not in raw:
        raise InputError("the model is missing; add one such as model: erlang-c")
    try:
        model = models.find(str(raw["model"]))
    except InputError as error:
        raise located(error, raw["model"]) from None
    verb: str | None = (
        parse_input(_OWN[3], raw["verb"], Reading()) if "verb" in raw else _implied(model, raw)
    )
    verb = None if verb == "evaluate" else verb
    known = _known(verb, model)
    names = {name: quantity.name for name, quantity in known.items()}
    own = keyed(node, names, f"a scenario of {model.name}")
    shared = {
        names[plain_key(key)]: value for key, value in defaults.items() if plain_key(key) in names
    }
    used |= {key for key in defaults if plain_key(key) in names}
    if own.keys() & set(model.traffic):
        shared = {name: value for name, value in shared.items() if name not in model.traffic}
    options: dict[str, Any] = {}
    for name, value in (shared | own).items():
        if name == "column" and isinstance(value, dict):
            value = [f"{key}={header}" for key, header in value.items()]
        options[name] = _option(known[name], value, model)
    options[WEAK] = shared.keys() - own.keys()
    return model, {name: value for name, value in options.items() if value is not False}, verb


def _option(quantity: Quantity, value: Any, model: Model) -> Any:
    """Values of the model stay as they are, to be read as flags are."""
    if quantity.repeats:
        items = value if isinstance(value, list) else [value]
        return [
            i if quantity.name == "class" else parse_input(quantity, i, Reading()) for i in items
        ]
    if quantity.name == "get" and isinstance(value, list):
        return ",".join(parse_input(quantity, item, Reading()) for item in value)
    if (
        quantity.name in model.inputs
        or quantity.kind.numeric
        or quantity.kind in (Kind.PARTS, Kind.DISTRIBUTION)
    ):
        return value
    return parse_input(quantity, value, Reading())


def _implied(model: Model, raw: Mapping[str, Any]) -> str | None:
    """The verb that the keys imply. Leaving out servers implies none: a gate would always pass."""
    numeric = {name for name, quantity in model.inputs.items() if quantity.kind.numeric}
    ranged = any(
        isinstance(v, list) or ".." in v or "," in v for n, v in raw.items() if n in numeric
    )
    if ranged or "pivot" in raw:
        return "sweep"
    if raw.keys() & {"customers", "seed", "precision", "replay"}:
        return "simulate"
    return "dimension" if "solve" in raw else None


def _job(
    verb: str | None, model: Model, options: dict[str, Any], folder: Path
) -> Callable[[], Result]:
    if verb == "simulate":
        from teletraffic.jobs.simulation import simulation_job

        return simulation_job(model, options, folder)
    try:
        task = make_task(verb, model, options, folder)
    except InputError as error:
        aimed = any(name.startswith(("max_", "min_")) for name in options)
        if verb is None and aimed and "`servers` is missing" in str(error):
            raise InputError(
                "servers is missing. Add it to check them, or add solve: servers to find them"
            ) from None
        raise
    return partial(run_task, task, judged=True)


def _check_defaults(defaults: Mapping[str, Any], used: set[str]) -> None:
    for key in defaults.keys() - used:
        every = {name for model in models.every() for name in _known("sweep", model)}
        if plain_key(key) not in every:
            raise located(
                InputError(
                    f"the defaults have the unknown key {quoted(key)}; {suggest(key, every)}"
                ),
                key,
            )
        notes.warn(f"no scenario uses the default {key}")


def run_plan(steps: list[Step]) -> list[Scenario]:
    scenarios = []
    for step in steps:
        with _within(step.name, step.node):
            result = step.run()
            sheet = stack(result.sheets)
            if not result.checks:
                notes.warn("it has no target, so it cannot fail")
        title = f"{step.name}: {sheet.title}"
        sheet = replace(sheet, title=title, header=True)
        scenarios.append(
            Scenario(step.name, step.model, sheet, list(result.checks.values()), result.missed)
        )
    return scenarios
