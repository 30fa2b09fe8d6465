"""The warnings that a run gives, which are also saved as its notes."""

from collections.abc import Iterator, Mapping
from typing import Final

import pandas as pd

from prfmoo.analysis.summary import MethodFigures
from prfmoo.decision.indicators import nondominated
from prfmoo.exact.interface import ExactSolver
from prfmoo.exact.plans_frame import plans_of, uses_columns
from prfmoo.formatting import joined, money
from prfmoo.terms import DEFAULT_POINTS, SCALED_RULES, method_title
from prfmoo.wording.diagnostics import plan_warnings
from prfmoo.wording.past_periods import actuals_warnings

_SOLVED: Final = ("exact", "optimum", "max-profit")


def run_notes(
    solver: ExactSolver,
    plans: pd.DataFrame,
    methods: Mapping[str, MethodFigures],
    recommended: str | None,
    *,
    rule: str,
    points: int,
    has_default_points: bool,
) -> Iterator[str]:
    """One note for each thing that the analyst should know before relying on the run."""
    facility = solver.facility
    yield from actuals_warnings(facility)
    if recommended:
        plan = plans_of(facility, plans[plans["plan"] == recommended])
        yield from plan_warnings(solver, plan, rule, is_exact="exact" in methods)
    if rule in SCALED_RULES and (bound := facility.products.max_price.max()) > 0:
        figure = f" ({money(bound, facility.scenario.currency)})" if facility.has_one_offer else ""
        yield (
            f"The {rule} rule scales each criterion to the front's range and leaves out "
            f"those that do not vary, so its pick depends on max_price{figure}."
        )
    for method, figures in methods.items():
        has_feasible_plan = plans["feasible"][plans["method"] == method].any()
        if not has_feasible_plan and facility.requirements:
            yield f"{method_title(method)} found no feasible plan that meets the requirements."
        elif not has_feasible_plan:
            title = "The paper's GA" if method == "ga" else method_title(method)
            yield f"{title} ended infeasible: its prices draw more demand than supply."
        elif not figures.feasible:
            yield f"{method_title(method)} found no plan within your limits."
    is_curve = len(facility.criteria.objectives) == 2
    if "exact" in methods and has_default_points and points < DEFAULT_POINTS and not is_curve:
        optima = "Both optima are" if facility.criteria.covers_profit else "The best score is"
        yield (
            f"This facility is large, so its exact front has {points:,} plans instead of "
            f"{DEFAULT_POINTS:,}. {optima} among them; set points for more."
        )
    # A curve is complete even where it is not convex, so it needs a note only if it is unproven.
    is_unproven = plans["gap_is_lower_bound"][plans["method"].isin(_SOLVED)].any()
    if "exact" in methods and not solver.is_convex and (is_unproven or not solver.is_complete):
        yield " ".join(_non_convexity_sentences(solver, plans))


def _non_convexity_sentences(solver: ExactSolver, plans: pd.DataFrame) -> Iterator[str]:
    """Why the problem is not convex, and how much of the exact result is proven all the same."""
    causes = solver.non_convexities
    verb = "make" if len(causes) > 1 else "makes"
    yield f"{joined(causes).capitalize()} {verb} this problem non-convex."
    score_gap, profit_gap = solver.best_score.optimality_gap, solver.best_profit.optimality_gap
    if score_gap or profit_gap:
        yield (
            "It has too many yes-or-no choices to prove the optima global. A proven bound says "
            f"that no plan scores over {score_gap:,.2f} more than the best found, or earns over "
            f"{money(profit_gap, solver.facility.scenario.currency)} more."
        )
    else:
        yield "Both optima are global."
    is_unproven = plans["gap_is_lower_bound"][plans["method"] == "exact"]
    proof, link = "Every exact plan is Pareto-optimal", "but"
    if is_unproven.any():
        link = "and"
        proof = (
            f"The front is not proven: {is_unproven.sum():,} of its {len(is_unproven):,} plans are "
            "the best found, but may not be Pareto-optimal (see gap_is_lower_bound)"
        )
    if solver.is_complete:
        yield f"{proof}."
        return
    where = ""
    if optional := list(uses_columns(solver.facility).values()):
        where = f", above all between the plans with and without {joined(optional)}"
    yield (
        f"{proof}, {link} parts of the front may be missing{where}, so a search can cover over "
        "100% of it."
    )
    is_searched = plans["method"].isin(("nsga2", "nsga3"))
    if solver.is_quick and is_searched.any():
        criteria = solver.facility.criteria
        is_nondominated = nondominated(criteria.gains(criteria.values_in(plans)))
        count = (is_searched & (plans["revenue_gap"] == 0) & is_nondominated).sum()
        yield f"NSGA plans that nothing was found to beat: {count:,} of {is_searched.sum():,}."
