"""A case's service and arrival distributions."""

from typing import Any

from teletraffic.core.case import Case
from teletraffic.core.quantity import Kind, Quantity
from teletraffic.numerics import families
from teletraffic.numerics.distributions import Distribution


def shape(case: Case, stem: str, mean: float = 1.0) -> Distribution:
    """The distribution that `service_dist` and `service_cv`, or those of "arrival", describe."""
    return families.make(case.get(f"{stem}_dist"), mean, case.get(f"{stem}_cv"), stem)


def described(case: Case, stem: str) -> dict[str, Any]:
    """The results that name the distribution that was used."""
    distribution = shape(case, stem)
    cv = case.get(f"{stem}_cv", distribution.cv)
    exact = cv if abs(cv - distribution.cv) < 1e-6 else distribution.cv
    return {f"{stem}_dist": distribution.name, f"{stem}_cv": exact}


def shape_results(stem: str) -> tuple[Quantity, Quantity]:
    return (
        Quantity(f"{stem}_dist", Kind.TEXT, "The family that was used."),
        Quantity(f"{stem}_cv", Kind.NUMBER, "Its coefficient of variation."),
    )
