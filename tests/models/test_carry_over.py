import numpy as np
import pytest
from scipy import integrate, linalg, sparse, stats

import teletraffic as tt
from tests import reference
from tests.reference import close

# Intervals of a few seconds keep the reference chains small.
pytestmark = pytest.mark.filterwarnings("ignore:.*may be seconds or minutes")

LOADS, SERVERS, LENGTH, SIZE = [2.0, 5.0, 3.0, 1.0], [3, 4, 2, 3], 4.0, 60


def by_matrices(theta, within, initial=0, hard=False):
    """Each interval's results from matrix exponentials and quadrature over the time of arrival."""
    k = np.arange(SIZE)

    def deaths(n):
        return np.minimum(k, n) + theta * np.maximum(k - n, 0)

    def waiting(vector, time, duration):
        """Of a caller who finds these states: the share answered in a time, and the time waited."""
        answered = waited = 0
        while True:
            if hard and time >= 4 * LENGTH:
                return answered, waited
            index = min(int(time // LENGTH), 3)
            n = SERVERS[index]
            answered, vector = answered + vector[:n].sum(), vector * (k >= n)
            span = (
                duration if index == 3 and not hard else min(duration, (index + 1) * LENGTH - time)
            )
            moves = (np.diag(deaths(n)[1:], -1) - np.diag(deaths(n) + theta))[n:, n:]
            after = vector[n:] @ linalg.expm(moves * span)
            spent = np.linalg.solve(-moves.T, vector[n:] - after)
            answered, waited = answered + spent[0] * n, waited + spent.sum()
            vector, time, duration = (
                np.append(np.zeros(n), after),
                (index + 1) * LENGTH,
                duration - span,
            )
            if duration <= 1e-12:
                return answered, waited

    start, rows = np.eye(SIZE)[initial], []
    for index, (load, n) in enumerate(zip(LOADS, SERVERS)):
        generator = np.diag(np.full(SIZE - 1, load), 1) + np.diag(deaths(n)[1:], -1)
        generator -= np.diag(generator.sum(axis=1))

        def at(t, index=index, n=n, generator=generator, start=start):
            found, time = start @ linalg.expm(generator * t), index * LENGTH + t
            return [found[n:].sum(), waiting(found, time, within)[0], waiting(found, time, 200)[1]]

        cut = LENGTH - within % LENGTH
        pieces = [
            integrate.fixed_quad(lambda ts: np.array([at(t) for t in ts]).T, a, b, n=18)[0]
            for a, b in ((0, cut), (cut, LENGTH))
        ]
        rows.append(sum(pieces) / LENGTH)
        start = start @ linalg.expm(generator * LENGTH)
    return np.array(rows).T, start


@pytest.mark.parametrize(
    ("theta", "within", "initial", "closing"),
    [
        (0, 0.5, 0, "soft"),
        (0.4, 0.5, 0, "soft"),
        (0, 5.0, 0, "soft"),
        (0.4, 5.0, 12, "hard"),
        (0, 0.5, 5, "hard"),
    ],
)
def test_against_matrix_exponentials(theta, within, initial, closing):
    given = {
        "load": LOADS,
        "servers": SERVERS,
        "service_time": 1,
        "interval": LENGTH,
        "within": within,
        "initial": initial,
        "closing": closing,
        "carry_over": True,
    }
    result = tt.erlang_a(**given, patience=1 / theta) if theta else tt.erlang_c(**given)
    (waiting, level, wait), end = by_matrices(theta, within, initial, closing == "hard")
    assert [*result.wait_probability, *result.service_level, *result.mean_wait] == close(
        [*waiting, *level, *wait], 1e-7
    )
    if closing == "hard":
        assert not result.overtime_hours.any()
        return
    assert not theta or result.abandonment == close(theta * wait, 1e-7)
    # The time until the queue is empty, as the time to absorption of its chain.
    falling = SERVERS[-1] + theta * np.arange(1, SIZE - SERVERS[-1])
    times = np.linalg.solve(np.diag(falling) - np.diag(falling[1:], -1), np.ones(len(falling)))
    overtime = SERVERS[-1] * end[SERVERS[-1] + 1 :] @ times / 3600
    assert result.overtime_hours == close([0, 0, 0, overtime], 1e-7)


def test_a_large_queue_is_solved_on_its_likely_states_alone():
    loads, servers, k = [300.0, 340.0, 150.0], [310, 320, 170], np.arange(900)
    result = tt.erlang_c(
        load=loads, servers=servers, service_time=1, interval=1.25, initial=330, carry_over=True
    )
    now, backlogs = np.eye(900)[330], []
    for load, n in zip(loads, servers):
        generator = sparse.diags_array(
            [np.full(899, load), np.minimum(k[1:], n) * 1.0], offsets=[1, -1]
        )
        generator = generator - sparse.diags_array(generator.sum(axis=1))
        now = sparse.linalg.expm_multiply(1.25 * generator.T.tocsr(), now)
        backlogs.append(now @ np.maximum(k - n, 0))
    assert result.backlog == close(backlogs, 1e-9)


def test_under_hard_closing_every_call_is_served_or_lost():
    given = {"load": [4, 6], "servers": [3, 2], "service_time": 1, "interval": 3, "patience": 4}
    result = tt.erlang_a(**given, within=100, closing="hard", carry_over=True)
    assert result.service_level + result.abandonment == close([1, 1], 1e-9)


def test_overtime_that_matters_is_pointed_out(cli):
    line = "erlang-c --profile p.csv --interval 1h --service-time 6min --servers 4 --carry-over"
    assert "--closing" in cli(line, p_csv="calls\n60\n60").err
    assert "--closing" not in cli(line + " --closing soft", p_csv="calls\n60\n60").err
    assert "--closing" not in cli(line, p_csv="calls\n60\n5\n5").err


def test_a_long_steady_day_is_erlang_c():
    result = tt.erlang_c(
        load=[10] * 4, servers=14, service_time=180, interval=7200, within=20, carry_over=True
    )
    assert result.service_level[-1] == close(reference.service_level(14, 10, 20 / 180), 1e-7)
    assert result.service_level[0] > result.service_level[-1]


def test_each_queue_starts_empty_and_again_after_a_gap(cli):
    rows = [
        f"{time},{queue},{calls},12"
        for time, calls in (("08:00", 150), ("08:30", 100), ("10:00", 150))
        for queue in "ab"
    ]
    profile = "time,queue,calls,servers\n" + "\n".join(reversed(rows))
    waiting = cli(
        "erlang-c --profile p.csv --service-time 3min --carry-over", p_csv=profile
    ).numbers("wait_probability")
    alone = tt.erlang_c(
        load=[15, 10], servers=12, service_time=180, interval=1800, carry_over=True
    ).wait_probability
    assert waiting == close(alone[[0, 0, 1, 1, 0, 0]])


def test_an_interval_without_calls_works_off_the_backlog_at_the_last_pace(cli):
    line = "erlang-c --profile p.csv --interval 10min --servers 5 --carry-over"
    blank, stated = (cli(line, p_csv=f"calls,aht\n40,180\n0,{aht}\n10,180") for aht in ("", "180"))
    assert blank.numbers("wait_probability") == close(stated.numbers("wait_probability"))


@pytest.mark.parametrize(
    "target",
    [
        {"min_service_level": 0.8},
        {"max_mean_wait": 15},
        {"min_service_level": 0.9, "within": 2000, "closing": "hard", "initial": 20},
        {
            "min_service_level": 0.5,
            "within": 60,
            "interval": 60,
            "load": np.tile([5, 9, 7, 12, 6], 3),
        },
    ],
)
def test_staffing_meets_every_interval_and_has_none_to_spare(target):
    given = {
        "load": [5, 30, 28, 6, 0, 9],
        "service_time": 300,
        "interval": 900,
        "within": 20,
        "carry_over": True,
        **target,
    }
    servers = tt.dimension("erlang-c", **given).servers
    assert tt.erlang_c(**given, servers=servers).meets.all()
    for step in np.eye(len(servers))[servers > 0]:
        assert not tt.erlang_c(**given, servers=servers - step).meets.all()


def test_the_summary_adds_up_the_overtime_of_all_runs(cli):
    """With all servers busy throughout, what is left is what came less what was done."""
    profile = "time,calls\n08:00,100\n09:00,100\n12:00,200\n"
    line = "erlang-c --profile p.csv --service-time 6min --servers 2 --carry-over --initial 30"
    done = cli(f"{line} --summary", p_csv=profile)
    assert done["overtime_hours"] == close((400 + 2 * (30 - 2)) / 10 - 3 * 2, 1e-9)


def test_a_backlog_in_one_interval_needs_no_file(cli):
    line = "erlang-c --calls 0 --interval 1h --service-time 6min --servers 1 --carry-over"
    served = np.arange(50)
    left = stats.poisson.pmf(served, 10) @ np.maximum(20 - served - 1, 0)
    assert cli(f"{line} --initial 20")["backlog"] == close(left, 1e-9)


@pytest.mark.parametrize("model", ["erlang-c", "erlang-a --patience 10min"])
def test_a_simulated_day_starts_and_closes_as_the_chain_does(cli, model):
    line = f"simulate {model} --profile p.csv --interval 20min --service-time 4min --within 8min"
    done = cli(
        f"{line} --initial 15 --closing hard --seed 1 --customers 40000",
        p_csv="calls,servers\n15,4\n20,3\n",
    )
    for row in (row for row in done.rows if row["result"] != "mean_wait_answered"):
        width = float(row["high"]) - float(row["low"])
        assert abs(float(row["estimate"]) - float(row["exact"])) <= width, row


def test_the_percentile_is_the_time_at_which_the_service_level_reaches_it(cli):
    day = "load,servers\n" + "".join(f"{a},{n}\n" for a, n in zip(LOADS, SERVERS))
    line = "erlang-c --profile day.csv --carry-over --service-time 1 --interval 4s --closing soft"
    times = cli(f"{line} --percentile 97%", day_csv=day).numbers("wait_percentile")
    assert by_matrices(0, times[1])[0][1, 1] == close(0.97, 1e-6)
    assert times[1] > LENGTH / 2  # so many of these calls are answered in the next interval


def test_the_percentile_of_a_long_steady_day_is_that_of_erlang_a(cli):
    flags = "--servers 3 --service-time 1 --patience 2 --percentile 90%"
    day = cli(
        f"erlang-a --profile day.csv --carry-over --interval 60s --closing soft {flags}",
        day_csv="load\n4\n4\n4\n",
    )
    steady = cli(f"erlang-a --load 4 {flags}")["wait_percentile"]
    assert day.numbers("wait_percentile")[1] == close(steady, 1e-6)


def test_each_queue_may_close_in_its_own_way(cli):
    profile = (
        "time,queue,calls,closing\n08:00,a,30,hard\n08:00,b,30,soft\n"
        "08:15,a,80,hard\n08:15,b,80,soft\n"
    )
    line = "erlang-c --profile p.csv --servers 12 --service-time 4min --carry-over"
    waits = cli(line, p_csv=profile).numbers("mean_wait")
    given = {"calls": [30, 80], "servers": 12, "service_time": 240, "interval": 900}
    for first, closing in enumerate(("hard", "soft")):
        alone = tt.erlang_c(carry_over=True, closing=closing, **given)
        assert waits[first::2] == close(alone.mean_wait)
