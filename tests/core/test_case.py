"""A model's inputs are attributes that a type checker knows."""

import re
from pathlib import Path

import numpy as np
import pytest
from mypy import api as mypy

from teletraffic.core import parameters as p
from teletraffic.core.case import Case, Input, Parts, declared
from teletraffic.models import erlang_b, multirate

MISSPELT = """
from teletraffic.models import multirate

def compute(case: multirate.Inputs) -> None:
    print(case.servers, case.classes.size)
    print(case.srevers)
    print(case.classes.szie)
    print(case.but(servers=1).batch_size)
"""


def test_mypy_rejects_wrong_names(tmp_path, monkeypatch):
    monkeypatch.setenv("MYPYPATH", str(Path(__file__).parents[2]))
    monkeypatch.chdir(tmp_path)
    quick = ["--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
    report = mypy.run([*quick, "--cache-dir=/dev/null", "-c", MISSPELT])[0]
    assert re.findall(r'has no attribute "(\w+)"', report) == ["srevers", "szie", "batch_size"]


def test_parameters_come_in_the_order_of_the_class():
    names = [quantity.name for quantity in declared(erlang_b.Inputs)]
    assert names == ["servers", *(q.name for q in p.TRAFFIC), "carried", "persistence"]


def test_an_input_that_is_not_given_is_none():
    case = erlang_b.Inputs(servers=3.0).but(carried=2.0)
    assert (case.servers, case.carried, case.load) == (3.0, 2.0, None)


def test_an_attribute_has_the_name_of_its_quantity():
    with pytest.raises((AssertionError, RuntimeError)):
        type("Inputs", (Case,), {"agents": Input(p.SERVERS)})


def test_parts_get_their_declared_fields_and_stay_one_cache_key():
    case = multirate.Inputs(classes=Parts("class", {"size": np.array([1.0, 8.0])}))
    assert case.classes.size.tolist() == [1, 8]
    assert len({case.classes, case.classes}) == 1
