"""What the analyst should know about a run."""

from collections.abc import Iterator, Mapping

import pandas as pd

from prfmoo.decision.indicators import nondominated
from prfmoo.exact.interface import ExactSolver
from prfmoo.exact.plans_frame import plans_of
from prfmoo.formatting import joined, money
from prfmoo.run.method_runs import MethodRun, MethodRunner
from prfmoo.terms import DEFAULT_POINTS, SCALED_RULES, method_title
from prfmoo.wording.diagnostics import cautions
from prfmoo.wording.past_periods import opening_notes


def run_notes(
    runner: MethodRunner,
    plans: pd.DataFrame,
    runs: Mapping[str, MethodRun],
    recommended: str | None,
    has_default_points: bool,
) -> Iterator[str]:
    solver, facility = runner.solver, runner.solver.facility
    yield from opening_notes(facility)
    if recommended:
        plan = plans_of(facility, plans[plans["plan"] == recommended])
        yield from cautions(solver, plan, runner.rule, is_exact="exact" in runs)
    if runner.rule in SCALED_RULES and (bound := facility.products.max_price.max()) > 0:
        figure = f" ({money(bound, facility.scenario.currency)})" * facility.has_one_offer
        yield (
            f"The {runner.rule} rule scales each criterion to the front's range and leaves out "
            f"those that do not vary, so its pick depends on max_price{figure}."
        )
    for method, run in runs.items():
        if not run.plans["feasible"].any() and facility.requirements:
            yield f"{method_title(method)} found no feasible plan that meets the requirements."
        elif not run.plans["feasible"].any():
            yield "The paper's GA ended infeasible: its prices draw more demand than supply."
        elif not run.figures.feasible:
            yield f"{method_title(method)} found no plan within your limits."
    if "exact" in runs and has_default_points and runner.points < DEFAULT_POINTS:
        yield (
            f"This facility is large, so its exact front has {runner.points:,} plans instead of "
            f"{DEFAULT_POINTS:,}. Both optima are among them; set points for more."
        )
    if "exact" in runs and not solver.is_convex:
        yield " ".join(_not_convex(solver, plans))


def _not_convex(solver: ExactSolver, plans: pd.DataFrame) -> Iterator[str]:
    causes = solver.non_convexities
    verb = "make" if len(causes) > 1 else "makes"
    yield f"{joined(causes).capitalize()} {verb} this problem non-convex."
    score, profit = solver.best_score.optimality_gap, solver.best_profit.optimality_gap
    if score or profit:
        yield (
            "It has too many yes-or-no choices to prove the optima global. A proven bound says "
            f"that no plan scores over {score:,.2f} more than the best found, or earns over "
            f"{money(profit, solver.facility.scenario.currency)} more."
        )
    else:
        yield "Both optima are global."
    exact = plans["gap_is_lower_bound"][plans["method"] == "exact"]
    if exact.any():
        yield (
            f"The front is not proven: {exact.sum():,} of its {len(exact):,} plans are the best "
            "found, but may not be Pareto-optimal (see gap_is_lower_bound), and"
        )
    else:
        yield "Every exact plan is Pareto-optimal, but"
    yield "parts of the front may be missing, so a search can cover over 100% of it."
    is_searched = plans["method"].isin(("nsga2", "nsga3"))
    if solver.is_quick and is_searched.any():
        criteria = solver.facility.criteria
        is_unbeaten = nondominated(criteria.gains(criteria.values_in(plans)))
        count = (is_searched & (plans["revenue_gap"] == 0) & is_unbeaten).sum()
        yield f"NSGA plans that nothing was found to beat: {count:,} of {is_searched.sum():,}."
