"""Choosing the solver for a facility."""

from prfmoo.arrays import Array
from prfmoo.exact.closed_form.closed_form_solver import ClosedFormSolver
from prfmoo.exact.closed_form.reduced_model import has_papers_shape
from prfmoo.exact.interface import ExactSolver
from prfmoo.model.facility import Facility


def solver_for(facility: Facility, weights: Array | None = None) -> ExactSolver:
    """`weights` are those to be solved for, if they may count more than the objectives."""
    counts_only_money = weights is None or not weights[~facility.criteria.is_money].any()
    if counts_only_money and has_papers_shape(facility):
        return ClosedFormSolver(facility)
    # Imported here because SciPy's spatial trees are slow to import.
    from prfmoo.exact.conic.conic_solver import ConicSolver

    return ConicSolver(facility)
