"""What `simulate` takes, beside a model's own options."""

from dataclasses import replace
from typing import Any

import numpy as np

from teletraffic.api import options as o
from teletraffic.api.command import Sections
from teletraffic.api.shorthands import with_shorthands
from teletraffic.api.values import one_number
from teletraffic.core import limits, notes
from teletraffic.core import parameters as p
from teletraffic.core.model import Absent, Model
from teletraffic.core.prices import COST
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.core.results import MEAN_SOJOURN, SOJOURN_PERCENTILE
from teletraffic.dimensioning.staffing import PAID_HOURS, with_staffing
from teletraffic.models._carry_over import CLOSING, INITIAL
from teletraffic.readers.options import COLUMN, READING, RECORDS
from teletraffic.simulation.catalogue import SIMULATIONS
from teletraffic.simulation.counts import PERCENTILES, RATIOS

CUSTOMERS = Quantity(
    "customers", Kind.COUNT, "Customers to count, after the warm-up; in a network, visits.",
    default=200_000.0, low=1, limit=limits.CUSTOMERS,
)  # fmt: skip
PRECISION = Quantity(
    "precision",
    Kind.PROBABILITY,
    "Run until each interval is within this share of its estimate, such as 1%, or for "
    f"{limits.PRECISION_CUSTOMERS.most:,} customers. With targets, only their results count.",
    above=True,
)
REPLAY = Quantity(
    "replay",
    Kind.FILE,
    "Call records to feed through `servers`, or through the servers of `profile`.",
    repeats=True,
)
ESTIMATES = (
    Quantity("result", Kind.TEXT, "The name of the result."),
    Quantity("estimate", Kind.NUMBER, "Its estimate."),
    Quantity("low", Kind.NUMBER, "The low end of its 95% interval; empty if none can be trusted."),
    Quantity("high", Kind.NUMBER, "The high end."),
    Quantity("exact", Kind.NUMBER, "The exact value for this system, where one is known."),
    Quantity("formula", Kind.NUMBER, "What the model says under its own assumptions."),
)


def _with_response_times(model: Model) -> Model:
    """A run finds the percentile of the response time wherever a model has its mean."""
    if MEAN_SOJOURN.name not in model.outputs or SOJOURN_PERCENTILE.name in model.outputs:
        return model
    unknown = {SOJOURN_PERCENTILE.name: Absent("only a simulation gives it", quiet=True)}
    share = () if p.PERCENTILE.name in model.inputs else (p.PERCENTILE,)
    return replace(
        model,
        parameters=(*model.parameters, *share),
        results=(*model.results, SOJOURN_PERCENTILE),
        compute=lambda case: {**model.compute(case), **unknown},
    )


def simulated(model: Model) -> Model:
    """The model with a distribution for each of its times, and targets on what is simulated."""
    model = _with_response_times(model)
    pairs = [(p.ARRIVAL_DIST, p.ARRIVAL_CV), (p.SERVICE_DIST, p.SERVICE_CV)]
    if "patience" in model.inputs:
        pairs.append(p.distribution_pair("patience", "patience", "patience"))
    extra = [q for pair in pairs for q in pair if q.name not in model.inputs]
    added = {quantity.name for quantity in extra}
    counted = {*RATIOS, *PERCENTILES}
    kept = tuple(r if r.name in counted else r.but(goal=None) for r in model.results)
    variants = tuple(
        option
        for option in model.options
        if option.switch == "summary" or not (option.is_view or option.parameters[0].name in added)
    )
    return replace(model, parameters=(*model.parameters, *extra), results=kept, options=variants)


def simulation_sections(model: Model) -> Sections:
    model = simulated(model)
    people = with_staffing(model).parameters[len(model.parameters) :]
    further = o.option_sections(model)
    counted = {result.target().name for result in (*model.results, COST) if result.goal}
    found: Sections = {
        "Parameters": o.parameter_options(model),
        "Targets": with_shorthands(model, (t for t in model.all_targets if t.name in counted)),
        "Simulation": (CUSTOMERS, PRECISION, o.SEED, *further.pop("Views")),
        "People": tuple(q for q in people if q is not PAID_HOURS),
        **further,
    }
    if SIMULATIONS[model.name].room is not None:
        day_help = "Run a day of changing load and staff, or give the servers for `replay`."
        summary = o.SUMMARY.but(help="Print the results over all intervals together.")
        found["Profile and replay"] = (
            o.PROFILE.but(help=day_help),
            REPLAY,
            summary,
            INITIAL.but(help=f"With `profile`. {INITIAL.help}"),
            CLOSING.but(help=f"With `profile`. {CLOSING.help}"),
        )
        found["Reading a file"] = (COLUMN, *RECORDS, *READING, o.STRICT)
    found["Output"] = (*o.OUTPUTS, o.PLOT)
    return {title: options for title, options in found.items() if options}


def drawn_seed(seed: Any) -> int:
    """The seed that is given, or else a new one, which is told."""
    if seed is not None:
        return int(one_number(o.SEED, seed))
    seed = int(np.random.default_rng().integers(10**9))
    notes.note(f"to repeat this run, add `seed` {seed}")
    return seed
