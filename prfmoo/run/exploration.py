"""Running the methods on a scenario, and assembling the result."""

import platform
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from importlib.metadata import version
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo import size_limits as limits
from prfmoo.analysis.picking import allowed, pick_from, pick_row, require_rule, rules_for
from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.risk import with_risk
from prfmoo.analysis.summary import Compared, RunOptions, Summary
from prfmoo.errors import Faults, require_choice, warn
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import ExactSolver
from prfmoo.exact.plans_frame import figure_columns, front_table, optimum_table
from prfmoo.exact.price_range import bounded_facility
from prfmoo.exact.requirement_costs import requirement_costs
from prfmoo.io.price_lists import read_prices
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.parallel import SecondProcess
from prfmoo.run.evaluation import given_and_improved
from prfmoo.run.method_runs import MethodRun, MethodRunner, run_all
from prfmoo.run.options import Comparisons, chosen_methods, chosen_points, named_sources
from prfmoo.run.result import Result
from prfmoo.scenario.schema import Scenario, product_lines
from prfmoo.search.ga import PAPER_EVALUATIONS
from prfmoo.search.registry import checked_algorithms
from prfmoo.search.task import Task
from prfmoo.terms import (
    DEFAULT_ENCODING,
    DEFAULT_EVALUATIONS,
    DEFAULT_RULE,
    DEFAULT_SEED,
    ENCODINGS,
    METHODS,
    NAMED_METHODS,
    SINGLE_PLANS,
)
from prfmoo.wording.run_notes import run_notes

_WORTH_A_PROCESS: Final = 20_000  # evaluations
_LIBRARIES: Final = ("prfmoo", "pymoo", "numpy", "scipy", "moocore", "clarabel")


def explore(
    scenario: Scenario,
    *,
    seed: int = DEFAULT_SEED,
    methods: Iterable[str] = METHODS,
    rule: str = DEFAULT_RULE,
    evaluations: int = DEFAULT_EVALUATIONS,
    points: int | None = None,
    compare: Comparisons = (),
    progress: Callable[[str, float], None] | None = None,
    at_most: Mapping[str, float] | None = None,
    at_least: Mapping[str, float] | None = None,
    algorithms: Mapping[str, object] | None = None,
    encoding: str = DEFAULT_ENCODING,
) -> Result:
    """Solve a scenario with each method, and pick a compromise off each front.

    `evaluations` is the budget of each search, but `ga` keeps the paper's 400 generations.
    `points` is the size of the exact front: by default 2,000, or fewer for a large facility.
    `compare` gives price lists to set beside the fronts.
    `progress` is told each method's name and the share of it that is done.
    `at_most` caps costs, and `at_least` puts floors under revenue and profit, for every method.
    `algorithms` are pymoo algorithms by name, to run beside `methods` on the same budget.
    `encoding` is "levels" or "shares", for every search but `ga`, which is on prices.
    """
    facility = bounded_facility(scenario, at_most, at_least)
    solver = solver_for(facility)
    faults, chosen = Faults(), []
    with faults.gathering():
        chosen = chosen_methods(methods, NAMED_METHODS, may_be_empty=bool(algorithms))
    with faults.gathering():
        entered = checked_algorithms(algorithms, facility, chosen)
    with faults.gathering():
        require_choice("encoding", encoding, ENCODINGS)
    with faults.gathering():
        require_rule(rule, scenario)
    with faults.gathering():
        seed = limits.require_seed(seed)
    with faults.gathering():
        evaluations = limits.require_evaluations(evaluations)
    with faults.gathering():
        size = chosen_points(points, solver)
    given = []
    for name, source in named_sources(compare).items():
        with faults.gathering():
            given.append((name, read_prices(source, facility)))
    faults.raise_if_any()

    chosen += entered
    has_exact = "exact" in chosen
    runner = MethodRunner(solver, rule, size, measures_searches=has_exact and len(chosen) > 1)
    tasks = {
        method: Task(facility, encoding, seed, PAPER_EVALUATIONS if method == "ga" else evaluations)
        for method in chosen
    }
    with closing(SecondProcess(len(chosen) > 1 and evaluations >= _WORTH_A_PROCESS)) as second:
        runs = run_all(runner, tasks, entered, progress or (lambda *_: None), second)
        plans = pd.concat(_tables(solver, runs, [plan for _, plan in given]), ignore_index=True)
        plans = with_risk(facility, plans, second)
    picks = _picks(facility, runs, plans)
    row = pick_from(plans, list(picks), facility.criteria, rule, allowed(facility, plans))
    recommended = None if row is None else plans["plan"][row]
    weighting = scenario.preferences.weighting()
    figures = {method: run.figures for method, run in runs.items()}
    notes = weighting.notes()
    notes += run_notes(
        solver,
        plans,
        figures,
        recommended,
        rule=rule,
        points=size,
        has_default_points=points is None,
    )
    for note in notes:
        warn(note)
    summary = Summary(
        format=max(scenario.format, 1 + bool(entered or len(facility.limits) or rule == "profit")),
        weights=weighting.weights,
        consistency_ratio=weighting.consistency_ratio,
        weighting_method=weighting.method,
        recommended=recommended,
        picks=picks,
        methods=figures,
        compared=[
            Compared(name=name, given=f"given-{number}", improved=f"improved-{number}")
            for number, (name, _) in enumerate(given, start=1)
        ],
        exact_front_is_complete=solver.is_convex if has_exact else None,
        **(_shadow_prices(solver) if has_exact else {}),
        requirement_costs=requirement_costs(solver) if facility.requirements else None,
        notes=notes,
        seed=seed,
        settings=RunOptions(
            methods=chosen,
            rule=rule,
            evaluations=evaluations,
            points=size,
            encoding=encoding,
            plain_follow=False,
            at_most=dict(facility.limits.at_most),
            at_least=dict(facility.limits.at_least),
            max_price=facility.products.max_price.max(),
            max_prices=None if facility.has_one_offer else facility.products.max_price.T.tolist(),
            max_price_is_derived=any(line.max_price is None for line in product_lines(scenario)),
        ),
        versions={"python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
        plan_count=len(plans),
        scenario=scenario.to_dict(),
    )
    return Result(RunRecord(summary, scenario, plans))


def exact_front(scenario: Scenario, points: int | None = None) -> pd.DataFrame:
    """`points` Pareto-optimal plans, evenly spread, with the extremes and both optima among them.

    The default is 2,000, or fewer for a large facility. There are fewer too where the front itself
    has fewer. Where a penalty below the disposal rate bites, parts of the front are out of reach:
    `attrs["complete"]` is then False.
    """
    solver = solver_for(bounded_facility(scenario))
    table = front_table(solver.facility, solver.front(chosen_points(points, solver)))
    table.attrs["complete"] = solver.is_convex
    return table


def _tables(
    solver: ExactSolver, runs: Mapping[str, MethodRun], given: list[Plans]
) -> list[pd.DataFrame]:
    tables = [run.plans for run in runs.values()]
    if "exact" in runs:
        tables.append(optimum_table(solver.facility, solver.best_score, "optimum"))
        tables.append(optimum_table(solver.facility, solver.best_profit, "max-profit"))
    if given:
        tables += given_and_improved(solver, Plans.join(given))
    return tables


def _picks(
    facility: Facility, runs: Mapping[str, MethodRun], plans: pd.DataFrame
) -> dict[str, dict[str, str]]:
    """The best front comes first: the exact one, then by their highest scores."""

    def pick(front: pd.DataFrame, rule: str) -> str:
        return str(front["plan"].iloc[pick_row(front, facility.criteria, rule)])

    figures = plans[list(figure_columns(facility))]
    fronts = {
        method: figures[plans["method"] == method]
        for method, run in runs.items()
        if method not in SINGLE_PLANS and run.figures.feasible
    }
    ranked = sorted(fronts, key=lambda name: (name != "exact", -fronts[name]["score"].max()))
    rules = rules_for(facility.scenario)
    return {name: {rule: pick(fronts[name], rule) for rule in rules} for name in ranked}


def _shadow_prices(solver: ExactSolver) -> dict[str, Any]:
    (rates, stretches), names = solver.shadow_prices(), solver.facility.resources
    values = [[None if np.isnan(rate) else float(rate) for rate in own] for own in rates.T]
    return {
        "resource_values": dict(zip(names, values, strict=True)),
        "resource_stretches": {
            n: own._asdict() for n, own in zip(names, stretches, strict=True) if own
        },
    }
