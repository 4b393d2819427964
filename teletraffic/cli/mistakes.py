"""What to say when a command line does not parse: each message leads to the line that works."""

import os
import re

from teletraffic.api.command import Command
from teletraffic.cli import commands
from teletraffic.cli.wording import flag, flags, typed_line
from teletraffic.core.errors import InputError, listing, nearest, quoted, suggest
from teletraffic.core.quantity import Kind

_GUESSES = (
    (
        r"response|latency|^p\d\d",
        "--max-sojourn-percentile",
        "a response time is called sojourn: add --percentile 95% --max-sojourn-percentile 300ms, "
        "or --max-mean-sojourn",
    ),
    (r"^(sla?|tsf)$", "--min-service-level", "add --min-service-level 80% --within 20s"),
    (r"^[rqtc]ps$", "--arrival-rate", "give it as in --arrival-rate 200/s"),
    (
        r"(month|week)ly",
        "--daily-minutes",
        "divide those minutes by their working days, and give that as --daily-minutes",
    ),
)
"""Flags that people guess, the flag that they mean, and how to use it."""


def unknown_command(word: str, known: list[str]) -> InputError:
    if word.startswith("-"):
        advice = "a command comes first"
    elif os.path.isfile(word):
        advice = f"to see how that file is read, run: {typed_line(['inspect', word])}"
    else:
        advice = suggest(word, known)
    return InputError(f"unknown command {quoted(word)}: {advice} (see teletraffic --help)")


def stray_word(command: Command, word: str, typed: list[str]) -> InputError:
    """A word that is neither a flag, nor a flag's value, nor the argument."""
    place = typed.index(word, len(command.words)) if word in typed[len(command.words) :] else 0
    before, after = typed[:place], typed[place + 1 :]
    takes_profile = any(option.name == "profile" for option in command.options)
    if word in commands.VERBS and len(command.words) == 1 and command.model:
        advice = f"the verb comes before the model: {typed_line([word, *before, *after])}"
    elif takes_profile and (word == "-" or os.path.isfile(word) or _looks_like_a_file(word)):
        advice = f"a file follows `profile`: {typed_line([*before, '--profile', word, *after])}"
    else:
        advice = "a value follows its flag and has no spaces, as in `service_time` 3min"
    return InputError(f"unexpected {quoted(word)}: {advice}", value=word)


def _looks_like_a_file(word: str) -> bool:
    return os.path.splitext(word)[1][1:2].isalpha()


def bad_flag(command: Command, name: str) -> InputError:
    owners = {text: option for option in command.options for text in flags(option)}
    if option := owners.get(name):
        takes = "takes no value" if option.kind is Kind.TRUTH else "needs a value"
        return InputError(f"{name} {takes}. {option.help}", quantity=option.name)
    here = " ".join(command.words)
    word = name.lstrip("-").lower()
    guessed = (how for like, meant, how in _GUESSES if meant in owners and re.search(like, word))
    advice = next(guessed, None) or _elsewhere(command, name) or _similar(name, list(owners))
    return InputError(
        f"{here} has no option {quoted(name)}; {advice or f'see teletraffic {here} --help'}"
    )


def _has(command: Command, name: str) -> bool:
    return any(name in flags(option) for option in command.options)


def _elsewhere(command: Command, name: str) -> str | None:
    """The verb or the models that have this flag."""
    model = command.model
    if model is None:
        return None
    verb = command.words[0] if len(command.words) > 1 else None
    others = [
        other.name
        for other in commands.models_of(verb)
        if _has(commands.of_model(verb, other), name)
    ]
    verbs = [
        other
        for other in commands.VERBS
        if commands.verb(other).takes(model) and _has(commands.of_model(other, model), name)
    ]
    places = [listing(others, 5)] if others else []
    places += [f"teletraffic {other} {model.name}" for other in verbs[:1]]
    return f"it belongs to {', and to '.join(places)}" if places else None


def _similar(name: str, known: list[str]) -> str | None:
    plain = flag(name.lstrip("-").lower())
    holding = [text for text in known if plain[2:] in text and len(plain) > 5]
    like = plain if plain in known else holding[0] if len(holding) == 1 else None
    like = like or nearest(plain, known, 0.7)
    return like and f"did you mean {like}?"
