import numpy as np
import pytest

from teletraffic.numerics.many_server import Pool, servers_guess


@pytest.mark.parametrize("impatience", [0.1, 2.0, 30.0])
def test_the_closed_form_guess_is_what_the_sum_over_states_gives(impatience):
    load = np.array([0.3, 4.0, 45.0, 310.0, 2000.0])
    theta, time, share = (np.full(5, value) for value in (impatience, 0.1, 0.9))
    servers = servers_guess(load, theta, time, share)
    with np.errstate(all="ignore"):
        enough, one_fewer = (
            Pool(n, load, np.full(5, np.inf), theta).answered_within(time)
            for n in (servers, servers - 1)
        )
    assert (enough >= 0.9).all()
    assert (one_fewer < 0.9).all()
