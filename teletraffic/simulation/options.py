"""What the options of a model do to its simulation: callers' habits, costs, an uncertain load."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from teletraffic.core import budget
from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, or_else
from teletraffic.core.errors import refuse
from teletraffic.core.model import Model
from teletraffic.core.prices import LOSS_COST, SERVER_COST, WAIT_COST
from teletraffic.models._callers import Callers
from teletraffic.models._shapes import shape
from teletraffic.models._uncertain import scaled
from teletraffic.numerics import gamma_factor
from teletraffic.numerics.distributions import Distribution
from teletraffic.simulation.counts import Counts, Watch
from teletraffic.simulation.estimates import Simulator

_LONGEST_FILLING = 40  # stretches of the whole run, as warm-up for the queue at one load


@dataclass(frozen=True)
class _Balking(Distribution):
    """A patience that is 0 for a share of the callers."""

    others: Distribution
    share: float

    def partial(self, power: int, x: Array) -> Array:
        return (1 - self.share) * self.others.partial(power, x)

    def at_score(self, z: Array) -> Array:
        from scipy.special import ndtr, ndtri

        beyond = ndtr(-z) / (1 - self.share)
        return np.where(beyond < 1, self.others.at_score(-ndtri(np.minimum(beyond, 1))), 0.0)

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return np.where(rng.random(count) < self.share, 0.0, self.others.sample(rng, count))


def patience_of(given: Case, mean: float = 1.0) -> Distribution:
    """The patience of the callers of one case, with a timeout and with balking."""
    case = Callers(given)
    found = shape(case if case.timeout is None else case.but(patience_dist="det"), "patience", mean)
    return _Balking(found, case.balking) if case.balking else found


def counting(case: Case, watch: Watch, through_time: bool = False) -> Watch:
    """The watch with the case's definition of the service level."""
    whom = np.unique(or_else(Callers(case).service_level_of, "offered"))
    refuse(len(whom) > 1, "a simulation takes one `service_level_of` for all intervals")
    refuse(
        through_time and whom[0] == "virtual",
        "the virtual `service_level_of` is simulated for steady traffic; use offered or answered",
    )
    return watch._replace(level_of=str(whom[0]))


def is_uncertain(case: Case) -> bool:
    return bool(np.any(case.get(p.LOAD_CV.name, 0.0) >= gamma_factor.CERTAIN))


def over_loads(
    model: Model,
    make: Callable[[Case], Simulator],
    attempts: Callable[[Case], Array],
    present: Callable[[Case], float],
    cases: Case,
) -> Simulator:
    """Runs at the loads of a quadrature rule side by side, each counted as its share of calls.

    `cases` holds the one case. For a case, `attempts` gives its traffic with the redials, and
    `present` about how many customers its system holds, which is infinite in overload.
    """
    case = cases.one(0)
    refuse(
        case.sources is not None,
        "`load_cv` is not simulated for few `sources`; use the model's own command",
    )
    full = or_else(case.servers, 1.0) / case.load if case.load else 1.0
    factors, chances = gamma_factor.fixed_rule(case[p.LOAD_CV.name], np.array([full]))
    calls = factors
    if case.persistence:
        calls = attempts(scaled(model, cases.take(np.zeros(len(factors), dtype=int)), factors))
    shares = chances * calls / (chances @ calls)
    simulators = [make(scaled(model, case, factor)) for factor in factors.tolist()]
    load, certain = or_else(case.load, 10.0), cases.but(**{p.LOAD_CV.name: np.zeros(1)})
    # A load near or past the servers takes long to fill its queue.
    held = np.array([present(scaled(model, certain, factor)) for factor in factors[:, np.newaxis]])

    def run(rng: np.random.Generator, size: int) -> Iterator[Counts]:
        # The rare high loads cause most of the waits and losses, so they get more than their share.
        sizes = np.ceil(np.maximum(size * np.maximum(shares, 1 / len(shares)), 8 + load / 10))
        runs = [simulator(rng, int(own)) for simulator, own in zip(simulators, sizes)]
        runs = [_at_most_busy(one) if n == np.inf else one for one, n in zip(runs, held)]
        warm_ups = 1000 + 50 * load + np.minimum(100 * held, _LONGEST_FILLING * size)
        for one, own, warm_up in zip(runs, sizes, warm_ups):
            for _ in range(math.ceil(warm_up / own)):
                next(one)
            budget.check()
        weights = size * shares / sizes
        return (_weighted(found, weights) for found in zip(*runs))

    return run


def _at_most_busy(run: Iterator[Counts]) -> Iterator[Counts]:
    """Work is counted as it arrives. What the servers cannot do is left for the next stretch."""
    left = np.zeros(1)
    for counts in run:
        done = np.minimum(left + counts["busy"], counts["capacity"])
        left = left + counts["busy"] - done
        yield counts | {"busy": done}


def _weighted(found: tuple[Counts, ...], weights: Array) -> Counts:
    return {
        name: np.tensordot(weights, [counts[name] for counts in found], axes=1) for name in found[0]
    }


def at_random_quantile(run: Case, rng: np.random.Generator) -> Case:
    """Consecutive intervals with their loads at one quantile, drawn for them all."""
    if not is_uncertain(run):
        return run
    return run.but(
        load=run.load * gamma_factor.at_score(rng.standard_normal(), run[p.LOAD_CV.name])
    )


def priced(simulator: Simulator, case: Case, shared: bool) -> Simulator:
    """The simulator with counts for the cost. With `shared`, its rows are classes of one system."""
    server, wait, loss = (
        case.get(price.name, 0.0) for price in (SERVER_COST, WAIT_COST, LOSS_COST)
    )

    def with_cost(counts: Counts) -> Counts:
        missed = counts.get("blocked", 0.0) + counts.get("abandoned", 0.0)
        lost = counts.get("given_up", missed * (1 - or_else(case.persistence, 0.0)))
        penalty = wait * counts.get("waited", 0.0) / 3600 + loss * lost
        hours = counts.get("time", case.interval) / 3600
        spent = server * or_else(case.servers, 1.0) * hours + (
            np.sum(penalty) if shared else penalty
        )
        return counts | {"spent": spent, "hours": hours}

    return lambda rng, size: map(with_cost, simulator(rng, size))
