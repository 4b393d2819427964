import numpy as np
import pytest
from scipy import linalg, sparse

from teletraffic.numerics import markov, uniformization
from tests.reference import close


def random_rates(count):
    rates = np.random.default_rng(count).random((count, count)) ** 4
    np.fill_diagonal(rates, 0)
    return rates, rates - np.diag(rates.sum(axis=1))


@pytest.mark.parametrize("count", [2, 33, 400])
@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_stationary_and_exit_times_against_dense_algebra(count, form):
    rates, generator = random_rates(count)
    null = linalg.null_space(generator.T)[:, 0]
    assert markov.stationary(form(rates)) == close(null / null.sum())
    times = np.linalg.solve(-generator[1:, 1:], np.ones(count - 1))
    assert markov.exit_times(form(rates[1:, 1:]), rates[1:, 0]) == close(times)


@pytest.mark.parametrize("up", [1e-12, 0.5, 1e12])
def test_tiny_probabilities_keep_their_digits(up):
    rates = sparse.diags_array([np.full(999, up), np.ones(999)], offsets=[1, -1])
    ratio = min(up, 1 / up)
    probability = markov.stationary(rates)[:: 1 if up < 1 else -1]
    assert probability[:20] == close((1 - ratio) * ratio ** np.arange(20), 1e-12)


def test_a_chain_without_a_narrow_band():
    """Fifteen independent switches, each on for a third of the time."""
    states = np.arange(1 << 15)
    rows, bits = np.repeat(states, 15), np.tile(1 << np.arange(15), len(states))
    rates = sparse.csr_array((np.where(rows & bits, 2.0, 1.0), (rows, rows ^ bits)))
    on = np.bitwise_count(states)
    assert np.allclose(
        markov.stationary(rates), (1 / 3) ** on * (2 / 3) ** (15 - on), rtol=1e-7, atol=0
    )


@pytest.mark.parametrize("stride", [1, 16])
def test_uniformization_against_the_matrix_exponential(stride):
    rates, generator = random_rates(6)
    start = np.eye(6)[2]
    both = linalg.expm(np.block([[generator, np.eye(6)], [np.zeros((6, 12))]]) * 2.5)
    found = uniformization.evolve(
        sparse.csr_array(rates), rates.sum(axis=1), start, [2.5], [2.5], stride
    )
    assert found.ravel() == close(both[2])


def test_a_stiff_chain_over_a_long_time():
    rates = sparse.csr_array(np.array([[0, 1e6, 0], [1e6, 0, 2e-6], [0, 0, 0]]))
    assert uniformization.at_time(rates, np.eye(3)[0], 1e6)[2] == close(1 - np.exp(-1), 1e-9)
