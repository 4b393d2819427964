"""The slowest of a thousand random commands."""

import random
import re
import shlex
import time
import warnings
from collections import Counter
from itertools import pairwise

import numpy as np

import teletraffic as tt
from benchmarks.timing import Row
from teletraffic import models
from teletraffic.core.budget import BudgetError
from teletraffic.core.quantity import Kind
from teletraffic.dimensioning.cases import rivals
from teletraffic.dimensioning.question import solvable
from teletraffic.simulation.catalogue import SIMULATIONS

_NUMBER = re.compile(r"([\d.]+(?:e-?\d+)?)([a-z/]*)")
_RANGES = {Kind.COUNT: (1, 300), Kind.DURATION: (0.1, 600), Kind.NUMBER: (0.2, 3)}


def _log_uniform(rng, low, high):
    return float(f"{low * (high / low) ** rng.random():.3g}")


def _example(rng, model):
    """The keywords of one of the model's own examples."""
    lines = [line for line in model.examples if line.startswith(model.name)]
    words, values = shlex.split(rng.choice(lines))[1:], {}
    if model.file:
        values["file"] = words.pop(0)
    lists = {q.singular: q.name for q in model.parameters if q.kind is Kind.PARTS}
    for flag, text in pairwise(words):
        name = flag.removeprefix("--").replace("-", "_")
        if name in lists:
            values.setdefault(lists[name], []).append(text)
        elif flag.startswith("--") and name in model.inputs:
            values[model.inputs[name].name] = text
    return values


def _inputs(rng, model):
    """An example with its numbers moved by up to 30 times, and some optional inputs added."""
    values, size = _example(rng, model), _log_uniform(rng, 1 / 3, 30)
    for name, text in values.items():
        kind = model.inputs[name].kind if name != "file" else Kind.FILE
        if kind.numeric and kind is not Kind.PROBABILITY and (found := _NUMBER.fullmatch(text)):
            grows = kind in (Kind.COUNT, Kind.LOAD) and "servers" in values
            value = float(found[1]) * (size if grows else 1) * _log_uniform(rng, 0.5, 2)
            values[name] = f"{round(value)}" if kind is Kind.COUNT else f"{value:.3g}{found[2]}"
    for quantity in model.parameters:
        if any(name in values for name in rivals(model, quantity.name)) or rng.random() > 0.3:
            continue
        if quantity.choices:
            values[quantity.name] = rng.choice(quantity.choices)
        elif quantity.kind is Kind.PROBABILITY:
            values[quantity.name] = rng.choice([0.5, 0.8, 0.95, 0.99])
        elif quantity.kind in _RANGES and quantity.name not in model.traffic:
            value = _log_uniform(rng, *_RANGES[quantity.kind])
            values[quantity.name] = round(value) if quantity.kind is Kind.COUNT else value
    return values


def _timed(outcomes, verb, model, values):
    """Run one command, and add its time, its end and its text to the outcomes."""
    start, result, end = time.perf_counter(), None, "answered"
    try:
        if verb:
            result = getattr(tt, verb)(model.name, **values)
        else:
            result = getattr(tt, model.name.replace("-", "_"))(**values)
    except tt.TargetError:
        pass
    except BudgetError:
        end = "over budget"
    except tt.TeletrafficError as error:
        end = type(error).__name__
    flags = (f"--{name.replace('_', '-')} {value}" for name, value in values.items())
    outcomes.append(
        (time.perf_counter() - start, end, " ".join([verb, model.name, *flags]).strip())
    )
    return result


def outcomes_of(count, seed):
    """Each model is evaluated, then dimensioned for a target near a result, or simulated."""
    rng, outcomes = random.Random(seed), []
    while len(outcomes) < count:
        model = rng.choice(models.every())
        values = _inputs(rng, model)
        result = _timed(outcomes, "", model, values)
        targets = [t for t, r in model.targets.items() if result is not None and r.name in result]
        if targets and model.name in SIMULATIONS and rng.random() < 0.1:
            _timed(outcomes, "simulate", model, values | {"seed": 1})
        for target in rng.sample(targets, min(len(targets), 2)):
            unknown = rng.choice(list(solvable(model).values())).name
            goal = np.max(result[model.targets[target].name]) * _log_uniform(rng, 0.3, 3)
            goal = min(goal, 0.99 if target.kind is Kind.PROBABILITY else 1000)
            given = {k: v for k, v in values.items() if k not in rivals(model, unknown)}
            asked = {target.name: float(f"{goal:.3g}"), "solve": unknown}
            _timed(outcomes, "dimension", model, given | asked)
    return outcomes[:count]


def random_commands(folder):
    """The time of seeded random questions on all models, through the Python functions."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        outcomes = sorted(outcomes_of(1000, seed=1))
    seconds, _, slowest = outcomes[-1]
    ends = Counter(end for _, end, _ in outcomes)
    yield Row(
        f"The slowest of 1,000 random commands, `{slowest}`",
        f"{seconds:.1f} s",
        "under 20 s",
        seconds < 20,
    )
    yield Row(
        "The median and the 99th percentile of those commands",
        f"{outcomes[500][0] * 1000:.0f} ms and {outcomes[990][0]:.1f} s; "
        f"{ends['over budget']} ran out of their budget of work",
    )


PARTS = {"random-commands": random_commands}
