from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, special, stats

import teletraffic as tt
from tests.reference import chain, close, mean


def gamma(load, cv):
    return stats.gamma(1 / cv**2, scale=load * cv**2)


def over_loads(value, load, cv, *kinks):
    """The mean of a function of the load, by QUADPACK over the probability."""
    loads = gamma(load, cv)
    edges = [0, *sorted(loads.cdf(kinks)), 1]
    shape, scale = 1 / cv**2, load * cv**2
    return sum(
        integrate.quad(lambda u: value(scale * special.gammaincinv(shape, u)), a, b, epsrel=1e-9)[0]
        for a, b in pairwise(edges)
    )


def blocking(servers, load):
    found = 1.0
    for k in range(1, servers + 1):
        found = load * found / (k + load * found)
    return found


def service_level(servers, load, within):
    if load >= servers:
        return 0.0
    b = blocking(servers, load)
    return 1 - servers * b / (servers - load * (1 - b)) * np.exp((load - servers) * within)


@pytest.mark.parametrize("servers, load, cv", [(58, 45, 0.1), (5, 2, 2.0), (900, 800, 0.3)])
def test_blocking_is_a_mean_over_calls(cli, servers, load, cv):
    done = cli(f"erlang-b --servers {servers} --load {load} --load-cv {cv}")
    lost = over_loads(lambda a: a * blocking(servers, a), load, cv, servers)
    assert done["blocking"] == close(lost / load, 1e-7)
    assert done["carried"] == close(load - lost, 1e-7)
    assert done["overload_risk"] == close(gamma(load, cv).sf(servers))


def test_a_tenth_of_doubt_takes_seven_more_agents(cli):
    line = "dimension erlang-c --load 100 --aht 4min --min-service-level 80% --within 20s"
    done = cli(f"{line} --load-cv 0.1")
    levels = [
        over_loads(lambda a, n=n: a * service_level(n, a, 1 / 12), 100, 0.1, n) / 100
        for n in (114, 115)
    ]
    assert levels[0] < 0.8 < levels[1]
    assert (done["servers"], done["service_level"]) == (115, close(levels[1], 1e-7))
    assert "mean_wait" not in done.rows[0]
    assert cli(f"{line} --load-cv 0").rows[0].items() >= cli(line).rows[0].items()


def test_a_sharp_edge_at_full_load_is_not_missed(cli):
    level = over_loads(lambda a: a * service_level(1, a, 3e4), 1, 0.1, 1 - 1e-3, 1)
    done = cli("erlang-c --servers 1 --load 1 --aht 1s --within 3e4 --load-cv 10%")
    assert done["service_level"] == close(level, 1e-7)


def test_the_percentile_is_that_of_all_calls(cli):
    line = "erlang-c --servers 54 --load 45 --aht 1 --load-cv 0.1 --percentile"
    time = cli(f"{line} 90%")["wait_percentile"]
    assert over_loads(lambda a: a * service_level(54, a, time), 45, 0.1, 54) == close(40.5, 1e-6)
    assert cli(f"{line} 50%")["wait_percentile"] == 0
    assert cli(f"{line} 99%")["wait_percentile"] == np.inf  # 3.5% of the calls meet an overload


def test_waits_of_impatient_callers_are_means_over_the_admitted(cli):
    def solved(load):
        return chain(0, lambda k: [(k + 1, load * (k < 6)), (k - 1, min(k, 3) + 2 * max(k - 3, 0))])

    queue = over_loads(lambda a: mean(solved(a), lambda k: max(k - 3, 0)), 3, 0.4)
    admitted = over_loads(lambda a: a * (1 - solved(a)[6]), 3, 0.4)
    delayed = over_loads(lambda a: a * mean(solved(a), lambda k: 3 <= k < 6), 3, 0.4)
    done = cli("erlang-a --servers 3 --load 3 --aht 1 --patience 0.5 --buffer 3 --load-cv 0.4")
    assert done["mean_wait"] == close(queue / admitted, 1e-7)
    assert done["mean_wait_delayed"] == close(queue / delayed, 1e-7)
    assert done["abandonment"] == close(2 * queue / 3, 1e-7)


def test_a_model_of_single_cases_and_one_of_classes(cli):
    done = cli("mg1 --load 0.8 --aht 1 --within 3 --load-cv 0.2")
    level = over_loads(lambda a: a * service_level(1, a, 3), 0.8, 0.2, 1) / 0.8
    assert done["service_level"] == close(level, 1e-6)
    done = cli("multirate --servers 12 --class load=3,size=1 --class load=5,size=1 --load-cv 0.2")
    lost = over_loads(lambda a: a * blocking(12, a), 8, 0.2)
    assert done.numbers("blocking") == close([lost / 8] * 2, 1e-7)
    assert done.numbers("overload_risk") == close([gamma(8, 0.2).sf(12)] * 2)


def test_overflow_grows_faster_than_the_traffic_behind_it(cli):
    done = cli("overflow --servers 3 --stream load=6,primary=5 --load-cv 0.2")
    spilt, lost = (over_loads(lambda a, n=n: a * blocking(n, a), 6, 0.2) for n in (5, 8))
    assert (done["load"], done["blocking"]) == (close(spilt, 1e-6), close(lost / spilt, 1e-6))
    assert "overload_risk" not in done.rows[0]


def test_many_rows_give_what_each_gives_alone():
    loads, cvs = np.tile([0.0, 4.0, 9.0, 9.0], 30), np.tile([0.2, 0.0, 0.1, 0.3], 30)
    found = tt.erlang_b(servers=10, load=loads, load_cv=cvs)["blocking"]
    lost = [over_loads(lambda a: a * blocking(10, a), 9, cv) / 9 for cv in (0.1, 0.3)]
    assert found.tolist() == close([0, blocking(10, 4), *lost] * 30, 1e-7)


def test_a_run_shares_one_quantile(cli):
    rows = "Time,load,servers,load_cv\n08:00,{},8,{}\n08:10,{},7,{}\n"
    line = "erlang-c --profile day.csv --aht 3min --within 20s --carry-over --closing soft"
    scores, chances = np.polynomial.hermite_e.hermegauss(15)
    answered, calls = np.zeros(2), np.zeros(2)
    for share, chance in zip(special.ndtr(scores), chances):
        loads = np.array([gamma(6, 0.1).ppf(share), gamma(5, 0.25).ppf(share)])
        done = cli(line, day_csv=rows.format(loads[0], 0, loads[1], 0))
        answered += chance * loads * done.numbers("service_level")
        calls += chance * loads
    done = cli(line, day_csv=rows.format(6, 0.1, 5, 0.25))
    assert done.numbers("service_level") == close(answered / calls, 1e-4)


@pytest.mark.parametrize(
    "line, advice",
    [
        ("dimension erlang-c --load 9 --aht 1 --max-mean-wait 1", "service level"),
        ("erlang-b --load 9 --servers 9 --distribution state", "sweep --growth"),
        ("erlang-b --carried 5 --servers 9", "find the load"),
    ],
)
def test_what_has_no_method_is_refused(cli, line, advice):
    assert advice in cli(f"{line} --load-cv 0.1", 2).err
