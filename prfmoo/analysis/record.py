"""A finished run as plain data."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Final, TypeAlias

import numpy as np
import pandas as pd

from prfmoo.analysis.replanning import replanned_risk
from prfmoo.analysis.summary import ReplannedRisk, Summary
from prfmoo.errors import InputError, shown
from prfmoo.exact.plans_frame import plans_of
from prfmoo.exact.price_range import within_limits
from prfmoo.model.building import build_facility
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.model.price_list import rounded_price_list
from prfmoo.scenario.schema import Scenario

PlanRow: TypeAlias = "pd.Series[Any]"  # one row of plans.csv

NO_FEASIBLE_PLAN: Final = "the run found no feasible plan. Add the method exact."


@dataclass(frozen=True, eq=False)
class RunRecord:
    """What a `Result` wraps, and what the screen, the page and the files are made from."""

    summary: Summary
    scenario: Scenario
    plans: pd.DataFrame
    solved: Facility | None = None  # If it is not given, `facility` builds it from the summary.

    @cached_property
    def facility(self) -> Facility:
        """The facility as the run solved it, with its weights, limits and price bounds."""
        if self.solved is not None:
            return self.solved
        settings = self.summary.settings
        max_price = np.array(settings.max_prices or [[settings.max_price]]).T
        facility = build_facility(self.scenario, settings.plain_follow)
        weights = {name: self.summary.weights[name] for name in facility.criteria.objective_names}
        criteria = facility.criteria.weighted(weights)
        facility = replace(facility, criteria=criteria).with_max_price(max_price)
        return within_limits(facility, settings.at_most, settings.at_least)

    @cached_property
    def replanned(self) -> ReplannedRisk | None:
        """The risk with replanning. It takes seconds, so it is computed on first use or saving."""
        summary = self.summary
        if summary.replanned or not summary.recommended:
            return summary.replanned
        row = self._position(summary.recommended)
        return replanned_risk(self.facility, self.plans, row, summary.settings.rule)

    @property
    def convergence(self) -> pd.DataFrame:
        """The convergence history of each search, with one row for each checkpoint."""
        measures = ["best_score", "regret", "hypervolume_share", "igd_plus", "score_shortfall"]
        rows = [
            {"method": method, **checkpoint.model_dump()}
            for method, figures in self.summary.methods.items()
            for checkpoint in figures.history
        ]
        table = pd.DataFrame(rows, columns=["method", "evaluations", *measures])
        return table.astype(dict.fromkeys(measures, float))

    def read_from(
        self, scenario_file: Path | None, changes: list[str], has_other_weights: bool = False
    ) -> "RunRecord":
        """A copy that records the file and each `--set`, so that a command can be suggested."""
        name = scenario_file.as_posix() if scenario_file else None
        source = {
            "scenario_file": name,
            "scenario_changes": changes,
            "has_other_weights": has_other_weights,
        }
        return replace(self, summary=self.summary.model_copy(update=source))

    def row(self, plan: "str | PlanRow | None" = None) -> PlanRow:
        """The row of a plan that is given by its id or row, by default the recommended plan."""
        return self.plans.iloc[self._position(plan)]

    def plan(self, plan: "str | PlanRow | None" = None) -> Plans:
        """The decisions of `row(plan)`, as the arrays that the model evaluates."""
        return plans_of(self.facility, self.plans.iloc[[self._position(plan)]])

    def listed(self, plan: "str | PlanRow | None" = None) -> Plans:
        """The decisions of `row(plan)`, rounded as on its price list."""
        return rounded_price_list(self.facility, self.plan(plan))

    def _position(self, plan: object) -> int:
        if plan is None and (plan := self.summary.recommended) is None:
            raise InputError.at("pick", NO_FEASIBLE_PLAN)
        if isinstance(plan, pd.DataFrame) and len(plan) == 1:
            plan = plan.iloc[0]
        plan_id = plan.get("plan", plan.name) if isinstance(plan, pd.Series) else plan
        rows = np.flatnonzero(self.plans["plan"] == (plan_id if isinstance(plan_id, str) else ""))
        if not rows.size:
            cause = f"{shown(plan_id)} is not an id or a row of this run's plans."
            raise InputError.at("plan", cause)
        return int(rows[0])
