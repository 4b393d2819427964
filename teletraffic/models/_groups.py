"""`arrival_batch`: customers who arrive in groups."""

import numpy as np

from teletraffic.core import limits
from teletraffic.core.arrays import Array
from teletraffic.core.case import Case
from teletraffic.core.errors import InputError, refuse
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.numerics.distributions import Atoms
from teletraffic.numerics.slots import slotted

SIZES = Quantity(
    "arrival_batch",
    Kind.DISTRIBUTION,
    "Customers come in groups of this size: a number, a table such as 1=0.5,3=0.5, a file, or a "
    "family with `arrival_batch_mean`. The traffic counts customers, not groups.",
    choices=("det", "geometric", "poisson"),
    mean="arrival_batch_mean",
    of_counts=True,
)
MEAN = Quantity(
    "arrival_batch_mean",
    Kind.NUMBER,
    "Mean size of a group, if `arrival_batch` is a family.",
    above=True,
    limit=limits.GROUP,
    needs=(SIZES.name,),
    appended=True,
)
PARAMETERS = (SIZES, MEAN)


def sizes(case: Case) -> Array:
    """The probability of a group of 0, 1, 2, ... customers. Empty groups are not counted."""
    given, mean = case.get(SIZES.name), case.get(MEAN.name)
    if given is None:
        return np.array([0.0, 1.0])
    if isinstance(given, Atoms):
        limits.GROUP.check(given.values[-1])
        refuse(given.values % 1 != 0, "`arrival_batch` has groups of {:g}; give whole numbers",
               given.values, quantity=SIZES.name)  # fmt: skip
        refuse(
            mean is not None and not np.isclose(mean, given.mean),
            f"`arrival_batch` has a mean of {given.mean:g}; leave out `arrival_batch_mean`",
        )
        probability = np.bincount(given.values.astype(int), given.weights)
    elif mean is None:
        raise InputError(f"`arrival_batch` {given} needs `arrival_batch_mean`; add that")
    else:
        refuse(
            given != "poisson" and mean < 1, f"a {given} `arrival_batch` has a mean of 1 or more"
        )
        probability = slotted(given, mean, None, SIZES.name)[1]
    return np.append(0.0, probability[1:] / probability[1:].sum())


def grouped(case: Case) -> bool:
    return len(sizes(case)) > 2


def mean_size(case: Case) -> float:
    probability = sizes(case)
    return float(probability @ np.arange(len(probability)))
