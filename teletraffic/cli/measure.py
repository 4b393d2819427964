"""The `measure` command."""

from contextlib import ExitStack
from typing import Any

from teletraffic.cli.command import Command
from teletraffic.cli.deliver import deliver, opened
from teletraffic.core import parameters as p
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.jobs import options as o
from teletraffic.jobs.result import Result
from teletraffic.report.output import choose_output, write

_NUMBER, _RATE, _TIME = Kind.NUMBER, Kind.RATE, Kind.DURATION
RESULTS = tuple(
    Quantity(*declared)
    for declared in (
        ("time", Kind.TEXT, "The start of the interval."),
        ("calls", _NUMBER, "Calls that start in it."),
        ("load", Kind.LOAD, "Their traffic, booked to this interval."),
        ("carried", Kind.LOAD, "Traffic split over the intervals that a call overlaps."),
        ("peak_concurrent", Kind.COUNT, "The most calls in progress at once."),
        ("intervals", Kind.COUNT, "With `fit`: the intervals that were counted."),
        ("arrival_rate", _RATE, "With `fit`: calls per time."),
        ("mean", _NUMBER, "With `fit`: mean calls in an interval."),
        ("variance", _NUMBER, "With `fit`: their variance."),
        ("autocorrelation", _NUMBER, "With `fit`: correlation of one interval with the next."),
        ("index_of_dispersion", _NUMBER, "With `fit`: variance over mean; 1 for Poisson."),
        ("hurst", _NUMBER, "With `fit`: 0.5 without long-range dependence, up to 1 with it."),
        ("arrival_cv", _NUMBER, "With `fit`: the cv of the gaps between calls."),
        ("gap_autocorrelation", _NUMBER, "With `fit`: correlation of one gap with the next."),
        ("low_rate", _RATE, "With `fit`: the quiet rate of the mmpp that fits, if one does."),
        ("high_rate", _RATE, "With `fit`: its rate in a burst."),
        ("low_time", _TIME, "With `fit`: the mean length of its quiet phase."),
        ("high_time", _TIME, "With `fit`: the mean length of its bursts."),
        ("dispersion", _NUMBER, "With `fit`: variance over mean of arrivals within an interval."),
        ("peakedness", _NUMBER, "With `fit`: variance of the calls in progress, over Poisson's."),
        ("service_time", _TIME, "Mean holding time."),
        ("service_cv", _NUMBER, "Its coefficient of variation."),
    )
)


def _run(options: dict[str, Any]) -> int:
    from teletraffic.jobs.measure import run_measure

    with ExitStack() as files:
        beside = {name: options.get(name) for name in ("delimiter", "decimal")}
        output = choose_output(beside | {"output": options.get("histogram")}, "csv")
        out = files.enter_context(opened(output)) if "histogram" in options else None

        def job() -> Result:
            result, histogram = run_measure(options, RESULTS)
            if histogram is not None and out:
                write([histogram], output, out)
            return result

        return deliver(options, job)


COMMAND = Command(
    words=("measure",),
    summary="Turn call records into a load profile, and check them.",
    about="Reads the Master.csv of Asterisk or FreeSWITCH as it is, and any other table with a "
    "start and a duration or end for each call. Legs with one call id are merged. The profile "
    "pipes into dimension. A note says whether Erlang's assumptions hold, and what to use if "
    "they do not.",
    examples=(
        "measure configs/calls.csv --interval 1h",
        "teletraffic measure configs/calls.csv --interval 1h | teletraffic dimension erlang-b "
        "--profile - --max-blocking 1%",
        "measure configs/calls.csv --busy-hour",
    ),
    argument=Quantity("file", Kind.FILE, "Call records, or counts of calls; - is standard input."),
    sections={
        "Measuring": (
            p.INTERVAL.but(help="Length of a row: 30min if left out, and 15min for `busy_hour`."),
            o.GROUP_BY.but(help="Measure each value of this column apart."),
            Quantity(
                "busy_hour",
                Kind.TRUTH,
                "Print the daily and the time-consistent busy hour (ITU-T E.500).",
            ),
            Quantity(
                "fit", Kind.TRUTH, "Print statistics of the arrivals in place of the profile."
            ),
            Quantity("histogram", Kind.FILE, "Also write the holding times, for --service-dist."),
        ),
        "Records": (
            o.COLUMN.but(
                help="Map a header to start, duration, end, billsec or call_id; "
                "start=date+clock joins two."
            ),
            *o.RECORDS,
            *o.READING,
        ),
        "Output": (*o.OUTPUTS, o.PLOT),
    },
    run=_run,
    results=RESULTS,
)
