"""The one place where a facility's shape decides anything."""

from prfmoo.exact.answers import ExactSolver
from prfmoo.exact.closed_form.line import has_papers_shape
from prfmoo.exact.closed_form.solver import ClosedFormSolver
from prfmoo.model.facility import Facility


def solver_for(facility: Facility) -> ExactSolver:
    if has_papers_shape(facility):
        return ClosedFormSolver(facility)
    from prfmoo.exact.convex.solver import ConvexSolver  # SciPy's sparse arrays are slow to import

    return ConvexSolver(facility)
