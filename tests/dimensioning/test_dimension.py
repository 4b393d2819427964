import mpmath as mp
import numpy as np
import pytest

import teletraffic as tt
from tests import reference
from tests.reference import close

LOADS = [0.01, 1, 45, 170, 7000, 2.5e6]


@pytest.mark.parametrize("goal", [0.4, 0.01, 1e-12])
def test_lines_are_right_on_both_sides_of_the_boundary(goal):
    for load, n in zip(
        LOADS, tt.dimension("erlang-b", load=LOADS, max_blocking=goal).servers.tolist()
    ):
        assert reference.erlang_b(n, load) <= goal < reference.erlang_b(n - 1, load)


@pytest.mark.parametrize("goal", [0.2, 0.8, 0.9999])
def test_agents_are_right_on_both_sides_of_the_boundary(goal):
    found = tt.dimension(
        "erlang-c", load=LOADS, service_time=180, within=20, min_service_level=goal
    )
    for load, n in zip(LOADS, found.servers.tolist()):
        assert (
            reference.service_level(n, load, 1 / 9)
            >= goal
            > reference.service_level(n - 1, load, 1 / 9)
        )


def test_engset_servers_and_sources_on_both_sides_of_the_boundary():
    n = tt.dimension("engset", sources=250, idle_load=0.4, max_blocking=0.01).servers
    assert reference.engset(n, 250, 0.4) <= 0.01 < reference.engset(n - 1, 250, 0.4)
    m = tt.dimension("engset", servers=30, idle_load=0.1, max_blocking=0.01).sources
    assert reference.engset(30, m, 0.1) <= 0.01 < reference.engset(30, m + 1, 0.1)


@pytest.mark.parametrize(("servers", "goal"), [(1, 1e-200), (10, 0.02), (301, 0.4), (10**6, 1e-5)])
def test_the_most_load_just_meets(servers, goal):
    found = tt.dimension("erlang-b", servers=servers, max_blocking=goal)
    assert found.blocking <= goal * (1 + 1e-13)
    assert reference.erlang_b(servers, found.load) == close(goal, 1e-10)


def test_any_unknown():
    given = {"servers": 14, "within": 20, "min_service_level": 0.8}
    load = float(mp.findroot(lambda a: reference.service_level(14, a, mp.mpf(1) / 9) - 0.8, 11))
    for name, others, expected in [
        ("calls", {"interval": 1800}, load * 10),
        ("arrival_rate", {}, load / 180),
        ("interarrival_time", {}, 180 / load),
        ("growth", {"load": 10}, load / 10 - 1),
    ]:
        assert tt.dimension("erlang-c", solve=name, service_time=180, **given, **others)[
            name
        ] == close(expected)
    assert tt.dimension("erlang-c", arrival_rate=load / 180, **given).service_time == close(180)


def test_equality_meets_and_the_binding_target_is_named():
    found = tt.dimension(
        "erlang-c",
        calls=[1700, 10],
        interval=1800,
        service_time=180,
        within=20,
        min_service_level=0.8,
        max_occupancy=0.85,
    )
    assert (found.servers[0], found.limited_by.tolist()) == (200, ["occupancy", "service_level"])
    assert tt.dimension("erlang-b", load=1, max_blocking=0.2).servers == 2


def test_fractional_blocks_shrinkage_and_growth():
    real = tt.dimension("erlang-b", load=10, max_blocking=0.01, fractional=True, shrinkage=0.3)
    assert [reference.erlang_b(real.servers, 10), real.staff] == close([0.01, real.servers / 0.7])
    assert tt.dimension("erlang-b", load=50, max_blocking=0.01, multiple_of=30).servers == 90
    whole = tt.dimension("erlang-b", load=12.5, max_blocking=0.01, shrinkage=0.3)
    assert (whole.servers, whole.staff) == (21, 30)
    assert tt.dimension("erlang-b", load=30, growth=0.5, max_blocking=0.01).servers == 58


def test_carried_traffic_belongs_to_the_servers_that_it_was_measured_on():
    carried = float(45 * (1 - reference.erlang_b(40, 45)))
    assert tt.dimension("erlang-b", carried=carried, servers=40, max_blocking=0.01).servers == 58


def test_a_perfect_target_is_met_only_where_it_is_true():
    assert tt.dimension("erlang-b", load=0, max_blocking=0).servers == 0
    assert tt.dimension("engset", sources=1000, load=10, max_blocking=0).servers == 1000
    assert not tt.erlang_b(load=1, servers=1000, max_blocking=0).meets
    with pytest.raises(tt.TargetError, match="never reaches"):
        tt.dimension("erlang-c", load=5, service_time=60, within=20, min_service_level="100%")


def test_an_unstable_queue_meets_nothing():
    assert tt.dimension("erlang-c", load=10, max_occupancy="100%").servers == 11


def test_a_row_without_an_answer_is_empty_and_explained(cli):
    done = cli("sweep erlang-c --load 5 --service-time 60 --max-mean-sojourn 50,70", 1)
    assert done.numbers("servers") == [None, 7]
    assert "best attainable is 60 s" in done.err


def test_targets_that_pull_in_opposite_directions():
    """M/M/1/K at load 1 blocks 1 / (room + 2) and has a mean wait of room / 2."""
    given = {"load": 1, "service_time": 1, "solve": "waiting_room"}
    assert tt.dimension("mg1", **given, max_blocking=0.1, max_mean_wait=5).waiting_room == 8
    assert tt.dimension("mg1", **given, max_mean_wait=5.2).waiting_room == 10
    with pytest.raises(tt.TargetError, match="best attainable is 4 s"):
        tt.dimension("mg1", **given, max_blocking=0.1, max_mean_wait=3)


def test_a_target_from_the_other_side_turns_the_search():
    """One server and a pure delay of the same mean: the throughput is 1 - B(population, 1)."""
    stations = [
        {"name": "a", "servers": "inf", "service_time": 1, "routes": ["b"]},
        {"name": "b", "servers": 1, "service_time": 1, "routes": ["a"]},
    ]
    found = tt.dimension(
        "network", stations=stations, summary=True, min_throughput=0.99, solve="population"
    )
    assert (
        reference.erlang_b(found.population, 1)
        <= 0.01
        < reference.erlang_b(found.population - 1, 1)
    )


def test_an_unknown_that_nothing_limits_is_infinite():
    assert tt.dimension("engset", servers=30, load=5, max_blocking=0.01).sources == np.inf


def test_the_longest_service_time_for_a_delay_percentile():
    time = tt.dimension(
        "mg1", arrival_rate=1, service_dist="det", percentile=0.99, max_wait_percentile=4
    ).service_time
    assert reference.md1_wait(time, 4 / time) == close(0.99, 1e-7)


def test_a_classic_erlang_table(cli):
    """From the ITU table of Erlang's loss formula."""
    done = cli(
        "sweep erlang-b --servers 1,10,100 --max-blocking 0.1%,1% --pivot max_blocking --get load"
    )
    assert list(done.rows[0]) == ["servers", "0.001", "0.01"]
    assert done.numbers("0.01") == close([0.010101, 4.4612, 84.064], 2e-5)


def test_a_sweep_goes_in_the_order_typed_and_over_choices(cli):
    done = cli("sweep mg1 --service-dist det,exp --load 0.5,0.8 --service-time 1")
    assert done.numbers("mean_wait") == close([0.5, 2, 1, 4])


def test_a_sweep_crosses_a_profile(cli):
    done = cli(
        "sweep erlang-b --profile p.csv --max-blocking 1%,2%", p_csv="name,load\na,10\nb,20\n"
    )
    assert list(zip(done.texts("name"), done.numbers("servers"))) == [
        ("a", 18),
        ("a", 17),
        ("b", 30),
        ("b", 28),
    ]


def test_what_cannot_be_solved_for_is_sent_to_sweep(cli):
    line = "dimension retrial --load 9 --servers 9 --max-blocking 5% --solve retry_time"
    assert "can be swept" in cli(line, 2).err


def test_a_step_finer_than_the_answers_digits_is_refused(cli):
    line = "dimension erlang-b --servers 58 --multiple-of"
    for step in ("1e-15", "1e-300"):
        assert "--multiple-of" in cli(f"{line} {step} --max-blocking 1%", 2).err
    assert cli(f"{line} 0.1 --max-blocking 1%")["load"] == 45.1  # the ITU table has 45.13
    assert cli(f"{line} 0.1 --max-blocking 100%")["load"] == np.inf
