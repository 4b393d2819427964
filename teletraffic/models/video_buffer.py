"""A video player's buffer: GI/M/1 with an N-policy, and the quality that viewers feel."""

from functools import partial

import numpy as np

from teletraffic.core import limits
from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array, floats, ratio
from teletraffic.core.case import Case, Input
from teletraffic.core.errors import refuse
from teletraffic.core.model import Group, Model, Results, Span
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._shapes import shape
from teletraffic.models._wrapping import rows_of, value_of
from teletraffic.numerics.distributions import Distribution
from teletraffic.numerics.renewal_queue import served_in_a_stretch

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
    arrival_dist = Input(p.ARRIVAL_DIST.but(mean=""))
    arrival_cv = Input(p.ARRIVAL_CV)


def _annoyance(length: Array, frequency: Array) -> Array:
    return _PER_LENGTH * length + _PER_FREQUENCY * frequency


def _stalls(load: Array, play_time: Array, segments: Array) -> tuple[Array, Array]:
    """The mean length of a stall, and stalls per second of play, from the segments between two.

    Those segments take segments / load play times to arrive, and what is not play is stall.
    """
    playing = segments * play_time
    return np.where(load < 1, playing * (1 - load) / load, 0.0), ratio(1.0, playing)


def _segments(gaps: Distribution, load: Array, threshold: Array) -> Array:
    """The mean number of segments that are played between two stalls."""
    if gaps.name == "exp":
        return ratio(threshold, 1 - load, np.inf)
    limits.THRESHOLD.check(threshold.max())
    segments = np.full(len(load), np.inf)
    for value in np.unique(load[load < 1]).tolist():
        counts = threshold[load == value].astype(int)
        segments[load == value] = served_in_a_stretch(gaps, value, counts.max())[counts - 1]
    return segments


def _best_threshold(gaps: Distribution, load: Array, play_time: Array) -> Array:
    """The annoyance is convex in the segments between stalls, which rise with the threshold."""
    stalled = np.maximum(1 - load, 0)
    ideal = np.sqrt(ratio(load, stalled) * _PER_FREQUENCY / _PER_LENGTH) / play_time
    if gaps.name == "exp":
        below = np.maximum(np.floor(ideal * stalled), 1)
        at_below, at_next = (
            _annoyance(*_stalls(load, play_time, _segments(gaps, load, threshold)))
            for threshold in (below, below + 1)
        )
        return np.where(at_next < at_below, below + 1, below)
    best = np.ones(len(load))
    for row in np.flatnonzero(load < 1).tolist():
        # Each further segment in the threshold adds at least one to those between stalls.
        thresholds = np.arange(1, min(ideal[row] + 2, limits.THRESHOLD.most))
        loads = np.full(len(thresholds), load[row])
        stalls = _stalls(loads, play_time[row], _segments(gaps, loads, thresholds))
        best[row] = thresholds[np.argmin(_annoyance(*stalls))]
    return best


def _compute(case: Inputs) -> Results:
    load, play_time, threshold = floats(case.load, case.service_time, case.threshold)
    gaps = shape(case, "arrival")
    length, frequency = _stalls(load, play_time, _segments(gaps, load, threshold))
    return {
        "qoe": _WORST + _RANGE * np.exp(-_annoyance(length, frequency)),
        "stall_ratio": np.maximum(1 - load, 0),
        "stall_length": length,
        "stall_frequency": frequency,
        "mean_play_time": ratio(1.0, frequency, np.inf),
        "start_delay": ratio(threshold * play_time, load, np.inf),
        "best_threshold": lambda: _best_threshold(gaps, load, play_time),
    }


def _by_cv(case: Inputs) -> list[tuple[Array, Inputs]]:
    """The rows that share a distribution of gaps, and their cases with its cv as one number."""
    found = [np.flatnonzero(case.arrival_cv == cv) for cv in np.unique(case.arrival_cv)]
    return [
        (rows, rows_of(case, rows).but(arrival_cv=float(case.arrival_cv[rows[0]])))
        for rows in found
    ]


def compute(case: Inputs) -> Results:
    if case.arrival_cv is None:
        return _compute(case)
    parts = [(rows, _compute(part)) for rows, part in _by_cv(case)]

    def joined(name: str) -> Array:
        values = np.empty(len(case.arrival_cv))
        for rows, results in parts:
            values[rows] = value_of(results, name)
        return values

    return {name: partial(joined, name) for name in parts[0][1]}


def check(case: Inputs) -> None:
    refuse(case.load == 0, "nothing is downloaded; give a load above 0")


def span(case: Inputs, unknown: str) -> Span:
    return Span(uneven=unknown == "threshold")


MODEL = Model(
    name="video-buffer",
    group=Group.PACKETS,
    rank=6,
    summary="Stalls of a video stream, and the best buffer threshold.",
    about="Segments arrive at random, or with gaps of the shape that `arrival_dist` and "
    "`arrival_cv` give, and each plays for an exponential `service_time`. When the "
    "buffer runs dry, play resumes once it holds `threshold` segments. The `load` is the download "
    "rate over the video's bit rate, so here more is better, and from 1 on the video does not "
    "stall in the long run. The qoe is an empirical fit to viewers' scores.",
    examples=(
        "video-buffer --load 0.8 --service-time 1s --threshold 2",
        "video-buffer --load 0.8 --service-time 4s --arrival-dist h2 --arrival-cv 2",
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
