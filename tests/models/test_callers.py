import numpy as np
import pytest
from scipy import linalg, optimize

import teletraffic as tt
from tests.reference import chain, close, mean

CENTRE = "erlang-a --servers 12 --load 11 --service-time 3min --within 20s"


def states(load=11, impatience=3.0, room=60, balking=0.0, n=12):
    def moves(k):
        yield k + 1, load * (1 if k < n else 1 - balking) * (k < n + room)
        yield k - 1, min(k, n) + max(k - n, 0) * impatience

    return chain(0, moves)


def abandonment(found, load=11, impatience=3.0):
    return impatience * mean(found, lambda k: max(k - 12, 0)) / load


def answered_within(found, time, own_impatience, impatience=3.0, room=60):
    """By following one caller up the queue; the last state is that of being answered."""
    rates = np.zeros((room + 1, room + 1))
    for ahead in range(room):
        rates[ahead, ahead - 1] = 12 + ahead * impatience
        rates[ahead, ahead] = -rates[ahead, ahead - 1] - own_impatience
    reached = linalg.expm(rates * time)[:, -1]
    return mean(found, lambda k: 1 if k < 12 else reached[k - 12] * (k < 12 + room))


def test_the_three_service_levels(cli):
    found = states()
    offered = answered_within(found, 1 / 9, 3.0)
    expected = [offered, offered / (1 - abandonment(found)), answered_within(found, 1 / 9, 0.0)]
    line = f"sweep {CENTRE} --patience 1min --service-level-of offered,answered,virtual"
    assert cli(line).numbers("service_level") == close(expected)
    assert cli(f"{line} --patience-dist gamma --patience-cv 1").numbers("service_level") == close(
        expected
    )


def test_balking_counts_as_abandonment(cli):
    found = states(balking=0.2)
    busy = mean(found, lambda k: k >= 12)
    done = cli(f"{CENTRE} --patience 1min --balking 20%")
    assert done["abandonment"] == close(abandonment(found) + 0.2 * busy)
    assert done["wait_probability"] == close(0.8 * busy)
    level = 1 - busy + 0.8 * (answered_within(found, 1 / 9, 3.0) - (1 - busy))
    assert done["service_level"] == close(level)
    listed = cli(f"{CENTRE} --patience 1min --balking 20% --distribution state").numbers(
        "probability"
    )
    assert listed[:25] == close([found[k] for k in range(25)], 1e-8)


def test_redials_are_a_fixed_point(cli):
    def missed(load):
        found = states(load, 1.5, room=6)
        return abandonment(found, load, 1.5) + found[18]

    attempts = optimize.brentq(lambda a: 11 + 0.4 * a * missed(a) - a, 11, 20, xtol=1e-13)
    done = cli(f"{CENTRE} --patience 2min --waiting-room 6 --persistence 40%")
    assert done["attempted_load"] == close(attempts)
    assert done["abandonment"] + done["blocking"] == close(missed(attempts))


def test_callers_who_always_redial_need_more_servers_than_the_load(cli):
    line = "erlang-a --load 11 --service-time 3min --patience 2min --persistence 100%"
    done = cli(f"sweep {line} --servers 11,12")
    assert done.texts("stable") == ["false", "true"]
    assert done.numbers("carried") == close([11, 11])
    assert done.numbers("attempted_load")[0] == np.inf
    assert cli(f"dimension {line} --max-abandonment 90%")["servers"] == 12


def test_a_pool_with_a_timeout_is_smaller_than_with_a_mean_patience(cli):
    line = "dimension erlang-a --arrival-rate 7500/s --service-time 5ms --max-abandonment 0.01%"
    done = cli(f"{line} --timeout 250ms")
    assert (done["servers"], cli(f"{line} --patience 250ms")["servers"]) == (38, 49)
    again = cli("erlang-a --profile -", stdin=done.out)
    assert (again["abandonment"], again.err) == (done["abandonment"], "")


def test_a_table_of_patience_goes_down_a_pipe(cli):
    done = cli(f"{CENTRE} --patience-dist 30s=0.25,3min=0.75")
    assert cli("erlang-a --profile -", stdin=done.out)["abandonment"] == close(done["abandonment"])


@pytest.mark.parametrize("target", ["--max-abandonment", "--min-service-level"])
def test_the_patience_that_explains_a_result(cli, target):
    found = states(impatience=1.5, room=90)
    seen = abandonment(found, 11, 1.5)
    seen = seen if "max" in target else answered_within(found, 1 / 9, 1.5, 1.5, 90)
    done = cli(f"dimension {CENTRE} {target} {seen:.15f} --solve patience")
    assert done["patience"] == close(120, 1e-8)


def test_each_row_has_its_own_shape():
    given = {"servers": 12, "load": 11, "service_time": 180, "patience": 60}
    cvs = [0.5, 1.0, 2.0, 0.5]
    together = tt.erlang_a(**given, patience_cv=cvs, persistence=0.3).abandonment
    alone = [tt.erlang_a(**given, patience_cv=cv, persistence=0.3).abandonment for cv in cvs]
    assert together.tolist() == close(alone)
    assert tt.erlang_a(**given, patience_cv=cvs).abandonment[1] == close(abandonment(states()))


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--timeout 1min --patience 1min", "not both"),
        ("--timeout 1min --patience-cv 2", "fixed patience"),
        ("--patience 1min --patience-dist h2 --patience-cv 0.5", "gamma has any"),
        ("--patience 1min --persistence 100% --load-cv 0.1", "below that"),
        ("--patience 1min --balking 5% --carry-over --interval 1h", "simulate erlang-a"),
    ],
)
def test_what_has_no_method_is_refused(cli, flags, words):
    assert words in cli(f"{CENTRE} {flags}", 2).err
