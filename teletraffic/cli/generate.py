"""The `generate` command."""

from typing import Any

from teletraffic.cli.command import Command
from teletraffic.cli.deliver import deliver
from teletraffic.core import parameters as p
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.jobs import options as o

PROCESS = Quantity(
    "process",
    Kind.CHOICE,
    "One of poisson, mmpp, ar1, ear1 and ppbp.",
    choices=("poisson", "mmpp", "ar1", "ear1", "ppbp"),
)
VALUES = (
    Quantity("length", Kind.DURATION, "How much time to fill, such as 8h.", above=True, high=3e9),
    p.ARRIVAL_RATE.but(
        help="For poisson, ear1 and ppbp: the mean rate, such as 30/min.", above=True
    ),
    Quantity("low_rate", Kind.RATE, "For mmpp: the rate in the quiet phase."),
    Quantity("high_rate", Kind.RATE, "For mmpp: the rate in a burst."),
    Quantity(
        "low_time", Kind.DURATION, "For mmpp: the mean length of the quiet phase.", above=True
    ),
    Quantity("high_time", Kind.DURATION, "For mmpp: the mean length of a burst.", above=True),
    p.CALLS.but(help="For ar1: the mean calls in an `interval`."),
    Quantity("variance", Kind.NUMBER, "For ar1: their variance."),
    Quantity(
        "autocorrelation",
        Kind.NUMBER,
        "From one count (ar1) or gap (ear1) to the next.",
        high=0.9999,
    ),
    Quantity(
        "hurst",
        Kind.NUMBER,
        "For ppbp: the Hurst parameter, between 0.5 and 1.",
        low=0.5,
        above=True,
        high=0.99,
    ),
    Quantity("burst_time", Kind.DURATION, "For ppbp: the mean length of a burst.", above=True),
    Quantity(
        "bursts",
        Kind.NUMBER,
        "For ppbp: the mean number of bursts at once.",
        default=10.0,
        above=True,
    ),
    p.INTERVAL.but(help="The interval of ar1, and of `counts`."),
    p.SERVICE_TIME.but(above=True),
    p.SERVICE_DIST,
    p.SERVICE_CV,
    Quantity(
        "date",
        Kind.TEXT,
        "The traffic starts at the midnight that begins this day.",
        default="2026-01-05",
    ),
)


def _run(options: dict[str, Any]) -> int:
    from teletraffic.jobs.generate import run_generate

    return deliver(options, lambda: run_generate(options, PROCESS, VALUES))


COMMAND = Command(
    words=("generate",),
    summary="Write synthetic traffic, as call records or counts.",
    about="The processes are Poisson; mmpp, which switches between two rates; ar1, with correlated "
    "Gaussian counts; ear1, with correlated exponential gaps; and ppbp, Poisson-Pareto bursts with "
    "long-range dependence. measure and simulate --replay read the output, and measure --fit "
    "recovers the parameters.",
    examples=(
        "generate poisson --arrival-rate 2/min --length 5min --service-time 3min --seed 1",
        "teletraffic generate ar1 --calls 100 --variance 400 --autocorrelation 0.8 --interval 5min "
        "--length 30d --counts --seed 1 | teletraffic measure - --fit",
    ),
    argument=PROCESS,
    sections={
        "Traffic": (*VALUES, o.SEED),
        "Output": (
            Quantity(
                "counts", Kind.TRUTH, "Write the calls of each `interval`, not a record a call."
            ),
            *o.OUTPUTS,
        ),
    },
    run=_run,
    results=(
        Quantity("start", Kind.TEXT, "When a call starts."),
        Quantity("duration", Kind.DURATION, "How long it lasts."),
        Quantity("time", Kind.TEXT, "With `counts`: the start of an interval."),
        Quantity("calls", Kind.COUNT, "With `counts`: the calls in it."),
    ),
)
