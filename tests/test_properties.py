"""What holds for every declared model, on random cases."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import teletraffic as tt
from teletraffic import models
from teletraffic.core.quantity import Kind
from tests.reference import close

# Random inputs raise doubts, such as times that are not whole slots.
pytestmark = pytest.mark.filterwarnings("ignore::teletraffic.core.notes.TeletrafficWarning")


def between(low, high):
    return st.floats(np.log(low), np.log(high)).map(lambda x: float(np.exp(x)))


def cases(**values):
    return st.fixed_dictionaries(
        {k: v if isinstance(v, st.SearchStrategy) else st.just(v) for k, v in values.items()}
    )


def one_of(*choices):
    return st.sampled_from(choices)


SERVERS, LOAD, LIGHT, TIME = (
    st.integers(0, 300),
    between(1e-3, 400),
    between(0.01, 0.97),
    between(0.01, 1000),
)
ROOM, CV = st.integers(0, 40), between(0.1, 3)
WAITS = {"service_time": TIME, "within": TIME, "percentile": st.floats(0.01, 0.999)}
FAMILY = one_of("gamma", "lognormal", "weibull", "pareto")
CLASS = cases(load=between(0.01, 30), size=st.integers(1, 9))

# For each model: its cases, an unknown, and a target.
MODELS = {
    "erlang-b": (
        cases(servers=SERVERS, load=LOAD, persistence=one_of(0, 0.6)),
        "servers",
        "max_blocking",
    ),
    "erlang-c": (cases(servers=SERVERS, load=LOAD, **WAITS), "servers", "min_service_level"),
    "engset": (
        cases(servers=SERVERS, sources=st.integers(1, 900), idle_load=between(1e-3, 9)),
        "servers",
        "max_blocking",
    ),
    "retrial": (
        cases(
            servers=st.integers(0, 30),
            load=between(0.01, 30),
            service_time=between(1, 100),
            retry_time=between(1, 30),
            persistence=st.floats(0, 0.9),
        ),
        "servers",
        "max_loss",
    ),
    "mg1": (
        cases(
            load=LIGHT, service_dist=FAMILY, service_cv=CV, waiting_room=st.none() | ROOM, **WAITS
        ),
        "load",
        "max_occupancy",
    ),
    "gig1-discrete": (
        cases(
            load=between(0.1, 0.95),
            service_time=between(1, 20),
            arrival_cv=between(0.2, 1.5),
            slot=1,
            within=TIME,
            delay_bound=st.none() | st.integers(1, 60),
        ),
        "load",
        "max_wait_probability",
    ),
    "erlang-a": (
        cases(
            servers=SERVERS,
            load=LOAD,
            patience=between(0.1, 300),
            waiting_room=st.none() | ROOM,
            **WAITS | {"service_time": between(1, 600)},
        ),
        "servers",
        "max_wait_probability",
    ),
    "chat": (
        cases(
            servers=st.integers(0, 8),
            concurrency=st.integers(1, 3),
            slowdown=st.floats(0, 0.5),
            load=between(1e-3, 20),
            patience=st.none() | between(0.1, 300),
            **WAITS | {"service_time": between(1, 600)},
        ),
        "servers",
        "max_wait_probability",
    ),
    "blending": (
        cases(
            servers=SERVERS,
            reserve=st.integers(0, 9),
            load=LOAD,
            patience=st.none() | between(0.1, 300),
            **WAITS | {"service_time": between(1, 600)},
        ),
        "servers",
        "min_service_level",
    ),
    "finite-queue": (
        cases(servers=SERVERS, load=LOAD, waiting_room=ROOM, **WAITS),
        "servers",
        "max_blocking",
    ),
    "infinite-server": (
        cases(servers=SERVERS, load=LOAD, service_time=TIME),
        "servers",
        "max_overload",
    ),
    "ggn": (
        cases(servers=SERVERS, load=LOAD, arrival_cv=CV, service_cv=CV, **WAITS),
        "servers",
        "min_service_level",
    ),
    "overflow": (
        cases(
            servers=SERVERS, load=LOAD, peakedness=between(1, 8), method=one_of("hayward", "erm")
        ),
        "servers",
        "max_blocking",
    ),
    "multirate": (
        cases(servers=SERVERS, classes=st.lists(CLASS, min_size=1, max_size=3)),
        "servers",
        "max_blocking",
    ),
    "priority": (
        cases(
            servers=st.integers(0, 9),
            discipline=one_of("nonpreemptive", "preemptive", "loss"),
            classes=st.lists(
                cases(load=between(0.01, 3), service_time=TIME, service_cv=CV),
                min_size=1,
                max_size=3,
            ),
        ),
        "servers",
        "max_occupancy",
    ),
    "link": (
        cases(
            capacity=between(1, 500),
            method=one_of("exact", "gaussian"),
            classes=st.lists(
                cases(
                    count=st.integers(1, 60), rate=one_of(0.5, 1, 7), activity=st.floats(0.01, 1)
                ),
                min_size=1,
                max_size=3,
            ),
        ),
        "capacity",
        "max_overload",
    ),
    "gim1": (
        cases(load=LIGHT, arrival_dist=FAMILY, arrival_cv=CV, **WAITS),
        "load",
        "max_occupancy",
    ),
    "periodic": (
        cases(
            sources=st.integers(1, 300),
            period=between(20, 3000),
            **WAITS | {"service_time": between(0.01, 0.1)},
        ),
        "sources",
        "max_wait_probability",
    ),
    "batch": (
        cases(
            load=between(0.01, 30),
            service_time=TIME,
            service_cv=CV,
            batch_size=st.integers(3, 12),
            threshold=st.integers(1, 3),
            waiting_room=st.integers(3, 40),
        ),
        "load",
        "max_blocking",
    ),
    "mmpp": (
        cases(
            low_rate=between(0.01, 1),
            high_rate=between(0.5, 5),
            low_time=TIME,
            high_time=TIME,
            waiting_room=ROOM,
            **WAITS | {"service_time": between(0.1, 3)},
        ),
        "service_time",
        "max_blocking",
    ),
    "random-access": (
        cases(scheme=one_of("aloha", "slotted"), load=between(0.01, 9), service_time=TIME),
        "load",
        "min_success",
    ),
    "video-buffer": (
        cases(load=between(0.05, 1.5), service_time=TIME, threshold=st.integers(1, 30)),
        "load",
        "max_stall_ratio",
    ),
    "network": (
        cases(file="configs/web-service.yaml", population=st.integers(1, 400), within=TIME),
        None,
        None,
    ),
    "loss-network": (cases(file="configs/circuits.yaml", growth=between(0.01, 50)), None, None),
    "cellular": (
        cases(file="configs/cells.yaml", servers=SERVERS, service_time=TIME, dwell_time=TIME),
        None,
        None,
    ),
    "markov": (
        cases(
            matrix=st.lists(
                st.lists(between(1e-6, 1e3), min_size=3, max_size=3), min_size=3, max_size=3
            ),
            kind="continuous",
        ),
        None,
        None,
    ),
}
every_model = pytest.mark.parametrize("name", MODELS)


def call(name, values):
    return getattr(tt, name.replace("-", "_"))(**values)


def numbers(name, result):
    return {
        r: np.asarray(result[r.name], dtype=float)
        for r in models.find(name).results
        if r.kind.numeric and r.name in result
    }


def test_every_model_is_covered():
    assert sorted(MODELS) == models.names()


@every_model
@given(st.data())
def test_results_are_in_range_and_obey_littles_law(name, data):
    values = data.draw(MODELS[name][0])
    result = call(name, values)
    for quantity, found in numbers(name, result).items():
        assert (found >= 0).all()
        assert quantity.kind is not Kind.PROBABILITY or (found <= 1).all()
    if (
        "mean_queue" in result
        and np.all(dict(result).get("stable", result.occupancy > 0))
        and values.get("servers") != 0
    ):
        time = values.get("service_time") or [c["service_time"] for c in values.get("classes", ())]
        rate = result.throughput if name == "network" else result.load / np.array(time)
        rate = rate * (1 - dict(result).get("blocking", 0))
        assert np.ravel(rate * result.mean_wait) == close(np.ravel(result.mean_queue), 1e-7, 1e-12)
        assert np.ravel(rate * result.mean_sojourn) == close(np.ravel(result.mean_in_system), 1e-7)


def expected_refusal(name, choice, values):
    """Words of the error, where the case has no such distribution."""
    if name == "finite-queue" and choice in ("wait", "sojourn") and values["servers"] == 0:
        return "no servers"
    return None if np.all(dict(call(name, values)).get("stable", True)) else "overloaded"


@pytest.mark.parametrize(
    ("name", "choice"), [(m.name, v.choice) for m in models.every() for v in m.options if v.choice]
)
@given(st.data())
def test_distributions_sum_to_one(name, choice, data):
    values = data.draw(MODELS[name][0])
    if name == "mg1":  # a heavy tail takes too long here
        values |= {"service_dist": "gamma", "service_cv": min(values["service_cv"], 1.5)}
    if refusal := expected_refusal(name, choice, values):
        with pytest.raises(tt.InputError, match=refusal):
            call(name, values | {"distribution": choice})
        return
    table = call(name, values | {"distribution": choice})
    assert table.probability.sum() + table.tail[-1] == close(1, 1e-8)
    assert np.cumsum(table.probability) + table.tail == close(np.ones(len(table.tail)), 1e-8)


@pytest.mark.parametrize("name", [name for name in MODELS if name != "markov"])
@given(st.data())
def test_an_array_gives_what_its_scalars_give(name, data):
    first, second = data.draw(MODELS[name][0]), data.draw(MODELS[name][0])
    varied = [
        k for k in first if isinstance(first[k], int | float) and isinstance(second[k], int | float)
    ]
    second = first | {k: second[k] for k in varied}
    both = numbers(name, call(name, first | {k: [first[k], second[k]] for k in varied}))
    for index, values in enumerate((first, second)):
        alone = numbers(name, call(name, values))
        for quantity, found in both.items():
            assert np.ravel(found[index]) == close(np.ravel(alone[quantity]), 1e-9, 1e-290), (
                quantity.name
            )


@pytest.mark.parametrize(
    "name", [n for n in MODELS if n not in ("video-buffer", "network", "priority", "markov")]
)
@given(st.data(), one_of(1e-3, 60.0))
def test_the_unit_of_time_changes_nothing_else(name, data, factor):
    """Left out: viewers' patience, which is in seconds, and times within a file or a class."""
    values, inputs = data.draw(MODELS[name][0]), models.find(name).inputs
    scales = {Kind.DURATION: factor, Kind.RATE: 1 / factor}
    changed = {
        k: v * scales[inputs[k].kind]
        for k, v in values.items()
        if v is not None and k in inputs and inputs[k].kind in scales
    }
    after = numbers(name, call(name, values | changed))
    for quantity, found in numbers(name, call(name, values)).items():
        scale = (
            factor
            if quantity.name in ("energy", "energy_per_delivery")
            else scales.get(quantity.kind, 1)
        )
        assert np.ravel(after[quantity]) == close(np.ravel(found * scale), 1e-6, 1e-13 * scale), (
            quantity.name
        )


@pytest.mark.parametrize("name", [name for name, (_, unknown, _) in MODELS.items() if unknown])
@given(st.data(), st.floats(0.05, 0.9))
def test_an_answer_meets_its_target_and_one_step_further_misses(name, data, goal):
    strategy, unknown, target = MODELS[name]
    values = data.draw(strategy) | {unknown: None, target: goal}
    values = {k: v for k, v in values.items() if k != "percentile"}
    quantity = models.find(name).inputs[unknown]
    try:
        answer = np.ravel(tt.dimension(name, solve=unknown, **values)[unknown])[0]
    except tt.TargetError:
        assert name == "gig1-discrete"  # gaps of 0 slots make some wait at any load
        return
    if answer == np.inf:
        assert np.all(call(name, values | {unknown: 1e6}).meets)
        return
    assert np.all(call(name, values | {unknown: answer}).meets)
    step = 1 if quantity.kind is Kind.COUNT else 1e-6 * answer
    further = answer + (step if quantity.prefer == "most" else -step)
    assert further <= 0 or not np.all(call(name, values | {unknown: further}).meets)
