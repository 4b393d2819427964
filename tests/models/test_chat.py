import numpy as np
import pytest

import teletraffic as tt
from teletraffic.numerics import least_busy
from tests.reference import chain, close, erlang_c, mean


def agents(n, most, load, slowdown, impatience, room):
    """The chain that follows every agent by name."""

    def moves(state):
        chats, waiting = state

        def changed(agent, by):
            return (*chats[:agent], chats[agent] + by, *chats[agent + 1 :]), 0

        if min(chats) < most:
            yield changed(chats.index(min(chats)), 1), load
        elif waiting < room:
            yield (chats, waiting + 1), load
        yield (chats, waiting - 1), waiting * impatience
        for agent, k in enumerate(chats):
            ended = (chats, waiting - 1) if waiting else changed(agent, -1)
            yield ended, k and k / (1 + slowdown * (k - 1))

    return chain(((0,) * n, 0), moves)


@pytest.mark.parametrize("n, most, load, patience", [(3, 3, 6, 0.5), (4, 2, 4, None), (1, 4, 2, 2)])
def test_against_the_chain_of_all_agents(n, most, load, patience):
    states = agents(n, most, load, 0.3, 1 / patience if patience else 0, 120)
    found = tt.chat(servers=n, concurrency=most, load=load, service_time=1, slowdown=0.3,
                    patience=patience)  # fmt: skip
    queue, chats = mean(states, lambda s: s[1]), mean(states, lambda s: sum(s[0]))
    served = load - (queue / patience if patience else 0)
    assert found.method == "exact"
    assert found.wait_probability == close(mean(states, lambda s: min(s[0]) == most))
    assert found.mean_wait == close(queue / load)
    assert found.occupancy == close(chats / (n * most))
    assert found.mean_service_time == close(chats / served)
    assert found.mean_sojourn == close((queue + chats) / load)


def test_without_slowdown_each_place_is_a_server():
    found = tt.chat(servers=200, concurrency=3, load=570, service_time=60)
    assert (found.method, found.wait_probability) == ("exact", close(erlang_c(600, 570)))


def test_a_large_team_is_approximated_closely(monkeypatch):
    given = {"servers": 32, "concurrency": 3, "service_time": 360, "slowdown": 0.2, "within": 20}
    loads = np.array([55.0, 62.0, 66.0])
    rough = tt.chat(**given, load=loads)
    monkeypatch.setattr(least_busy, "EXACT_STATES", 7000)
    exact = tt.chat(**given, load=loads)
    assert (set(rough.method), set(exact.method)) == ({"balanced"}, {"exact"})
    assert rough.service_level.tolist() == close(exact.service_level, 0, 0.003)


def test_overload_begins_where_full_agents_cannot_keep_up(cli):
    done = cli("sweep chat --servers 0,5 --concurrency 3 --slowdown 25% --aht 1min --load 0,9.9,10")
    assert done.texts("stable") == ["true", "false", "false", "true", "true", "false"]
