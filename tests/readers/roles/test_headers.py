import pytest

from teletraffic.core import parameters as p
from teletraffic.core.errors import InputError
from teletraffic.readers.options import Reading
from teletraffic.readers.roles.headers import Columns
from teletraffic.readers.roles.profile import Needs, assign_roles, hint, open_columns
from tests.readers.helpers import table_of

KNOWN = {q.name: q for q in (p.LOAD, p.CALLS, p.SERVICE_TIME, p.INTERVAL)}


def table(headers):
    return table_of(f"Time,{headers}\n08:00" + ",5" * (headers.count(",") + 1))


@pytest.mark.parametrize(
    ("text", "terms", "divisor"),
    [("Talk+Hold", [1, 2], ()), ("2+3/4", [1, 2], (3,)), ("(Talk + Hold)/Calls", [1, 2], (3,)),
     ("A+B", [4], ()), ("Talk+A+B", [1, 4], ()), ("In/Out", [5], ()), ("In/Out/Calls", [5], (3,))],
)  # fmt: skip
def test_sums_and_ratios(text, terms, divisor):
    reading = Reading(column=[f"service_time={text}"])
    formula = Columns(table("Talk,Hold,Calls,A+B,In/Out"), reading, KNOWN).formula(p.SERVICE_TIME)
    assert ([term.index for term in formula.terms], formula.divisor) == (terms, divisor)


@pytest.mark.parametrize(
    ("reading", "words"),
    [
        (Reading(column=["service_time=AHT+Wrp"]), "did you mean Wrap"),
        (Reading(unit=["service_time=parsec"]), "ms, s, min"),
        (Reading(unit=["servicetime=ms"]), "did you mean service_time"),
        (Reading(unit=["calls=ms"]), "no unit"),
    ],
)
def test_a_mistyped_option(reading, words):
    with pytest.raises(InputError, match=words):
        Columns(table("AHT,Wrap"), reading, KNOWN)


@pytest.mark.parametrize(
    ("headers", "roles"),
    [
        ("K7:Traffic Volume on TCH (Erl)", {"load": "K7:Traffic Volume on TCH (Erl)"}),
        ("CallsOffered,CallsAHT,Target AHT", {"calls": "CallsOffered", "service_time": "CallsAHT"}),
        (
            "Calls,Talk,Holding Time,ACW",
            {"calls": "Calls", "service_time": "Talk+Holding Time+ACW"},
        ),
        ("Calls,Talk,Avg Talk,Avg Wrap", {"calls": "Calls", "service_time": "Avg Talk+Avg Wrap"}),
        ("Calls,Total Handle Time", {"calls": "Calls", "service_time": "Total Handle Time/Calls"}),
        ("Erlangs,Talk,Wrap", {"load": "Erlangs"}),
    ],
)
def test_the_roles_of_a_profiles_columns(headers, roles):
    found = assign_roles(open_columns(table(headers), KNOWN, Reading()), KNOWN, Needs())
    assert {g.subject: g.decision for g in found.guesses if g.override == "column"} == roles | {
        "time": "Time"
    }


@pytest.mark.parametrize(
    ("text", "name", "advice"),
    [
        ("Interval,2026-03-02,2026-03-03\n08:00,1,2\n08:30,1,2\n", "calls", "`wide` calls"),
        ("Time,Answered,Abandoned\n08:00,1,2\n", "calls", 'calls="Answered+Abandoned"'),
        ("Time,Calls,Avg Talk\n08:00,1,2\n", "service_time", 'service_time="Avg Talk"'),
        ("Time,Calls\n13 Foo 2026 08:00,1\n", "interval", "'13 Foo 2026 08:00'"),
    ],
)
def test_advice_on_what_is_missing(text, name, advice):
    assert advice in hint(open_columns(table_of(text), KNOWN, Reading()), KNOWN, name)
