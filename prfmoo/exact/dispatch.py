"""Choosing the solver. It is the one place where a facility's shape decides anything."""

from prfmoo.exact.closed_form.closed_form_solver import ClosedFormSolver
from prfmoo.exact.closed_form.reduced_model import has_papers_shape
from prfmoo.exact.interface import ExactSolver
from prfmoo.model.facility import Facility


def solver_for(facility: Facility) -> ExactSolver:
    if has_papers_shape(facility):
        return ClosedFormSolver(facility)
    # Imported here because SciPy's spatial trees are slow to import.
    from prfmoo.exact.conic.conic_solver import ConicSolver

    return ConicSolver(facility)
