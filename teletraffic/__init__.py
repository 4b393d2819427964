"""How many lines, agents, channels or servers for this load and this target?

Each model is a function of keywords; `dimension` and `sweep` work on any of them.

>>> import teletraffic
>>> round(teletraffic.erlang_b(servers=58, load=45).blocking, 5)
0.00962
>>> teletraffic.dimension("erlang-b", load=[45, 7000], max_blocking=0.01).servers.tolist()
[58, 6995]
"""

from typing import Any

from teletraffic.version import __version__ as __version__

_ERRORS = ("TeletrafficError", "InputError", "LimitError", "NumericalError", "TargetError")
_VERBS = ("dimension", "sweep", "Result")


def __getattr__(name: str) -> Any:
    """Names are imported on first use, so that the command line loads only what it runs."""
    from importlib import import_module

    if name in _ERRORS or name in _VERBS:
        return getattr(
            import_module(f"{__name__}.{'core.errors' if name in _ERRORS else 'api'}"), name
        )
    if name == "__all__" or not name.startswith("_"):
        functions = [
            model.replace("-", "_") for model in import_module(f"{__name__}.models").names()
        ]
        if name == "__all__":
            return [*functions, *_VERBS, *_ERRORS, "__version__"]
        if name in functions:
            globals()[name] = import_module(f"{__name__}.api").model_function(name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__getattr__("__all__"))
