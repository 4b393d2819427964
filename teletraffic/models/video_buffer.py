"""A video player's buffer: M/M/1 with an N-policy, and the quality that viewers feel."""

import numpy as np

from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array, ratio
from teletraffic.core.case import Case, Input
from teletraffic.core.errors import refuse
from teletraffic.core.model import Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity

# The fit of Hoßfeld and others to viewers' scores, as given in Tran-Gia and Hoßfeld, 7.1.4.
_PER_LENGTH, _PER_FREQUENCY, _WORST, _RANGE = 0.15, 0.19 * 30, 1.5, 3.5


class Inputs(Case):
    load = Input(p.LOAD.but(help="Download rate over the video's bit rate.", prefer="least"))
    arrival_rate = Input(p.ARRIVAL_RATE.but(help="Segments downloaded per time.", prefer="least"))
    service_time = Input(
        p.SERVICE_TIME.but(help="Mean play time of a segment.", prefer=None, above=True)
    )
    threshold = Input(
        p.THRESHOLD.but(
            help="Segments in the buffer at which play resumes.",
            opposed=("stall_length", "start_delay"),
        )
    )


def _stalls(case: Inputs, threshold: Array) -> tuple[Array, Array, Array]:
    """The mean length of a stall, stalls per second of play, and the annoyance from both."""
    buffered = threshold * case.service_time
    length = np.where(case.load < 1, ratio(buffered, case.load, np.inf), 0.0)
    frequency = np.maximum(1 - case.load, 0) / buffered
    return length, frequency, _PER_LENGTH * length + _PER_FREQUENCY * frequency


def compute(case: Inputs) -> Results:
    length, frequency, annoyance = _stalls(case, case.threshold)
    stalled = np.maximum(1 - case.load, 0)
    ideal = np.sqrt(stalled * case.load * _PER_FREQUENCY / _PER_LENGTH) / case.service_time
    below = np.maximum(np.floor(ideal), 1)
    return {
        "qoe": _WORST + _RANGE * np.exp(-annoyance),
        "stall_ratio": stalled,
        "stall_length": length,
        "stall_frequency": frequency,
        "mean_play_time": ratio(1.0, frequency, np.inf),
        "start_delay": ratio(case.threshold * case.service_time, case.load, np.inf),
        "best_threshold": below + (_stalls(case, below + 1)[2] < _stalls(case, below)[2]),
    }


def check(case: Inputs) -> None:
    refuse(case.load == 0, "nothing is downloaded; give a load above 0")


def span(case: Inputs, unknown: str) -> Span:
    return Span(uneven=unknown == "threshold")


MODEL = Model(
    name="video-buffer",
    group=Group.PACKETS,
    rank=6,
    summary="Stalls of a video stream, and the best buffer threshold.",
    about="Segments arrive at random and each plays for an exponential `service_time`. When the "
    "buffer runs dry, play resumes once it holds `threshold` segments. The `load` is the download "
    "rate over the video's bit rate, so here more is better, and from 1 on the video does not "
    "stall in the long run. The qoe is an empirical fit to viewers' scores.",
    examples=(
        "video-buffer --load 0.8 --service-time 1s --threshold 2",
        "dimension video-buffer --load 0.8 --service-time 0.5s --min-qoe 2.8 --solve threshold",
    ),
    case_type=Inputs,
    results=(
        p.LOAD,
        Quantity(
            "qoe",
            Kind.NUMBER,
            "Opinion score, from 1.5 (bad) to 5 (excellent).",
            goal="min",
            average="time",
        ),
        Quantity(
            "stall_ratio", Kind.PROBABILITY, "Share of time stalled.", goal="max", average="time"
        ),
        Quantity("stall_length", Kind.DURATION, "Mean length of a stall.", goal="max"),
        Quantity("stall_frequency", Kind.RATE, "Stalls per time of play.", goal="max"),
        Quantity("mean_play_time", Kind.DURATION, "Mean play between stalls.", goal="min"),
        Quantity("start_delay", Kind.DURATION, "Mean time until play first starts.", goal="max"),
        Quantity("best_threshold", Kind.COUNT, "The threshold with the highest qoe."),
    ),
    compute=compute,
    vectorised=True,
    required=("load", "service_time"),
    traffic=("load", "arrival_rate"),
    check=check,
    unknowns=("load", "threshold"),
    also_required=lambda case: ("threshold",),
    span=span,
    exact=lambda case: True,
)
