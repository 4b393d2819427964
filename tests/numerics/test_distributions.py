import numpy as np
import pytest
from scipy import integrate, stats

from teletraffic.core.errors import InputError
from teletraffic.numerics.distributions import Atoms
from teletraffic.numerics.families import make
from teletraffic.numerics.slots import slotted
from tests.reference import close

FAMILIES = [
    ("exp", 1),
    ("det", 0),
    ("erlang", 0.5),
    ("gamma", 1.7),
    ("h2", 2.5),
    ("lognormal", 0.8),
    ("weibull", 1.4),
    ("uniform", 0.4),
    ("pareto", 0.3),
    ("shifted-exp", 0.6),
]


@pytest.mark.parametrize(("family", "cv"), FAMILIES)
def test_a_family_has_the_mean_and_cv_asked_for(family, cv):
    distribution = make(family, 7.0, cv, "service")
    values, weights = distribution.nodes(np.array([7.0]))
    assert [distribution.mean, distribution.cv] == close([7, cv], 1e-10)
    assert [weights @ values, weights @ values**2] == close([7, 49 * (1 + cv**2)])
    sample = distribution.sample(np.random.default_rng(1), 200_000)
    assert [sample.mean(), sample.std()] == close([7, 7 * cv], 0.03)
    assert distribution.partial(0, np.array([9.0]))[0] == close((sample > 9).mean(), abs=0.004)


@pytest.mark.parametrize(
    ("family", "cv", "other"),
    [
        ("gamma", 2.0, stats.gamma(0.25, scale=4)),
        ("lognormal", 1.0, stats.lognorm(np.log(2) ** 0.5, scale=0.5**0.5)),
        ("weibull", 5**0.5, stats.weibull_min(0.5, scale=0.5)),
        ("pareto", 8**-0.5, stats.pareto(4, scale=0.75)),
        ("uniform", 3**-0.5, stats.uniform(0, 2)),
    ],
)
def test_tails_and_transforms_against_scipy(family, cv, other):
    distribution, x = make(family, 1.0, cv, "service"), np.array([0.3, 1.1, 6.0])
    assert distribution.partial(0, x) == close(other.sf(x))
    transform = integrate.quad(
        lambda p: np.exp(-1.5 * other.ppf(p)), 0, 1, epsabs=1e-12, limit=200
    )[0]
    assert distribution.transform(1.5) == close(transform, 1e-7)


@pytest.mark.parametrize(("family", "cv"), FAMILIES)
@pytest.mark.parametrize("mean", [0.7, 4.5, 60.0])
def test_rounding_to_slots_keeps_the_mean(family, cv, mean):
    _, probability = slotted(family, mean, cv, "service")
    assert [probability.sum(), probability @ np.arange(len(probability))] == close([1, mean], 1e-11)


def test_a_table_between_slots_is_split():
    table = Atoms.of(np.array([1.25]), np.ones(1), "table")
    assert slotted(table, 1.25, None, "service")[1].tolist() == [0, 0.75, 0.25]


@pytest.mark.parametrize(
    ("family", "mean", "cv", "other"),
    [
        ("geometric", 4.0, None, stats.geom(0.25)),
        ("poisson", 4.0, None, stats.poisson(4)),
        ("negbin", 5.0, 1.0, stats.nbinom(1.25, 0.2)),
        ("binomial", 5.0, 0.1**0.5, stats.binom(10, 0.5)),
    ],
)
def test_discrete_families_against_scipy(family, mean, cv, other):
    probability = slotted(family, mean, cv, "arrival")[1]
    assert probability == close(other.pmf(np.arange(len(probability))), 1e-11)


@pytest.mark.parametrize(
    ("family", "cv", "words"),
    [
        ("h2", 0.5, "1 or more"),
        ("uniform", 0.9, "from 0 to 0.5774"),
        ("shifted-exp", 2, "from 0 to 1"),
        ("erlang", 0.6, "0.7071 and 0.5774"),
        ("det", 1, "exactly 0"),
        ("lognormal", None, "is missing"),
        ("negbin", 0.2, "above 0.5"),
        ("binomial", 0.9, "below 0.5"),
    ],
)
def test_an_impossible_cv_is_told_the_valid_range(family, cv, words):
    with pytest.raises(InputError, match=words):
        slotted(family, 4.0, cv, "service")
