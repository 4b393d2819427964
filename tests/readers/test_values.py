import pytest

from teletraffic.core import parameters as p
from teletraffic.core.errors import InputError
from teletraffic.core.results import BLOCKING
from teletraffic.readers.ranges import parse_range
from teletraffic.readers.values import parse_number

TARGET = BLOCKING.target()


@pytest.mark.parametrize(
    ("quantity", "spellings"),
    [
        (
            p.SERVICE_TIME,
            {
                "250ms": 0.25,
                "180s": 180,
                "3min": 180,
                "1.1h": 3960,
                "2.5d": 216_000,
                "3:00": 180,
                ":45": 45,
                "0:03:05": 185,
                "75:10": 4510,
                "3m 20s": 200,
                "PT1H2M": 3720,
                "12": 12,
            },
        ),
        (p.ARRIVAL_RATE, {"30/min": 0.5, "1800/h": 0.5, "900/30min": 0.5, "2": 2}),
        (TARGET, {"1%": 0.01, "0.1%": 0.001, "1e-3": 0.001, "100%": 1, "0": 0}),
        (p.INTERVAL, {"30min": 1800, "15mins": 900, "900": 900, "0:30:00": 1800}),
    ],
)
def test_spellings(quantity, spellings):
    assert {text: parse_number(quantity, text) for text in spellings} == spellings


@pytest.mark.parametrize(
    ("quantity", "text", "words"),
    [
        (p.LOAD, "nan", "finite"),
        (p.LOAD, "inf", "finite"),
        (p.LOAD, "1e999", "finite"),
        (p.LOAD, "-3", "negative"),
        (p.LOAD, "12,5", "decimal point"),
        (TARGET, "80", "did you mean 80%"),
        (TARGET, "1", "1% or 100%"),
        (TARGET, "150%", "at most 100%"),
        (p.GROWTH, "10", "did you mean 10%"),
        (p.INTERVAL, "30", "30min or 30s"),
        (p.INTERVAL, "0:30", "30min or 30s"),
        (p.SERVICE_TIME, "3:75", "such as 180s"),
        (p.SERVERS, "2.5", "whole"),
        (p.SERVERS, "1e10", "limit"),
    ],
)
def test_refusals_say_what_to_type(quantity, text, words):
    with pytest.raises(InputError, match=words):
        parse_number(quantity, text)


@pytest.mark.parametrize(
    ("quantity", "text", "values"),
    [
        (p.LOAD, "1..4,10", [1, 2, 3, 4, 10]),
        (p.LOAD, "0.1..0.7..0.1", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        (p.LOAD, "1e-3..1e2..x10", [0.001, 0.01, 0.1, 1, 10, 100]),
        (p.LOAD, "3..1", [3, 2, 1]),
        (p.SERVICE_TIME, "1min..2min..30s", [60, 90, 120]),
        (p.SERVICE_TIME, "1min..3min", [60, 120, 180]),
        (p.ARRIVAL_RATE, "1/min..3/min", [1 / 60, 2 / 60, 3 / 60]),
        (TARGET, "1%..3%", [0.01, 0.02, 0.03]),
    ],
)
def test_ranges_include_their_end_without_drift(quantity, text, values):
    assert parse_range(quantity, text).tolist() == values


@pytest.mark.parametrize(
    "text", ["1..", "1...3", "1..3..0", "0..9..x2", "1..9..x1", "0.5..0.9", "1..1e12", "1,,2"]
)
def test_bad_ranges(text):
    with pytest.raises(InputError):
        parse_range(p.LOAD, text)


def test_a_grouped_number_is_no_list():
    with pytest.raises(InputError, match="1000 for 1,000"):
        parse_range(p.LOAD, "1,000..2,000")


@pytest.mark.parametrize(
    ("text", "warned"),
    [("1,2,3min", True), ("1..5min", True), ("30,60,2min", False), ("1min,2min", False)],
)
def test_a_unit_on_the_last_value_only_is_warned_of(cli, text, warned):
    done = cli(f"sweep erlang-c --load 1 --servers 2 --service-time {text}")
    assert ("last number only" in done.err) == warned
