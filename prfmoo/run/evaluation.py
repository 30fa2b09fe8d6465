"""Pricing one plan, and weighing one set of judgements."""

import os
from dataclasses import dataclass
from typing import Any

import pandas as pd

from prfmoo.decision.ahp import Weighting, weigh_group
from prfmoo.errors import InputError, require_choice, warn
from prfmoo.exact.answers import ExactSolver
from prfmoo.exact.choice import solver_for
from prfmoo.exact.table import plans_of, plans_table
from prfmoo.inputs.matrix import aligned, read_group
from prfmoo.inputs.prices import PriceSource, read_prices
from prfmoo.inputs.scenario_reader import weighting_method_in
from prfmoo.model.building import build_facility
from prfmoo.model.plans import Plans
from prfmoo.run.breakdown import price_changes, products_table, resources_table, streams_table
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.text import as_path
from prfmoo.terms import WEIGHTING_METHODS


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a price list earns and costs, and what would do better."""

    plan: "pd.Series[Any]"  # a row as in plans.csv
    streams: pd.DataFrame  # each stream's price, supply, demand, sales and leftover
    improved: "pd.Series[Any]"  # the plan that earns `revenue_gap` more with no cost higher
    changes: pd.DataFrame  # the prices in which it differs, rounded to cents
    products: pd.DataFrame  # how many are bought, taken apart and left whole
    resources: pd.DataFrame  # how much of each is used


def evaluate(scenario: Scenario, prices: PriceSource) -> Evaluation:
    """Price one plan: a file or DataFrame of `item`, `grade` and `price`, or a row of plans."""
    facility = build_facility(scenario)
    given = read_prices(prices, facility)
    plan, improved = given_and_improved(solver_for(facility), given)
    for note in scenario.preferences.weighting().notes():
        warn(note)
    return Evaluation(
        plan=plan.iloc[0],
        streams=streams_table(facility, given),
        improved=improved.iloc[0],
        changes=price_changes(facility, given, plans_of(facility, improved)),
        products=products_table(facility, given),
        resources=resources_table(facility, given),
    )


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
