"""`--load-cv`: a load that is itself uncertain, for every model whose traffic can be scaled.

The load is its given mean times a gamma factor, and stays at that level for long enough that the
model holds there. Each result is a mean over the factor, with the weights of a profile's summary:
a share of the calls counts a busy day for more than a quiet one.
"""

from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from teletraffic.core import notes
from teletraffic.core import parameters as p
from teletraffic.core import results as r
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case, or_else
from teletraffic.core.errors import TeletrafficError, refuse
from teletraffic.core.model import Absent, Model, Option, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._uncertain_run import over_runs
from teletraffic.models._weights import weight_for, weighting
from teletraffic.models._wrapping import count_of, once_each, remembered, rows_of, value_of
from teletraffic.numerics import gamma_factor
from teletraffic.numerics.roots import roots_above

_BLOCK = 512  # cases, each of which takes about a hundred loads
_SHARP = 2000  # calls in one wait or service, whose inverse is the width of a change near full load
_UNBOUNDED = Absent(
    "with `load_cv` the queue is overloaded some of the time, so this mean has no bound. Aim at "
    "the service level, use a model in which callers give up, or set `load_cv` to 0"
)
_NO_MEAN = Absent(
    "it has no mean over an uncertain load; set `load_cv` to 0, and allow for a busier time with "
    "`growth`"
)
_SIMULATED = Absent(
    "with `load_cv` it has no formula. simulate estimates it for given servers; or set `load_cv` "
    "to 0, and allow for a busier time with `growth`",
    quiet=True,
)


def scaled(model: Model, case: Case, factor: Any) -> Case:
    """The cases with their traffic multiplied by the factor."""
    form = next((name for name in model.traffic if name in case), "")
    if not form:
        return case.but(growth=case.scale * factor - 1)
    if "variance" in case:  # the peakedness stays
        case = case.but(variance=case["variance"] * factor)
    is_gap = model.inputs[form].kind is Kind.DURATION
    return case.but(**{form: case[form] / factor if is_gap else case[form] * factor})


class Mixture:
    """Some cases of a model, at their mean load and at any multiple of it.

    Values have a row for each case or load, and a column for each class or station.
    """

    def __init__(self, model: Model, case: Case) -> None:
        self.model, self.case, self.count = model, case, count_of(case)
        self.at_mean = remembered(model.compute(case))
        self.cv = np.broadcast_to(case[p.LOAD_CV.name], self.count)
        self.parts = len(case[model.rows]) if model.rows and model.rows in case else 1

    def table(self, value: Any, count: int) -> Array:
        value = np.asarray(value, dtype=float)
        one_each = value.ndim == 1 and not self.model.rows
        return np.broadcast_to(value[:, None] if one_each else value, (count, self.parts))

    def _known(self, name: str, default: Any = None) -> Array:
        if name in self.at_mean or name not in self.case:
            return self.table(value_of(self.at_mean, name, default), self.count)
        return self.table(np.reshape(self.case[name], (-1, 1)), self.count)

    @cached_property
    def full(self) -> Array:
        """The factor at which the load reaches the servers."""
        load = self._known("load", 0.0) * self._known("size", 1.0)
        if "servers" not in self.at_mean:  # the classes share one group of servers
            load = load.sum(axis=1, keepdims=True)
        servers = self._known("servers", self.case.get("batch_size", 1.0))
        return ratio(self._known("capacity", servers), load, np.inf)

    @cached_property
    def uncertain(self) -> Array:
        """The cases that have both traffic and a cv."""
        idle = self.case.load == 0 if self.case.load is not None else False
        return np.flatnonzero((self.cv >= gamma_factor.CERTAIN) & np.logical_not(idle))

    @cached_property
    def overloads(self) -> bool:
        """Whether a high enough load makes the queue grow without bound."""
        if r.STABLE.name not in self.at_mean or not len(self.uncertain):
            return False
        full = self.full[self.uncertain].min(axis=1)
        factor = 8 * np.clip(full, 1, 1e12)
        return not all(
            np.all(value_of(found, "stable")) for found in self._at(factor, self.uncertain)
        )

    @cached_property
    def proportional(self) -> bool:
        """Whether the load follows the factor, which overflow and few sources do not."""
        if self.case.load is not None:
            return True
        if "load" not in self.at_mean:
            return False
        halved = self._at(np.full(self.count, 0.5), np.arange(self.count))[0]
        half = self.table(value_of(halved, "load"), self.count)
        return bool(np.allclose(2 * half, self._known("load"), rtol=1e-9))

    def _at(self, factors: Array, rows: Array) -> list[Results]:
        """The model's results at these factors: all in one, or else a set for each factor."""
        model = self.model
        if model.vectorised:
            cases = [scaled(model, rows_of(self.case, rows), factors)]
        else:
            cases = [scaled(model, self.case, factor) for factor in factors.tolist()]
        try:
            if model.check:
                for case in cases:
                    model.check(case)
            return [remembered(model.compute(case)) for case in cases]
        except TeletrafficError as error:
            error.row = None
            problem = (
                "`load_cv` has no method here, so sweep `growth` instead. At one of its loads: "
                + error.problem
            )
            raise error.saying(problem) from None

    def _terms(self, wanted: list[Quantity], factors: Array, rows: Array) -> Array:
        """For each factor: each result times its weight, and then each weight."""
        found, tables = self._at(factors, rows), []
        for results, own in zip(found, np.split(factors, len(found))):

            def read(name: str, default: Any, results: Results = results, own: Array = own) -> Any:
                value = value_of(results, name, default)
                return self.table(default if isinstance(value, Absent) else value, len(own))

            offered = read("load", own[:, None])
            weights = [
                self.table(weight_for(q, self.case, offered, read), len(own)) for q in wanted
            ]
            tops = [np.where(w > 0, w * read(q.name, np.nan), 0.0) for q, w in zip(wanted, weights)]
            tables.append(np.hstack([*tops, *weights]))
        return np.vstack(tables)

    def _kinks(self) -> Array:
        """Full load, and its near neighbours where results may change too fast to be noticed."""
        case = self.case
        times = [time for time in (case.within, case.patience) if time is not None]
        longest = max((np.max(time / or_else(case.service_time, 1.0)) for time in times), default=1)
        if np.max(or_else(case.servers, 1.0)) * max(longest, 1) < _SHARP:
            return self.full
        return np.hstack([self.full * (1 + step) for step in (0, -1e-3, 1e-3, -1e-6, 1e-6)])

    def means(self, wanted: list[Quantity]) -> dict[str, Array]:
        """The weighted means of results that the model gives at every load."""
        found = {q.name: self._known(q.name).copy() for q in wanted}
        tolerance = 1e-6 if self.model.vectorised else 1e-4  # of the coarser rule
        kinks = self._kinks()
        for start in range(0, len(self.uncertain), _BLOCK):
            rows = self.uncertain[start : start + _BLOCK]

            def terms(factors: Array, which: Array, rows: Array = rows) -> Array:
                return self._terms(wanted, factors, rows[which])

            sums = gamma_factor.integrals(terms, self.cv[rows], kinks[rows], tolerance)
            tops, weights = sums.reshape(len(rows), 2, len(wanted), self.parts).transpose(
                1, 2, 0, 3
            )
            for values, top, weight in zip(found.values(), tops, weights):
                values[rows] = np.where(weight > 0, ratio(top, weight), values[rows])
        return found

    def wait_percentile(self) -> Array:
        """The time at which the service level of the admitted calls reaches the percentile."""
        found = self._known("wait_percentile").copy()

        def shortfall(times: Array, rows: Array) -> Array:
            within = times if self.model.vectorised else float(times[0])
            cases = Mixture(self.model, rows_of(self.case, rows).but(within=within))
            wanted = [q for q in (r.SERVICE_LEVEL, r.BLOCKING) if cases.gives(q.name)]
            means = cases.means(wanted)
            level = means["service_level"] / (1 - means.get("blocking", 0.0))
            return level[:, 0] - cases.case.percentile

        rows = self.uncertain
        scale = np.broadcast_to(self.case.service_time, self.count)
        at_once = shortfall(0 * scale[rows], rows) >= 0
        never = np.zeros(len(rows), dtype=bool)
        if self.overloads:  # the share of the calls that come in overload
            late = gamma_factor.weighted_chance_of_reaching(self.full[rows, 0], self.cv[rows])
            never = late >= 1 - np.broadcast_to(self.case.percentile, self.count)[rows]
        found[rows, 0] = np.where(at_once, 0.0, np.inf)
        if len(rows := rows[~at_once & ~never]):
            found[rows, 0] = roots_above(lambda t, i: shortfall(t, rows[i]), 0.0, scale[rows], 1e-7)
        return found

    def gives(self, name: str) -> bool:
        return name in self.at_mean and not isinstance(value_of(self.at_mean, name), Absent)


def _compute(model: Model, case: Case) -> Results:
    mixture = Mixture(model, case)
    known = [q for q in model.results if not model.lacks(q, case) and q.name in mixture.at_mean]

    def shaped(table: Array) -> Array:
        if not model.rows:
            return table[:, 0]
        return table if model.vectorised else table[0]

    def unbounded(result: Quantity) -> bool:
        return result.kind in (Kind.DURATION, Kind.NUMBER) and mixture.overloads

    @cache
    def means(aimed_at: bool) -> dict[str, Array]:
        """A search asks for the results with a target, so those are found apart from the rest."""
        group = (q for q in known if weighting(q) and (case.goal(q) is not None) == aimed_at)
        return mixture.means([q for q in group if not unbounded(q) and mixture.gives(q.name)])

    def mean(result: Quantity) -> Any:
        name = result.name
        is_setting = name in model.inputs or name in ("name", "size", "servers")
        certain = not result.kind.numeric or (is_setting and not weighting(result))
        if certain or not len(mixture.uncertain) or not mixture.gives(name):
            return value_of(mixture.at_mean, name)
        if name == "wait_percentile" and not model.rows and case.patience is None:
            return shaped(mixture.wait_percentile())
        if not weighting(result):
            return _SIMULATED if result is r.SOJOURN_PERCENTILE else _NO_MEAN
        if unbounded(result):
            notes.note("with `load_cv`, the formula's mean waits have no bound and are left out")
            return _UNBOUNDED
        return shaped(means(case.goal(result) is not None)[name])

    results: dict[str, Any] = {q.name: partial(mean, q) for q in known}
    if "load" in results and mixture.proportional:
        results["load"] = mixture.at_mean["load"]
    results[r.OVERLOAD_RISK.name] = lambda: (
        shaped(gamma_factor.chance_of_reaching(mixture.full, mixture.cv[:, None]))
        if mixture.proportional
        else Absent("here the load is not in proportion to the traffic that is given")
    )
    return results


def _span(model: Model, case: Case, unknown: str) -> Span:
    """The spare servers grow as the standard deviation of the number of calls does."""
    span = model.span(case, unknown) if model.span else Span()
    if unknown != "servers" or case.load is None:
        return span
    spare = np.sqrt(case.load) if span.guess is None else span.guess - case.load
    widening = np.sqrt(1 + case[p.LOAD_CV.name] ** 2 * case.load)
    return span._replace(guess=case.load + np.where(spare > 0, spare * widening, spare))


def _change(model: Model) -> Model:
    def check(case: Case) -> None:
        refuse(
            "carried" in case,
            "`carried` and `load_cv` cannot be used together; find the load from `carried` first",
        )
        if (cv := np.max(case[p.LOAD_CV.name])) >= 3:
            notes.warn(f"`load_cv` {cv:g} is {cv:.0%} of the load; for {cv:g}%, type that")
        if model.check:
            model.check(case)

    if model.timeline:
        return over_runs(model)
    compute = partial(_compute, model)
    return replace(
        model,
        compute=once_each(compute) if model.vectorised and not model.rows else compute,
        check=check,
        monotone=False,
        span=partial(_span, model),
        exact=model.exact if "sources" in model.inputs else None,
        tolerance=max(model.tolerance, 1e-9),
    )


def uncertain_load(model: Model) -> Option | None:
    if "load" not in model.outputs or not (model.traffic or "growth" in model.inputs):
        return None
    has_servers = "servers" in model.inputs or "occupancy" in model.outputs
    risk = r.OVERLOAD_RISK
    if "occupancy" not in model.outputs:  # the servers are only a level to compare with
        risk = risk.but(needs=("servers",))
    views = (option for option in model.options if option.is_view)
    tables = (v.switch for v in views if v.apply(model).rows not in (None, *model.inputs))
    return Option(
        p.LOAD_CV.name,
        "More about the traffic",
        (risk,) if has_servers else (),
        _change,
        parameters=(p.LOAD_CV,),
        excludes=dict.fromkeys(tables, "sweep `growth` to see it at several loads"),
    )
