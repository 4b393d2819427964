"""The commands, built from the declarations and only when they are wanted."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

from teletraffic import models
from teletraffic.cli.command import Command
from teletraffic.cli.deliver import deliver
from teletraffic.core.model import Model
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.results import LIMITED_BY, STAFF
from teletraffic.jobs.options import sections
from teletraffic.jobs.result import run_task
from teletraffic.jobs.task import make_task


@dataclass(frozen=True)
class Verb:
    summary: str
    about: str
    examples: tuple[str, ...]
    takes: Callable[[str], bool] = lambda name: True


def _simulated(name: str) -> bool:
    from teletraffic.simulation.catalogue import SIMULATIONS

    return name in SIMULATIONS


VERBS = {
    "dimension": Verb(
        "Find the fewest servers, or the most load, for the targets.",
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
        lambda name: bool(models.find(name).targets),
    ),
    "sweep": Verb(
        "Print a grid of cases, such as a classic Erlang table.",
        "Any parameter or target may be a list (1%,2%,5%) or a range that includes its end: "
        "1..100, 0.5..0.95..0.05 with a step, or 1..1e6..x10 with a factor. With a target and a "
        "quantity left out, each point is dimensioned. The flag typed last changes fastest.",
        (
            "sweep erlang-c --load 10 --service-time 3min --servers 11..20",
            "sweep erlang-b --servers 1..20 --max-blocking 0.1%,1%,2% --pivot max_blocking "
            "--get load",
        ),
    ),
    "simulate": Verb(
        "Check a plan with any distributions, or with real calls.",
        "Prints an estimate with its 95% interval for each result, beside the exact value where "
        "one exists. Warm-up is removed. With `profile` it runs a day of changing load and staff, "
        "and with `replay` it feeds real call records through the servers; for those two the model "
        "may be left out and is then erlang-c.",
        (
            "simulate erlang-c --servers 14 --load 10 --service-time 3min --within 20s "
            "--service-dist lognormal --service-cv 1.5 --seed 1",
            "simulate --replay configs/calls.csv --servers 6 --within 20s --interval 1h",
        ),
        _simulated,
    ),
}
TOOLS = ("plan", "measure", "generate", "man", "completion")
"""Commands that take no model. Each is the `COMMAND` of the module of its name."""


def model_command(verb: str | None, model: Model) -> Command:
    own = tuple(e for e in model.examples if e.partition(" ")[0] == verb)
    argument = Quantity("file", Kind.FILE, f"The YAML file that describes the {model.name}.")
    results = model.results + (STAFF, LIMITED_BY) * (verb == "dimension")
    if verb == "simulate":
        from teletraffic.jobs.simulation_options import ESTIMATES

        results = ESTIMATES
    return Command(
        words=(verb, model.name) if verb else (model.name,),
        summary=f"{VERBS[verb].summary} Model: {model.summary}" if verb else model.summary,
        about=VERBS[verb].about if verb else model.about,
        examples=(own or _example_of(verb, model)) if verb else model.examples,
        sections=sections(verb, model),
        run=partial(_run, verb, model),
        argument=argument if model.file else None,
        results=results,
    )


def _example_of(verb: str, model: Model) -> tuple[str, ...]:
    """Any plain example can be simulated, and any example of `dimension` can be swept."""
    if verb == "simulate":
        plain = next(e for e in model.examples if e.startswith(model.name))
        return (f"simulate {plain} --seed 1",)
    for example in model.examples:
        if example.startswith("dimension "):
            words = example.split()
            index = next(i for i, word in enumerate(words) if word.startswith(("--max-", "--min-")))
            number = words[index + 1].rstrip("%sminh")
            words[index + 1] += f",{float(number) * 0.9:g}{words[index + 1][len(number) :]}"
            return (" ".join([verb, *words[1:]]),)
    return (f"{verb} {model.examples[0]}",)


def _run(verb: str | None, model: Model, options: dict[str, Any]) -> int:
    if verb == "simulate":
        from teletraffic.jobs.simulation import simulation_job

        return deliver(options, lambda: simulation_job(model, options)())
    return deliver(options, lambda: run_task(make_task(verb, model, options)))


def tool(name: str) -> Command:
    return import_module(f"teletraffic.cli.{name}").COMMAND


def models_of(verb: str | None) -> list[Model]:
    return [model for model in models.every() if verb is None or VERBS[verb].takes(model.name)]


def every() -> Iterator[Command]:
    for verb in (None, *VERBS):
        yield from (model_command(verb, model) for model in models_of(verb))
    yield from map(tool, TOOLS)
