"""The user's own Markov chain: continuous, discrete or birth-death."""

from typing import Any

import numpy as np

from teletraffic.core import limits, notes
from teletraffic.core import parameters as p
from teletraffic.core.arrays import Array
from teletraffic.core.errors import refuse
from teletraffic.core.model import Group, Model, Option, Results, view
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.models._chain import Chain, Inputs, chain_of
from teletraffic.numerics import birth_death, markov, uniformization

TIME = Quantity("time", Kind.DURATION, "Print the distribution at this time.")
STEPS = Quantity("steps", Kind.COUNT, "Print the distribution after this many steps.")
TARGET = Quantity(
    "target", Kind.TEXT, "Print the mean time from each state to this one, or to any of a,b."
)


def _passing_times(chain: Chain, start: Array, passing: Array) -> Array:
    """The mean time in each state before the chain leaves the `passing` states for good.

    Let it start again, after one unit of time, whenever it leaves. The times are then the
    stationary odds against that pause.
    """
    from scipy import sparse

    times = np.zeros(len(start))
    if (reached := passing & markov.reachable(chain.moves, start > 0)).any():
        moves = chain.moves[reached]
        exits = (moves @ (1.0 * ~passing))[:, None]
        restarted = sparse.block_array([[None, start[None, reached]], [exits, moves[:, reached]]])
        odds = markov.stationary(restarted.tocsr())
        times[reached] = odds[1:] / odds[0]
    return times


def long_run(case: Inputs) -> Results:
    """The chance to end in a closed class, times its steady state (Kemeny and Snell, 1960)."""
    chain = chain_of(case)
    classes, start = markov.closed_classes(chain.moves), _start(case, chain)
    passing = np.ones(len(start), dtype=bool)
    passing[np.concatenate(classes)] = False
    if len(classes) > 1 and case.start is None:
        notes.warn(
            f"the long run depends on the start, as {chain.list(classes[1])} cannot be reached "
            f"from {chain.list(classes[0])}; this is from {chain.list(np.arange(1))}. Give `start`"
        )
    times = _passing_times(chain, start, passing)
    entering = np.where(passing, 0.0, start + times @ chain.moves)
    within, probability = np.zeros(len(start)), np.zeros(len(start))
    for states in classes:
        if len(states) == 1:
            within[states] = 1.0
        elif case.births is not None and len(states) == len(start):
            within = birth_death.stationary(np.divide(case.births, case.deaths))[0]
        else:
            within[states] = markov.stationary(chain.moves[states][:, states])
        probability[states] = within[states] * entering[states].sum()
    results = {"name": chain.names, "probability": probability / probability.sum()}
    if chain.discrete:  # a step that stays in a state counts as a return
        results |= {"mean_stay_steps": 1 / chain.leaving, "mean_recurrence_steps": 1 / within}
    else:
        results |= {"mean_stay": 1 / chain.leaving, "mean_recurrence": 1 / (within * chain.leaving)}
    if passing.any():
        results["steps_before_absorption" if chain.discrete else "time_before_absorption"] = times
    return results


def _start(case: Inputs, chain: Chain) -> Array:
    marked = (
        chain.marked(case.start, "start")
        if case.start is not None
        else np.arange(len(chain.names)) == 0
    )
    return marked / marked.sum()


def at_time(case: Inputs) -> Results:
    chain = chain_of(case)
    refuse(chain.discrete, "this chain moves in steps; give `steps` in place of `time`")
    return {
        "name": chain.names,
        "probability": uniformization.at_time(chain.moves, _start(case, chain), case[TIME.name]),
    }


def after_steps(case: Inputs) -> Results:
    from scipy import sparse

    chain, steps = chain_of(case), int(case[STEPS.name])
    refuse(
        not chain.discrete, "this chain moves in continuous time; give `time` in place of `steps`"
    )
    matrix, vector = (
        chain.moves + sparse.diags_array(np.maximum(1 - chain.leaving, 0)),
        _start(case, chain),
    )
    if len(vector) <= 1500 and steps > len(vector):
        vector = uniformization.power(matrix.toarray(), vector, steps)
    else:
        limits.WORK.check(steps * (matrix.nnz + 2000), "take fewer steps")
        forward = matrix.T.tocsr()
        for _ in range(steps):
            vector = forward @ vector
    return {"name": chain.names, "probability": vector / vector.sum()}


def first_passage(case: Inputs) -> Results:
    """The time is infinite from any state that can get to where the target is out of reach."""
    from scipy import sparse

    chain = chain_of(case)
    target = chain.marked(case[TARGET.name], "target")
    moves = sparse.diags_array(1.0 * ~target) @ chain.moves
    hopeless = ~markov.reachable(moves.T, target)
    unsure = markov.reachable(moves.T, hopeless)
    times = np.where(unsure, np.inf, 0.0)
    if (sure := ~unsure & ~target).any():
        times[sure] = markov.exit_times(moves[sure][:, sure], moves[sure] @ (1.0 * target))
    return {
        "name": chain.names,
        "mean_passage_steps" if chain.discrete else "mean_passage_time": times,
    }


def check(case: Inputs) -> None:
    chain_of(case)


_PROBABILITY = Quantity("probability", Kind.PROBABILITY, "The probability of the state.")


def _asked(parameter: Quantity, compute: Any, *results: Quantity) -> Option:
    return view(
        parameter.name,
        parameter.help,
        (p.NAME, *results),
        compute,
        parameters=(parameter,),
        rows="chain",
    )


MODEL = Model(
    name="markov",
    group=Group.NETWORKS,
    rank=4,
    summary="Your own Markov chain: steady state, transient, passage.",
    about="The file gives transitions with rates (a continuous chain) or with probabilities (a "
    "discrete one), or a matrix, or the births and deaths of a birth-death process. A table with "
    "the columns from, to and rate works too. It prints a row a state, with the share of the long "
    "run that is spent there. If the chain can be trapped in several ways, that is from `start`.",
    examples=(
        "markov configs/redundant-pair.yaml",
        "markov configs/redundant-pair.yaml --time 24h --start both-up",
        "markov configs/redundant-pair.yaml --target both-down",
    ),
    case_type=Inputs,
    results=(
        p.NAME,
        _PROBABILITY,
        Quantity("mean_stay", Kind.DURATION, "Mean time of one stay in the state."),
        Quantity("mean_stay_steps", Kind.NUMBER, "The same for a discrete chain, in steps."),
        Quantity(
            "mean_recurrence",
            Kind.DURATION,
            "Mean time from one entry into the state to the next; inf if there may be none.",
            appended=True,
        ),
        Quantity(
            "mean_recurrence_steps",
            Kind.NUMBER,
            "For a discrete chain: mean steps from the state until it is next in it.",
            appended=True,
        ),
        Quantity(
            "time_before_absorption",
            Kind.DURATION,
            "Mean time in the state in all, from `start` until the chain reaches states that it "
            "never leaves. Their sum is the mean time to absorption.",
        ),
        Quantity(
            "steps_before_absorption", Kind.NUMBER, "The same for a discrete chain, in steps."
        ),
    ),
    compute=long_run,
    check=check,
    rows="chain",
    file=True,
    options=(
        _asked(TIME, at_time, _PROBABILITY),
        _asked(STEPS, after_steps, _PROBABILITY),
        _asked(
            TARGET,
            first_passage,
            Quantity(
                "mean_passage_time", Kind.DURATION, "Mean time until the target is first entered."
            ),
            Quantity("mean_passage_steps", Kind.NUMBER, "The same for a discrete chain, in steps."),
        ),
    ),
)
