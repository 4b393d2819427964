"""`dimension` against a scan of the unknown, for every model and unknown."""

import numpy as np
import pytest
from hypothesis import assume, given, note, settings
from hypothesis import strategies as st

import teletraffic as tt
from teletraffic import models
from teletraffic.core.quantity import Kind
from teletraffic.dimensioning.cases import rivals
from teletraffic.dimensioning.question import solvable
from tests.reference import close
from tests.test_properties import MODELS, call

pytestmark = pytest.mark.filterwarnings("ignore::teletraffic.core.notes.TeletrafficWarning")

EXAMPLES = settings().max_examples // 20
ALIKE = ("arrival_rate", "interarrival_time", "calls", "growth", "service_rate")
SLOW = {
    ("gig1-discrete", "service_cv"),
    ("gig1-discrete", "service_time"),
    ("mg1", "within"),
    ("video-buffer", "arrival_cv"),
}


def questions():
    """`make fuzz` takes all. The quick run takes one of the unknowns that only move the load."""
    for index, model in enumerate(models.every()):
        for unknown in dict.fromkeys(quantity.name for quantity in solvable(model).values()):
            repeats = model.traffic and unknown in ALIKE and unknown != ALIKE[index % 5]
            per_part = model.sizing and unknown == "servers"
            if not per_part and (EXAMPLES > 1 or not (repeats or (model.name, unknown) in SLOW)):
                yield model.name, unknown


# What a case must have, or must not, for these to be its unknown.
SETTINGS = {
    "calls": {"interval": 1800},
    "idle_time": {"sources": 30},
    "job_size": {"discipline": "ps", "waiting_room": 9},
    "patience_cv": {"patience_dist": "gamma"},
    "arrival_cv": {"arrival_dist": "gamma"},
    "service_cv": {"service_dist": "gamma"},
    ("finite-queue", "sources"): {"load": None, "idle_time": 300},
    ("retrial", "sources"): {"load": None, "idle_time": 300},
    ("retrial", "service_time"): {"load": None, "arrival_rate": 0.1},
    ("gig1-discrete", "service_rate"): {"load": None, "arrival_rate": 0.1},
    ("retrial", "service_rate"): {"load": None, "arrival_rate": 0.1},
    ("ggn", "arrival_cv"): {},
    ("ggn", "service_cv"): {},
    ("random-access", "sources"): {"scheme": "backoff", "slots": 8, "load": None},
    ("random-access", "attempts"): {"scheme": "backoff", "slots": 8, "sources": 9, "load": None},
    ("random-access", "slots"): {"scheme": "rach", "sources": 9, "load": None},
    ("random-access", "waiting_room"): {"scheme": "csma", "wait_power": 0.5},
    ("network", "growth"): {"file": "configs/support-network.yaml", "population": None},
    ("network", "arrival_rate"): {"file": "configs/support-network.yaml", "population": None},
}


def results_at(name, values, unknown, x):
    """The results, or None where the model refuses the value."""
    try:
        return call(name, values | {unknown: x})
    except tt.InputError:
        return None


def is_whole(quantity):
    return quantity.kind is Kind.COUNT or quantity.name == "delay_bound"  # in slots of 1 s


def scan_points(quantity, near):
    if quantity.kind is Kind.PROBABILITY:
        return np.linspace(0, 0.95, 9)
    points = near * 1.6 ** np.arange(-4, 5)
    return np.unique([*range(4), *np.round(points)]) if is_whole(quantity) else points


def meets(result, goals):
    """Judged here, apart from the search. Within rounding of a goal it is None."""
    margins = [
        (np.asarray(result[name[4:]]) / goal - 1) * (1 if name.startswith("max") else -1)
        for name, goal in goals.items()
    ]
    worst = np.max(margins)
    if "stable" in result and not np.all(result["stable"]):
        return False
    return None if abs(worst) < 1e-8 else bool(worst < 0)


def random_goals(rng, model, scan):
    """One or two targets, each near the value of its result at some point of the scan."""
    goals = {}
    for target in rng.permutation(list(model.targets)):
        result, name = scan[rng.integers(len(scan))], model.targets[target].name
        if all(name in other for other in scan) and len(goals) < rng.integers(1, 3):
            goal = rng.choice(np.ravel(result[name])) * rng.uniform(0.97, 1.03)
            if 1e-9 < goal < min(target.largest * 0.9999, 1e9):
                goals[target.name] = float(goal)
    return goals


@pytest.mark.parametrize(("name", "unknown"), list(questions()))
@settings(max_examples=EXAMPLES)
@given(data=st.data(), seed=st.integers(0, 2**32))
def test_dimension_agrees_with_a_scan(name, unknown, data, seed):
    assume(seed)  # the first example is the simplest, and shows little
    model, rng = models.find(name), np.random.default_rng(seed)
    quantity, values = model.inputs[unknown], data.draw(MODELS[name][0])
    values |= SETTINGS.get((name, unknown), SETTINGS.get(unknown, {}))
    if "service_time" in model.inputs:
        values.setdefault("service_time", 60.0)
    if not model.vectorised and EXAMPLES == 1:  # the tails of a wait are left to `make fuzz`
        values |= {"within": None, "percentile": None}
    time, load = values.get("service_time", 1.0), values.get("load") or 1.0
    usual = {"arrival_rate": load / time, "interarrival_time": time / load, "calls": 100.0}
    near = values.get(unknown) or usual.get(unknown, 8.0 if is_whole(quantity) else 0.7)
    values = {k: v for k, v in values.items() if k not in rivals(model, unknown) and v is not None}
    scan = {x: results_at(name, values, unknown, x) for x in scan_points(quantity, near).tolist()}
    scan = {x: result for x, result in scan.items() if result is not None}
    assume(len(scan) > 1)
    goals = random_goals(rng, model, list(scan.values()))
    assume(goals)
    verdicts = {x: meets(result, goals) for x, result in scan.items()}
    note(f"{values | goals}\n{verdicts}")

    try:
        answer = np.ravel(tt.dimension(name, solve=unknown, **values, **goals)[unknown])[0]
    except tt.TargetError:
        assert not any(verdicts.values())
        return
    except tt.LimitError:  # right only if the answer lies beyond the scan
        assert len(set(verdicts.values())) == 1
        return
    note(f"answer {answer}")
    if answer == np.inf:
        assert False not in verdicts.values()
        return
    assert meets(call(name, values | {unknown: answer}), goals) is not False
    step = 1 if is_whole(quantity) else 1e-5 * answer
    sides = [results_at(name, values, unknown, answer + sign * step) for sign in (-1, 1)]
    below, above = (step and side is not None and meets(side, goals) for side in sides)
    opposed = all(goal[4:] in quantity.opposed for goal in goals)
    least = (quantity.prefer == "least") != opposed
    all_meet = least and False not in verdicts.values()
    assert not (below and above) or all_meet, "the answer is no edge"
    if least and is_whole(quantity):
        assert not any(met for x, met in verdicts.items() if x < answer)
        return
    # On the way from the safe end to the answer, nothing misses once something has met.
    way = [met for x, met in sorted(verdicts.items(), reverse=least) if (x > answer) == least]
    way = [met for met in way if met is not None]
    assert way == sorted(way)


def test_a_target_that_holds_only_in_the_middle():
    """Slotted ALOHA carries G exp(-G), which is above 0.3678 only within 2% of G = 1."""
    load = tt.dimension("random-access", scheme="slotted", min_throughput=0.3678).load
    assert load > 1
    assert load * np.exp(-load) == close(0.3678)
    with pytest.raises(tt.TargetError, match=r"best attainable is 0\.36788"):
        tt.dimension("random-access", scheme="slotted", min_throughput=0.37)


def test_the_answer_stops_before_a_stretch_that_misses():
    """With constant service, the deviation of the wait peaks near full load and then falls."""
    given = {"service_time": 1, "service_dist": "det", "waiting_room": 6}
    loads = np.linspace(0.5, 1.5, 101)
    deviations = tt.mg1(load=loads, **given).wait_std
    goal = deviations.max() * 0.999
    found = tt.dimension("mg1", max_wait_std=goal, solve="load", **given).load
    assert found == close(loads[np.argmax(deviations > goal)], abs=0.01)


def test_a_target_that_only_more_traffic_meets_gives_the_least_traffic():
    """Ideal CSMA carries all of its load."""
    given = {"scheme": "csma", "waiting_room": 60, "solve": "load"}
    with pytest.warns(tt.TeletrafficWarning, match="the answer is the least"):
        assert tt.dimension("random-access", min_throughput=0.5, **given).load == close(0.5)


def test_a_trial_at_which_the_model_fails_does_not_end_the_search():
    """Negative binomial gaps with a cv of 0.5 need a mean above 4, that is a load below 1."""
    given = {"arrival_dist": "negbin", "arrival_cv": 0.5, "service_time": 4, "service_dist": "det"}
    load = tt.dimension("gig1-discrete", max_mean_wait=5, **given).load
    assert tt.gig1_discrete(load=load, **given).mean_wait == close(5, 1e-7)


def test_an_answer_among_failed_trials_is_refused():
    given = {"arrival_dist": "negbin", "arrival_cv": 0.3, "service_time": 4, "service_dist": "det"}
    with pytest.raises(tt.InputError, match="the search got to load"):
        tt.dimension("gig1-discrete", max_mean_wait=5, **given)


def test_a_result_that_no_target_needs_is_not_computed_at_the_end_of_the_range():
    """Thirteen places cannot hold a wait of more than 22 mean service times on average."""
    given = {"service_time": 0.05, "service_cv": 1.8, "waiting_room": 13, "within": 0.01}
    assert tt.dimension("mg1", max_mean_wait=1.1, solve="load", **given).load == np.inf


def test_a_capacity_past_the_limit_is_refused_before_the_scan():
    with pytest.raises(tt.LimitError, match="units of capacity"):
        tt.dimension("multirate", classes=[{"load": 1e15}], max_blocking=0.99)
