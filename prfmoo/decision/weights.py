"""Weights that are given outright."""

import math
from collections.abc import Mapping
from numbers import Real

from prfmoo.decision.criteria import Criteria
from prfmoo.errors import Faults, InputError, shown, suggestion, warn


def checked_weights(
    given: Mapping[str, object], criteria: Criteria, place: str = "weights"
) -> dict[str, float]:
    """Every objective's weight by name, as given; one that is left out weighs nothing."""
    if not hasattr(given, "items"):
        raise InputError.at(place, f"{shown(given)} does not map criteria to weights.")
    faults, objectives = Faults(), criteria.objective_names
    weights: dict[str, float] = {}
    for label, weight in given.items():
        name = criteria.named(str(label))
        if name is None or name not in objectives:
            noun = "objective" if name else "criterion"
            faults.add(place, f"{shown(label)} is no {noun}. {suggestion(str(label), objectives)}")
        elif name in weights:
            faults.add(place, f"{name} is given twice. Keep one.")
        elif (
            isinstance(weight, Real) and not isinstance(weight, bool) and 0 <= float(weight) < 1e15
        ):
            weights[name] = float(weight)
        else:
            faults.add(f"{place}, {name}", f"{shown(weight)} is not a number of 0 or more.")
    if not faults and not any(weights.values()):
        faults.add(place, "all weights are 0. Give at least one criterion some weight.")
    faults.raise_if_any()
    return {name: weights.get(name, 0.0) for name in objectives}


def warn_of_absent(given: Mapping[str, object], criteria: Criteria, place: object) -> None:
    named = set(map(criteria.named, given))
    if absent := [name for name in criteria.objective_names if name not in named]:
        warn(f"{place}: no weight is given for {', '.join(absent)}, so that counts as 0.")


def normalised(weights: Mapping[str, float]) -> dict[str, float]:
    total = math.fsum(weights.values())
    return {name: weight / total for name, weight in weights.items()}
