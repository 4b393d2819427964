"""`service_rate` stands in for `service_time` everywhere."""

import numpy as np
import pytest

import teletraffic as tt
from teletraffic import models
from tests.reference import close


def test_every_model_with_a_service_time_takes_a_rate():
    assert all(("service_time" in m.inputs) == ("service_rate" in m.inputs) for m in models.every())


@pytest.mark.parametrize(
    "line",
    [
        "erlang-c --servers 3 --arrival-rate 4/s --max-mean-wait 1",
        "erlang-b --servers 3 --arrival-rate 4/s --max-blocking 1%",
        "mg1 --arrival-rate 4/s --service-cv 2 --max-mean-sojourn 1",
        "finite-queue --servers 2 --sources 9 --idle-time 5 --max-mean-wait 1",
    ],
)
def test_the_least_rate_is_one_over_the_longest_time(cli, line):
    rate = cli(f"dimension {line} --solve service_rate")["service_rate"]
    assert 1 / rate == close(cli(f"dimension {line} --solve service_time")["service_time"], 1e-8)


def test_a_class_may_give_its_rate():
    result = tt.priority(classes=[{"arrival_rate": 1, "service_rate": 4}])
    assert np.ravel(result.mean_sojourn) == close([1 / 3])


def test_in_a_file_a_time_wins_over_a_rate_that_disagrees(cli):
    line = "erlang-c --servers 1 --profile p.csv"
    done = cli(line, p_csv="load,service_time,service_rate\n0.5,0.5s,4/s\n")
    assert done["mean_sojourn"] == close(1)
    assert "is not used" in done.err
