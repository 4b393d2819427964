"""Options change a model, and combine."""

from dataclasses import replace

import pytest

from teletraffic import models
from teletraffic.core.errors import InputError, MissingValue
from teletraffic.core.model import Option
from teletraffic.core.quantity import Conversion, Kind, Quantity
from teletraffic.dimensioning.cases import choose_variant, make_case
from teletraffic.dimensioning.dimension import dimension
from teletraffic.dimensioning.evaluate import evaluate, prepare
from teletraffic.dimensioning.question import ask


def _priced(model):
    def compute(case):
        return {**model.compute(case), "bill": case["price"] * case.servers}

    return replace(model, compute=compute)


PRICED = Option(
    "price",
    "",
    (Quantity("bill", Kind.NUMBER, ""),),
    _priced,
    parameters=(Quantity("price", Kind.NUMBER, ""),),
    excludes={"distribution": "leave one out"},
)
PHONES = Quantity(
    "phones",
    Kind.COUNT,
    "",
    prefer="most",
    needs=("each",),
    conversion=Conversion("load", lambda case: case["phones"] * case["each"]),
)
BY_PHONE = Option(
    "phones",
    "",
    (),
    lambda model: replace(model, traffic=(*model.traffic, "phones")),
    parameters=(PHONES, Quantity("each", Kind.LOAD, "")),
)
ERLANG_B = models.find("erlang-b")
MODEL = replace(ERLANG_B, options=(*ERLANG_B.options, BY_PHONE, PRICED))


def columns(**values):
    model = choose_variant(MODEL, values)
    values.pop("distribution", None)
    return evaluate(model, prepare(model, make_case(model, values))).rows.columns


def test_two_options_combine_and_their_results_come_last():
    found = columns(servers=2, phones=10, each=0.1, price=7)
    assert found["blocking"] == pytest.approx(0.5 / 2.5)
    assert list(found)[-1] == "bill"
    assert found["bill"] == 14


def test_an_option_combines_with_a_view():
    found = columns(servers=2, phones=10, each=0.1, distribution="state")
    assert found["probability"] == pytest.approx([0.4, 0.4, 0.2])


def test_the_unknown_turns_its_option_on():
    model = choose_variant(MODEL, {"solve": "phones"})
    case = make_case(model, {"servers": 2, "each": 0.1, "max_blocking": 0.21})
    assert dimension(ask(model, case, "phones")).case["phones"] == 10


def test_what_an_option_lacks_is_named():
    with pytest.raises(MissingValue) as raised:
        columns(servers=2, phones=10)
    assert raised.value.quantity == "each"


@pytest.mark.parametrize(
    ("model", "switches"),
    [
        (MODEL, {"distribution": "state", "price": 1}),
        (models.find("erlang-c"), {"distribution": "wait", "carry_over": True}),
    ],
)
def test_a_combination_without_a_method_is_refused_by_name(model, switches):
    with pytest.raises(InputError, match=r"`{}` and `{}`".format(*switches)):
        choose_variant(model, switches)
