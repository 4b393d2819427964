"""The models, a file each. A file's `MODEL` is found by its name and imported only when used."""

import os
from dataclasses import replace
from functools import cache
from importlib import import_module

from teletraffic.core.errors import InputError, quoted, suggest
from teletraffic.core.model import Group, Model
from teletraffic.core.parameters import with_service_rate
from teletraffic.models._options import common_options


@cache
def names() -> list[str]:
    files = sorted(os.listdir(os.path.dirname(__file__)))
    return [f[:-3].replace("_", "-") for f in files if f.endswith(".py") and f[0] != "_"]


def find(name: str) -> Model:
    plain = name.strip().lower().replace("_", "-")
    if plain not in names():
        raise InputError(f"unknown model {quoted(name)}: {suggest(name, names())}")
    return _loaded(plain)


@cache
def _loaded(name: str) -> Model:
    model = import_module(f"{__name__}.{name.replace('-', '_')}").MODEL
    model = replace(model, parameters=with_service_rate(model.parameters))
    return replace(model, options=(*model.options, *common_options(model)))


def every() -> list[Model]:
    """All models, in the order of the help."""
    return sorted(map(find, names()), key=lambda m: (list(Group).index(m.group), m.rank))
