"""How many lines, agents, channels or servers for this load and this target?

Each model is a function of keywords, and each command is a function of the same name.

>>> import teletraffic
>>> round(teletraffic.erlang_b(servers=58, load=45).blocking, 5)
0.00962
>>> teletraffic.dimension("erlang-b", load=[45, 7000], max_blocking=0.01).servers.tolist()
[58, 6995]
"""

from importlib import import_module
from typing import Any

from teletraffic.version import __version__ as __version__

_HOMES = {
    "dimension": "api.solving",
    "sweep": "api.solving",
    "simulate": "api.simulate",
    "schedule": "api.schedule",
    "inspect": "api.inspect",
    "measure": "api.measure",
    "forecast": "api.forecast",
    "generate": "api.generate",
    "plan": "api.plan",
    "read_profile": "api.reading",
    "read_records": "api.reading",
    "Result": "api.result",
    "PlanResult": "api.verdict",
    "ScheduleResult": "api.timetable",
    "Profile": "core.profile",
    "CallRecords": "core.records",
    "TeletrafficWarning": "core.notes",
    "TeletrafficError": "core.errors",
    "InputError": "core.errors",
    "MissingValue": "core.errors",
    "LimitError": "core.errors",
    "NumericalError": "core.errors",
    "TargetError": "core.errors",
}
"""The module of each public name, but for the models' functions."""


def __getattr__(name: str) -> Any:
    """Names are imported on first use, so that the command line loads only what it runs."""
    if name == "__all__":
        return [*_model_functions(), *_HOMES, "__version__"]
    if name in _HOMES:
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    elif not name.startswith("_") and name in _model_functions():
        globals()[name] = import_module(f"{__name__}.api.solving").model_function(name)
    else:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals()[name]


def _model_functions() -> list[str]:
    return [name.replace("-", "_") for name in import_module(f"{__name__}.models").names()]


def __dir__() -> list[str]:
    return sorted(__getattr__("__all__"))
