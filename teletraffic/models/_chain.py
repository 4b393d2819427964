"""A Markov chain from the transitions, matrix or births and deaths that the user gives."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case, Input, Parts, PartsInput, or_else
from teletraffic.core.errors import InputError, listing, quoted, refuse, suggest
from teletraffic.core.quantity import Kind, Quantity


class Transitions(Parts):
    from_ = Input(Quantity("from", Kind.TEXT, "The state that is left.", headers=("source",)))
    to = Input(Quantity("to", Kind.TEXT, "The state that is entered.", headers=("destination",)))
    rate = Input(Quantity("rate", Kind.RATE, "Its rate, in a continuous chain."))
    probability = Input(
        Quantity("probability", Kind.PROBABILITY, "Its probability, in a discrete chain.")
    )


class Inputs(Case):
    transitions = PartsInput(
        Transitions,
        "transitions",
        "transition",
        "The moves between states.",
        required=("from", "to"),
        limit=None,
    )
    matrix = Input(
        Quantity("matrix", Kind.NUMBERS, "A generator, or a matrix of rates or of probabilities.")
    )
    births = Input(
        Quantity("births", Kind.NUMBERS, "The rates from state 0 to 1, from 1 to 2, and so on.")
    )
    deaths = Input(
        Quantity("deaths", Kind.NUMBERS, "The rates from state 1 to 0, from 2 to 1, and so on.")
    )
    states = Input(Quantity("states", Kind.NAMES, "The names of the states, in order."))
    kind = Input(
        Quantity(
            "kind",
            Kind.CHOICE,
            "What the chain is, where its entries do not tell.",
            choices=("continuous", "discrete", "birth-death"),
        )
    )
    start = Input(Quantity("start", Kind.TEXT, "The state at time 0; the first if left out."))


@dataclass(frozen=True)
class Chain:
    names: Array
    moves: Any
    """Rates or probabilities between different states, as a sparse matrix."""
    discrete: bool

    @property
    def leaving(self) -> Array:
        return np.asarray(self.moves.sum(axis=1)).ravel()

    def marked(self, text: str, flag: str) -> Array:
        """The states that a flag names."""
        found = np.zeros(len(self.names), dtype=bool)
        for name in [text] if text in self.names else map(str.strip, text.split(",")):
            if name not in self.names:
                raise InputError(
                    f"`{flag}` names {quoted(name)}: {suggest(name, self.names[:5000])}"
                )
            found |= self.names == name
        return found

    def list(self, states: Array) -> str:
        return listing(map(quoted, self.names[states]))


def _entries(case: Inputs) -> tuple[list[str] | int, Array, Array, Array, bool]:
    """The states or their number; each move's ends and size; whether sizes are probabilities."""
    forms = [name for name in ("transitions", "matrix", "births") if name in case]
    refuse(len(forms) != 1, "a chain has either transitions, or a matrix, or births with deaths")
    if case.transitions is not None:
        moves = case.transitions
        rated = ~np.isnan(moves.rate)
        refuse(
            (rated != np.isnan(moves.probability)) | (rated != rated[0]),
            "transition {} must have a rate or a probability, and the same of the two as the first",
            np.arange(1, len(rated) + 1),
        )
        ends = np.column_stack([moves.from_, moves.to]).ravel().tolist()
        index = {
            name: place for place, name in enumerate(dict.fromkeys(or_else(case.states, ends)))
        }
        for name in {name for name in ends if name not in index}:
            raise InputError(f"a transition names the state {quoted(name)}: {suggest(name, index)}")
        places = np.array([index[name] for name in ends])
        return (
            list(index),
            places[::2],
            places[1::2],
            moves.rate if rated[0] else moves.probability,
            not rated[0],
        )
    if case.matrix is not None:
        size = len(case.matrix)
        square = size and all(isinstance(row, tuple) and len(row) == size for row in case.matrix)
        refuse(not square, "the matrix must be square: a list of rows, each as long as the list")
        matrix = np.array(case.matrix)
        refuse((matrix - np.diag(matrix.diagonal()) < 0).any(), "only the diagonal may be negative")
        sums, scale = matrix.sum(axis=1), abs(matrix).sum(axis=1)
        generator = (matrix.diagonal() < 0).any()
        refuse(
            generator & (abs(sums) > 1e-6 * scale),
            "row {} of the generator adds up to {:g}, not 0",
            np.arange(1, size + 1),
            sums,
        )
        refuse(
            not generator and case.kind is None and not np.allclose(sums, 1),
            "say what the matrix holds, with `kind` continuous or discrete",
        )
        rows, columns = np.nonzero(matrix > 0)
        return (
            size,
            rows,
            columns,
            matrix[rows, columns],
            not generator and case.kind != "continuous",
        )
    births, deaths = case.births, or_else(case.deaths, ())
    refuse(
        len(births) != len(deaths) or not all(isinstance(x, float) for x in (*births, *deaths)),
        "births and deaths must be lists of one length: from state 0 up, and from state 1 down",
    )
    low = np.arange(len(births))
    sizes = np.array(births + deaths)
    return (
        len(births) + 1,
        np.append(low, low + 1),
        np.append(low + 1, low),
        sizes,
        case.kind == "discrete",
    )


def chain_of(case: Inputs) -> Chain:
    from scipy import sparse

    states, rows, columns, sizes, discrete = _entries(case)
    names = (
        list(or_else(case.states, map(str, range(states)))) if isinstance(states, int) else states
    )
    count = states if isinstance(states, int) else len(states)
    limits.CHAIN_STATES.check(count)
    refuse(
        len(set(names)) != count or len(names) != count, f"states must be {count} different names"
    )
    refuse(
        case.kind == ("continuous" if discrete else "discrete"),
        f"`kind` is {case.kind}, but the chain has {'probabilities' if discrete else 'rates'}",
    )
    labels = np.array(names, dtype=object)
    if discrete:  # what a state's probabilities leave over stays, unless it says so itself
        sums = np.bincount(rows, sizes, count)
        stated = np.isin(np.arange(count), rows[rows == columns]) | (case.matrix is not None)
        bad = (sums > 1 + 1e-6) | (stated & (sums < 1 - 1e-6))
        refuse(bad, "the probabilities out of state '{}' add up to {:.6g}, not 1", labels, sums)
    real = (rows != columns) & (sizes > 0)
    return Chain(
        labels,
        sparse.csr_array((sizes[real], (rows[real], columns[real])), shape=(count, count)),
        discrete,
    )
