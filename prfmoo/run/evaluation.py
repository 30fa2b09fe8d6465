"""Evaluating a given price list, and deriving weights from pairwise judgements."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from prfmoo.analysis.appraisal import Appraisal, price_changes
from prfmoo.analysis.breakdown import chosen_objectives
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
from prfmoo.io.matrix.read_matrices import align_criteria
from prfmoo.io.price_lists import PriceSource, read_prices
from prfmoo.io.scenario.load_scenario import read_comparison_files, weighting_method_in
from prfmoo.model.building import build_facility
from prfmoo.model.plans import Plans
from prfmoo.model.recourse import recourse_flows
from prfmoo.scenario.schema import Scenario, weighting_of
from prfmoo.tables.text import as_path
from prfmoo.terms import RISK_FIGURES, WEIGHTING_METHODS, spoken
from prfmoo.wording.diagnostics import extrapolation_warnings
from prfmoo.wording.past_periods import actuals_warnings
from prfmoo.wording.phrases import with_unit


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """What a price list earns and costs, and what would do better. `evaluate` makes one.

    Attributes
    ----------
    plan : pandas.Series
        The list's criteria, profit, score and decisions, as a row of plans.csv.
    streams : pandas.DataFrame
        Each stream's price, supply, demand, sales and leftover.
    improved : pandas.Series
        The plan that earns ``plan["revenue_gap"]`` more with no objective worse.
    changes : pandas.DataFrame
        The rows of the list that must change to earn that.
    products : pandas.DataFrame
        How many of each product are bought, and what becomes of them.
    resources : pandas.DataFrame
        How much of each resource is used.
    contributions : pandas.DataFrame
        What each product and component earns and costs.
    risks : pandas.DataFrame
        What each line of the uncertainty does to the profit.

    Examples
    --------
    >>> import prfmoo
    >>> evaluation = prfmoo.evaluate(prfmoo.example(), prfmoo.example_prices())
    >>> print(f"{evaluation.best_profit:,.0f}")
    2,914
    """

    plan: "pd.Series[Any]"
    streams: pd.DataFrame
    improved: "pd.Series[Any]"
    changes: pd.DataFrame
    products: pd.DataFrame
    resources: pd.DataFrame
    contributions: pd.DataFrame
    risks: pd.DataFrame
    _appraisal: Appraisal

    @cached_property
    def best_amounts(self) -> "pd.Series[Any]":
        """These prices with the amounts that earn most at them, as a row of plans.csv.

        They may be worse than the list's amounts in another objective, which the row shows.
        """
        facility, plan = self._appraisal.facility, self._appraisal.earned.plan
        return with_risk(facility, plans_table(facility, plan, "given", no_gaps(plan))).iloc[0]

    @property
    def expected(self) -> pd.DataFrame:
        """The flows that the list leads to, laid out like the actuals.

        An amount that is more than is available is cut to what there is.
        """
        facility, given = self._appraisal.facility, self._appraisal.given
        flows = recourse_flows(facility, given, facility.flows(given).leftover)
        return expected_table(facility, given, flows)

    @property
    def best_profit(self) -> float:
        """The highest profit that any prices can earn."""
        return self._appraisal.best_profit

    @property
    def gains(self) -> pd.DataFrame:
        """The changes of one price that add most to the profit of `best_amounts`, each alone.

        A column "change:NAME" has what each does to an objective, unless those are the paper's.
        """
        lines, periods = self._appraisal.facility.lines, self._appraisal.facility.periods
        rows = [
            (*lines[line][:2], periods[span][0], periods[span][-1], now, better, gain, *effects)
            for line, span, now, better, gain, effects in self._appraisal.changes
        ]
        others = [
            f"change:{row.name}" for row in chosen_objectives(self._appraisal.facility.criteria)
        ]
        spans = ["first_period", "last_period"]
        gains = pd.DataFrame(
            rows, columns=["item", "grade", *spans, "price", "better_price", "gain", *others]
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
        titles = {row.name: with_unit(row.name, row) for row in self._appraisal.facility.criteria}
        return pd.DataFrame(plans).map("{:,.2f}".format).rename(index=titles).rename(index=spoken)


def evaluate(scenario: Scenario, prices: PriceSource) -> Evaluation:
    """Work out what one price list earns and costs, and what would do better.

    Parameters
    ----------
    scenario : Scenario
        The facility, its markets and the preferences, as from `load_scenario` or `example`.
    prices : path, pandas.DataFrame or pandas.Series
        A file or table with the columns `item`, `grade` and `price`, or a row of `Result.plans`.

    Returns
    -------
    Evaluation
        The list's figures in `plan`, its tables in `streams`, `products`, `resources`,
        `contributions`, `risks` and `expected`, and advice in `improved`, `changes`, `gains`,
        `best_amounts` and `best_profit`. A list that cannot be carried out is not an error, but
        has ``plan["feasible"]`` False.

    Raises
    ------
    InputError
        If the list cannot be read, names an unknown item or lacks a price, or if the scenario's
        requirements conflict.

    Warns
    -----
    PrfmooWarning
        If the judgements are inconsistent, or a price lies beyond those that a curve was fitted to.

    Examples
    --------
    >>> import prfmoo
    >>> evaluation = prfmoo.evaluate(prfmoo.example(), prfmoo.example_prices())
    >>> bool(evaluation.plan["profit"] < evaluation.improved["profit"] <= evaluation.best_profit)
    True
    >>> list(evaluation.changes.columns)
    ['item', 'grade', 'price', 'better_price']
    """
    facility = build_facility(scenario)
    refuse_conflicts(facility)
    given = read_prices(prices, facility)
    rows = pd.concat(given_and_improved(solver_for(facility), given), ignore_index=True)
    rows = with_risk(facility, rows).set_axis([0, 0])
    weighting = weighting_of(scenario)
    for note in (
        *weighting.notes(),
        *actuals_warnings(facility),
        *extrapolation_warnings(facility, given),
    ):
        warn(note)
    return Evaluation(
        plan=rows.iloc[0],
        streams=streams_table(facility, given),
        improved=rows.iloc[1],
        changes=price_changes(facility, given, plans_of(facility, rows.iloc[1:])),
        products=products_table(facility, given),
        resources=resources_table(facility, given),
        contributions=contributions(facility, given),
        risks=risk_by_line(facility, given),
        _appraisal=Appraisal(facility, given),
    )


def appraisal_in(evaluation: Evaluation) -> Appraisal:
    """The appraisal behind an evaluation, for the commands. It is not public."""
    return evaluation._appraisal


def given_and_improved(solver: ExactSolver, given: Plans) -> list[pd.DataFrame]:
    """The table of the given plans, and that of the plans which close their revenue gaps."""
    gaps = solver.improve(given)
    closed_gaps = gaps._replace(gap=0.0 * gaps.gap)
    return [
        plans_table(solver.facility, given, "given", gaps),
        plans_table(solver.facility, gaps.plans, "improved", closed_gaps),
    ]


def derive_weights(*matrices: str | os.PathLike[str], method: str | None = None) -> Weighting:
    """Derive weights from pairwise comparisons, by the analytic hierarchy process (AHP).

    Parameters
    ----------
    *matrices : str or path
        Files that each hold a comparison matrix, of any criteria. Several are merged as the
        judgements of a group.
    method : str, optional
        "column-mean", "eigenvector" or "geometric-mean". By default, the method that the first
        file names if it is a scenario workbook, or else "column-mean".

    Returns
    -------
    Weighting
        It has the `weights`, which sum to 1, the `consistency_ratio`, and in `people` the same
        for each member of a group.

    Raises
    ------
    InputError
        If no file is named, a file holds no valid matrix, or the method is unknown.

    Warns
    -----
    PrfmooWarning
        If the judgements are inconsistent, or missing ones had to be inferred.

    Examples
    --------
    >>> import prfmoo
    >>> from pathlib import Path
    >>> _ = Path("judgements.csv").write_text(",price,speed\\nprice,1,3\\nspeed,1/3,1\\n")
    >>> weighting = prfmoo.derive_weights("judgements.csv")
    >>> print(f"{weighting.weights['price']:.2f}")
    0.75
    """
    if not matrices:
        raise InputError.at("matrices", "name at least one file.")
    paths = [as_path(path, "matrices") for path in matrices]
    method = method or weighting_method_in(paths[0]) or WEIGHTING_METHODS[0]
    require_choice("method", method, WEIGHTING_METHODS)
    weighting = weigh_group(*align_criteria(read_comparison_files(paths)), method)
    for note in weighting.notes():
        warn(note)
    return weighting
