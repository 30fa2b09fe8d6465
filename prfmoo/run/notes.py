"""What the analyst should know about a run before trusting its picks."""

from collections.abc import Iterator, Mapping
from typing import Final

import pandas as pd

from prfmoo.decision.indicators import nondominated
from prfmoo.exact.closed_form.separation import saturation_price
from prfmoo.exact.table import criteria_of
from prfmoo.run.methods import MethodRun, MethodRunner
from prfmoo.terms import money

_ON_THE_BOUND: Final = 0.995


def run_notes(
    runner: MethodRunner,
    plans: pd.DataFrame,
    runs: Mapping[str, MethodRun],
    recommended: str | None,
) -> Iterator[str]:
    facility = runner.facility
    bound = money(facility.max_price, facility.scenario.currency)
    picked = {recommended: "the recommended plan", "max-profit": "the best-profit plan"}
    on_bound = plans["plan"][plans["acquisition_price"] >= _ON_THE_BOUND * facility.max_price]
    names = [name for plan, name in picked.items() if plan in set(on_bound)]
    if names and 0 < facility.max_price < saturation_price(facility.streams):
        yield (
            f"The buy-back price of {' and of '.join(names)} sits on the bound of {bound}. "
            "A higher max_price may do better."
        )
    if runner.rule != "weighted-sum" and facility.max_price > 0:
        yield (
            f"The {runner.rule} rule scales each criterion to the front's range and leaves out "
            f"those that do not vary, so its pick depends on max_price ({bound})."
        )
    if "ga" in runs and not runs["ga"].figures.feasible:
        yield "The paper's GA ended infeasible: its prices draw more demand than there is supply."
    if "exact" in runs and not runner.solver.reaches_whole_front:
        note = (
            "A penalty below the disposal rate makes this problem non-convex. Every exact plan is "
            "Pareto-optimal and both optima are global, but parts of the front may be missing, "
            "so a search can cover over 100% of it."
        )
        if searched := plans["method"].isin(("nsga2", "nsga3")).sum():
            open_plans = plans["method"].isin(("nsga2", "nsga3")) & (plans["revenue_gap"] == 0)
            count = (open_plans & nondominated(criteria_of(plans))).sum()
            note += f" NSGA plans that nothing was found to beat: {count:,} of {searched:,}."
        yield note
