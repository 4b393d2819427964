"""An uncertain load with `carry_over`: a whole run shares one quantile of its intervals' loads.

The run is solved at evenly spaced normal scores, and the results are averaged by the trapezoidal
rule, whose error falls faster than any power of the step (Trefethen and Weideman, 2014).
"""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case
from teletraffic.core.errors import refuse
from teletraffic.core.model import Model
from teletraffic.models._carry_over import solve_runs
from teletraffic.models._weights import weight_for
from teletraffic.numerics import gamma_factor

_FARTHEST = 4.5  # standard deviations; three runs in a million lie beyond on either side


def _levels(run: Case) -> tuple[list[Case], Array]:
    """The run at each quantile, and the probability of each.

    Results change over about √load erlangs, so the step is finer where the cv spans more of those.
    """
    cv = run[p.LOAD_CV.name]
    if cv.max() < gamma_factor.CERTAIN:
        return [run], np.ones(1)
    step = np.clip(0.6 / max(np.max(cv * np.sqrt(run.load)), 1e-9), 0.1, 1.0)
    scores = step * np.arange(-(_FARTHEST // step), _FARTHEST // step + 1)
    chances = np.exp(-(scores**2) / 2)
    runs = [run.but(load=run.load * gamma_factor.at_score(score, cv)) for score in scores]
    return runs, chances / chances.sum()


class _Timeline:
    def __init__(self, model: Model, run: Case) -> None:
        assert model.timeline
        refuse("percentile" in run, "`load_cv` with `carry_over` gives no percentile; use `within`")
        self.outputs, self.run = model.outputs, run
        runs, self.chances = _levels(run)
        self.loads = np.array([level.load for level in runs])
        self.timelines = [model.timeline(level) for level in runs]

    def results(
        self, index: int, servers: Array, wanted: Collection[str] | None = None
    ) -> dict[str, float]:
        found = [timeline.results(index, servers, wanted) for timeline in self.timelines]
        columns = {name: np.array([one[name] for one in found]) for name in found[0]}
        means = {"reach": float(columns["reach"].max())}
        for name in columns.keys() & self.outputs.keys():
            weights = self.chances * weight_for(
                self.outputs[name], self.run, self.loads[:, index], columns.get
            )
            weights = weights if weights.any() else self.chances
            means[name] = float(
                np.average(columns[name][weights > 0], weights=weights[weights > 0])
            )
        if wanted is None or r.OVERLOAD_RISK.name in wanted:
            full = ratio(servers[index], self.run.load[index], np.inf)
            risk = gamma_factor.chance_of_reaching(full, self.run[p.LOAD_CV.name][index])
            means[r.OVERLOAD_RISK.name] = float(risk)
        return means


def over_runs(model: Model) -> Model:
    timeline = partial(_Timeline, model)
    return replace(model, compute=partial(solve_runs, timeline), timeline=timeline)
