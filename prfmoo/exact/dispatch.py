"""The one place where a facility's shape decides anything."""

from prfmoo.exact.closed_form.closed_form_solver import ClosedFormSolver
from prfmoo.exact.closed_form.reduced_model import has_papers_shape
from prfmoo.exact.interface import ExactSolver
from prfmoo.model.facility import Facility


def solver_for(facility: Facility) -> ExactSolver:
    if has_papers_shape(facility):
        return ClosedFormSolver(facility)
    from prfmoo.exact.conic.conic_solver import (
        ConvexSolver,  # SciPy's sparse arrays are slow to import
    )

    return ConvexSolver(facility)
