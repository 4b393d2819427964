import pytest

import teletraffic as tt
from tests import reference
from tests.reference import close

REGULAR = {"arrival_cv": 0, "service_cv": 0, "waiting_room": 0}


@pytest.mark.parametrize(
    ("servers", "load", "blocking"), [(2, 2.5, 1 / 3), (3, 3, 0), (3, 5.36, 0.5)]
)
def test_deterministic_loss_as_in_zukerman(servers, load, blocking):
    """Section 5.3 and homework 5.4."""
    result = tt.ggn(servers=servers, load=load, **REGULAR)
    assert [result.blocking, result.mean_in_system] == close([blocking, load * (1 - blocking)])
    assert result.method == "exact"


def test_the_lines_for_regular_calls():
    assert tt.dimension("ggn", load=7.5, max_blocking=0, **REGULAR).servers == 8


def test_random_arrivals_block_as_erlang_b_whatever_the_service():
    result = tt.ggn(servers=5, load=4, service_cv=2, waiting_room=0)
    assert result.blocking == close(reference.erlang_b(5, 4))
