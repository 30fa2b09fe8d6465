"""The exact results of a scenario, which a study solves once and measures its searches against."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.decision.indicators import ReferenceFront
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import CurveShape, ExactSolver
from prfmoo.exact.plans_frame import optimum_table
from prfmoo.model.facility import Facility
from prfmoo.scenario.criteria import INTAKE_COSTS

Record = dict[str, Any]  # a finished job, as its JSON file has it


def solve_reference(solver: ExactSolver) -> Record:
    """The front, the rough optima and the curve's shape as values of criteria, and the optimum."""
    facility = solver.facility
    return {
        "max_price": facility.products.max_price.tolist(),
        "front": solver.reference_front().tolist(),
        "rough_optima": facility.evaluate(solver.rough_optima).tolist(),
        "shape": [places.tolist() for places in solver.curve_shape()],
        "plans": stored_columns(optimum_table(facility, solver.best_score, "optimum")),
    }


class Reference(NamedTuple):
    """What the searches of one scenario share, made from its record without solving anything."""

    solver: ExactSolver
    front: ReferenceFront
    shape: CurveShape

    @classmethod
    def of(cls, facility: Facility, record: Record) -> "Reference":
        """The facility need not have its highest prices yet, since deriving them takes solves."""
        front, rough_optima = np.array(record["front"]), np.array(record["rough_optima"])
        return cls(
            solver_for(facility.with_max_price(np.array(record["max_price"]))),
            ReferenceFront(facility.criteria, front, INTAKE_COSTS, rough_optima),
            shape_of(record),
        )


def shape_of(reference: Record) -> CurveShape:
    criteria = len(reference["front"][0])
    return CurveShape(*(np.reshape(places, (-1, 2, criteria)) for places in reference["shape"]))


def stored_columns(plans: pd.DataFrame) -> dict[str, list[Any]]:
    # JSON has no NaN, which is the one value that differs from itself.
    return {
        name: [None if value != value else value for value in plans[name].tolist()]
        for name in plans.columns.drop("method")
    }
