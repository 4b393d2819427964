import numpy as np
import pytest

import teletraffic as tt
from tests.reference import close, erlang_b, erlang_c


def test_the_cost_of_waiting(cli):
    done = cli("dimension erlang-c --arrival-rate 96/h --aht 30s --server-cost 115 --wait-cost 100")
    assert (done["servers"], done.texts("limited_by")) == (2, ["cost"])
    assert done["cost"] == close(230 + 100 * erlang_c(2, 0.8) * 0.8 / 1.2)


@pytest.mark.parametrize(
    "flags, least, step",
    [
        ("", 0, 1),
        ("--max-blocking 5%", 15, 1),
        ("--max-blocking 0.01%", 24, 1),
        ("--multiple-of 4", 0, 4),
    ],
)
def test_the_cheapest_that_meets_the_targets(cli, flags, least, step):
    costs = {n: 2 * n + 5 * 200 * erlang_b(n, 10) for n in range(least, 40, step)}
    done = cli(f"dimension erlang-b --load 10 --aht 3min --server-cost 2 --loss-cost 5 {flags}")
    assert done["servers"] == min(costs, key=costs.get)
    assert done["cost"] == close(min(costs.values()))
    assert done.texts("limited_by") == ["blocking" if least == 24 else "cost"]


@pytest.mark.parametrize("callers", [{"patience": 600}, {"timeout": 300, "persistence": 0.5}])
def test_no_number_of_servers_is_cheaper(callers):
    """With a fixed patience the cost has one dip at no servers and another near the load."""
    rng = np.random.default_rng(3)
    load, wait, loss = rng.uniform(0, [[30], [8], [2]], (3, 16))
    given = {"service_time": 180, "server_cost": 30, **callers}
    found = tt.dimension("erlang-a", load=load, wait_cost=wait, loss_cost=loss, **given)
    servers = np.arange(45)[:, None]
    every = tt.erlang_a(servers=servers, load=load, wait_cost=wait, loss_cost=loss, **given).cost
    assert found.servers.tolist() == every.argmin(axis=0).tolist()
    assert 0 < np.count_nonzero(found.servers) < 16


def test_a_caller_who_redials_is_not_lost(cli):
    line = "erlang-a --servers 9 --load 10 --aht 3min --patience 1min --persistence 50%"
    done = cli(f"{line} --loss-cost 2")
    assert done["cost"] == close(2 * 20 * done["attempted_load"] * done["abandonment"] * 0.5)


def test_classes_share_one_cost(cli):
    part = "--class load=5,size=1,service_time=3min"
    done = cli(f"dimension multirate {part} {part} --server-cost 2 --loss-cost 5")
    assert done.numbers("servers") == [19, 19]
    assert done.numbers("cost") == close([38 + 1000 * erlang_b(19, 10)] * 2)


def test_a_budget_below_the_least_cost_has_no_answer(cli):
    line = "dimension erlang-b --load 10 --aht 3min --server-cost 2 --loss-cost 5 --max-cost"
    assert cli(f"{line} 42")["servers"] == 19
    assert "the least cost is 41.7" in cli(f"{line} 41", 1).err


@pytest.mark.parametrize(
    "line, words",
    [
        ("erlang-c --load 9 --wait-cost 5", "--server-cost above 0"),
        ("erlang-b --load 9 --server-cost 1 --loss-cost 5", "--service-time"),
        ("erlang-c --load 9 --server-cost 1 --wait-cost 5 --fractional", "whole servers"),
        ("erlang-c --load 9 --server-cost 1 --wait-cost 5 --load-cv 0.1", "callers give up"),
    ],
)
def test_what_has_no_cheapest_answer_is_refused(cli, line, words):
    assert words in cli(f"dimension {line}", 2).err
