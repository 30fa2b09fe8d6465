"""Pricing one plan, and weighing one set of judgements."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from prfmoo.analysis.appraisal import Appraisal, price_changes
from prfmoo.analysis.explanation import contributions
from prfmoo.analysis.result_tables import (
    expected_table,
    products_table,
    resources_table,
    streams_table,
)
from prfmoo.analysis.risk import risk_by_line, with_risk
from prfmoo.decision.ahp import Weighting, weigh_group
from prfmoo.errors import InputError, require_choice, warn
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.infeasibility import refuse_conflicts
from prfmoo.exact.interface import ExactSolver
from prfmoo.exact.plans_frame import no_gaps, plans_of, plans_table
from prfmoo.formatting import html_table
from prfmoo.io.matrix.read_matrices import aligned
from prfmoo.io.price_lists import PriceSource, read_prices
from prfmoo.io.scenario.load_scenario import read_group, weighting_method_in
from prfmoo.model.building import build_facility
from prfmoo.model.plans import Plans
from prfmoo.model.recourse import flows_when
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.text import as_path
from prfmoo.terms import RISK_FIGURES, WEIGHTING_METHODS, spoken
from prfmoo.wording.diagnostics import beyond_prices_seen
from prfmoo.wording.past_periods import opening_notes


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """What a price list earns and costs, and what would do better."""

    plan: "pd.Series[Any]"  # a row as in plans.csv
    streams: pd.DataFrame  # each stream's price, supply, demand, sales and leftover
    improved: "pd.Series[Any]"  # the plan that earns `revenue_gap` more with no cost higher
    changes: pd.DataFrame  # the changes to the list that earn that
    products: pd.DataFrame  # how many are bought, and what becomes of them
    resources: pd.DataFrame  # how much of each is used
    contributions: pd.DataFrame  # what each product and component earns and costs
    risks: pd.DataFrame  # what each line of the uncertainty does to the profit
    _appraisal: Appraisal

    @cached_property
    def best_amounts(self) -> "pd.Series[Any]":
        """A row as in plans.csv: these prices, with the amounts that earn most at them."""
        facility, plan = self._appraisal.facility, self._appraisal.earned.plan
        return with_risk(facility, plans_table(facility, plan, "given", no_gaps(plan))).iloc[0]

    @property
    def expected(self) -> pd.DataFrame:
        """What the list leads to, laid out like the actuals. Amounts give way to what there is."""
        facility, given = self._appraisal.facility, self._appraisal.given
        flows = flows_when(facility, given, facility.flows(given).leftover)
        return expected_table(facility, given, flows)

    @property
    def best_profit(self) -> float:
        """At any prices."""
        return self._appraisal.best_profit

    @property
    def gains(self) -> pd.DataFrame:
        """The changes of one price that add most to the profit of `best_amounts`, each alone."""
        lines, periods = self._appraisal.facility.lines, self._appraisal.facility.periods
        rows = [
            (*lines[line][:2], periods[when][0], periods[when][-1], *figures)
            for line, when, *figures in self._appraisal.changes
        ]
        spans = ["first_period", "last_period"]
        gains = pd.DataFrame(
            rows, columns=["item", "grade", *spans, "price", "better_price", "gain"]
        )
        return gains if len(periods) > 1 else gains.drop(columns=spans)

    def __repr__(self) -> str:
        return f"<prfmoo evaluation: {self._verdict}>\n{self._figures}"

    def _repr_html_(self) -> str:
        figures = self._figures.reset_index(names="")
        return html_table(self._verdict, list(figures.columns), figures.to_numpy().tolist())

    @property
    def _verdict(self) -> str:
        verdict = "feasible" if self.plan["feasible"] else "infeasible"
        return f"{verdict}; {len(self.changes):,} rows to change in .changes"

    @property
    def _figures(self) -> pd.DataFrame:
        names = [*self._appraisal.facility.criteria.names, "profit", "score"]
        names += [name for name in RISK_FIGURES if name in self.plan]
        plans = {"these prices": self.plan[names], "improved": self.improved[names]}
        return pd.DataFrame(plans).map("{:,.2f}".format).rename(index=spoken)


def evaluate(scenario: Scenario, prices: PriceSource) -> Evaluation:
    """Price one plan: a file or DataFrame of `item`, `grade` and `price`, or a row of plans."""
    facility = build_facility(scenario)
    refuse_conflicts(facility)
    given = read_prices(prices, facility)
    both = pd.concat(given_and_improved(solver_for(facility), given), ignore_index=True)
    both = with_risk(facility, both).set_axis([0, 0])
    weighting = scenario.preferences.weighting()
    for note in (
        *weighting.notes(),
        *opening_notes(facility),
        *beyond_prices_seen(facility, given),
    ):
        warn(note)
    return Evaluation(
        plan=both.iloc[0],
        streams=streams_table(facility, given),
        improved=both.iloc[1],
        changes=price_changes(facility, given, plans_of(facility, both.iloc[1:])),
        products=products_table(facility, given),
        resources=resources_table(facility, given),
        contributions=contributions(facility, given),
        risks=risk_by_line(facility, given),
        _appraisal=Appraisal(facility, given),
    )


def appraisal_in(evaluation: Evaluation) -> Appraisal:
    return evaluation._appraisal


def given_and_improved(solver: ExactSolver, given: Plans) -> list[pd.DataFrame]:
    gaps = solver.improve(given)
    none_left = gaps._replace(gap=0.0 * gaps.gap)
    return [
        plans_table(solver.facility, given, "given", gaps),
        plans_table(solver.facility, gaps.plans, "improved", none_left),
    ]


def derive_weights(*matrices: str | os.PathLike[str], method: str | None = None) -> Weighting:
    """AHP weights from a file with a comparison matrix of any criteria; several are a group.

    The default method is the one that a scenario workbook names, or else column-mean.
    The answer has `weights`, `consistency_ratio`, and the same for each of its `people`.
    """
    if not matrices:
        raise InputError.at("matrices", "name at least one file.")
    paths = [as_path(path, "matrices") for path in matrices]
    method = method or weighting_method_in(paths[0]) or WEIGHTING_METHODS[0]
    require_choice("method", method, WEIGHTING_METHODS)
    weighting = weigh_group(*aligned(read_group(paths)), method)
    for note in weighting.notes():
        warn(note)
    return weighting
