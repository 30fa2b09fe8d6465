"""Running the methods on a scenario, and assembling the result."""

import platform
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from importlib.metadata import version
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo import size_limits
from prfmoo.analysis.appraisal import Appraisal, appraised_without_limits
from prfmoo.analysis.picking import allowed_plans, pick_from, pick_row, require_rule, rules_for
from prfmoo.analysis.record import RunRecord
from prfmoo.analysis.risk import with_risk
from prfmoo.analysis.summary import ComparedList, Curve, RunOptions, Summary
from prfmoo.errors import Faults, require_choice, warn
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.interface import ExactSolver
from prfmoo.exact.plans_frame import figure_columns, front_table, optimum_table, with_support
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
from prfmoo.scenario.schema import Scenario, product_lines, weighting_of, with_objectives
from prfmoo.search.ga import PAPER_EVALUATIONS
from prfmoo.search.registry import CONTROLS, checked_algorithms
from prfmoo.search.task import Task
from prfmoo.terms import (
    DEFAULT_ENCODING,
    DEFAULT_EVALUATIONS,
    DEFAULT_METHODS,
    DEFAULT_RULE,
    DEFAULT_SEED,
    ENCODINGS,
    NAMED_METHODS,
    RECOVERY,
    SINGLE_PLAN_METHODS,
)
from prfmoo.wording.run_notes import run_notes

_WORTH_A_PROCESS: Final = 20_000  # the least budget that repays starting a second process
_LIBRARIES: Final = ("prfmoo", "pymoo", "numpy", "scipy", "moocore", "clarabel")


def explore(
    scenario: Scenario,
    *,
    seed: int = DEFAULT_SEED,
    methods: Iterable[str] = DEFAULT_METHODS,
    rule: str = DEFAULT_RULE,
    evaluations: int = DEFAULT_EVALUATIONS,
    points: int | None = None,
    compare: Comparisons = (),
    progress: Callable[[str, float], None] | None = None,
    at_most: Mapping[str, float] | None = None,
    at_least: Mapping[str, float] | None = None,
    algorithms: Mapping[str, object] | None = None,
    encoding: str = DEFAULT_ENCODING,
    objectives: Iterable[str] | None = None,
) -> Result:
    """Solve a scenario with each method, and pick a compromise from each front.

    Parameters
    ----------
    scenario : Scenario
        The facility, its markets and the preferences, as from `load_scenario` or `example`.
    seed : int, default 1
        The seed of the searches. The same seed gives the same plans.
    methods : iterable of str, optional
        Any of "ga" (the paper's weighted-sum GA), "ga-feasible", the tuned "nsga2" and
        "nsga3", and "exact", which are the default. Also the tuned "rnsga3", pymoo's "nsga2-stock"
        and "nsga3-stock", "ga-sweep", "ga-feasible-sweep" and "random". One string may list them,
        with commas.
    rule : str, default "weighted-sum"
        How the compromise is picked: "weighted-sum", "chebyshev", "topsis", "pseudo-weights",
        "profit", or "safest" if the scenario has uncertainty.
    evaluations : int, default 40000
        The budget of each search, except that "ga" keeps the paper's 400 generations.
    points : int, optional
        The size of the exact front. By default 200 for two objectives, and otherwise 2,000, or
        fewer for a large facility.
    compare : path, DataFrame or Series, or a sequence or mapping of them, optional
        Price lists to set beside the fronts, each as `evaluate` takes it. A mapping names them.
    progress : callable, optional
        Called with a method's name and the share of it that is done, from 0 to 1.
    at_most : mapping of str to float, optional
        Caps on costs and declared criteria, by name, which hold for every method.
    at_least : mapping of str to float, optional
        Floors under "revenue", "profit", "recovery_rate" and declared criteria, likewise.
    algorithms : mapping of str to pymoo algorithm, optional
        Further algorithms, by name, to run beside `methods` on the same budget. Each is copied,
        and restarted if it stops early. One that fails a short trial is refused.
    encoding : {"levels", "shares"}, default "levels"
        How a search encodes a plan. "ga" always works on prices.
    objectives : iterable of str, optional
        Two or more of the paper's seven criteria, "profit" and the scenario's declared criteria.
        They replace the scenario's objectives for this call.

    Returns
    -------
    Result
        Every plan that was found, each method's figures, and the recommended plan.

    Raises
    ------
    InputError
        If an argument is invalid, or no plan can meet the requirements and limits.

    Warns
    -----
    PrfmooWarning
        For each of the result's `notes`, such as a recommended plan that loses money.

    Examples
    --------
    >>> import prfmoo
    >>> result = prfmoo.explore(prfmoo.example(), methods=["exact"], points=20)
    >>> print(f"{result.pick()['profit']:,.0f}")
    2,458
    >>> print(f"{result.pick(rule='profit')['profit']:,.0f}")
    2,914
    """
    scenario = with_objectives(scenario, objectives)
    facility = bounded_facility(scenario, at_most, at_least)
    solver = solver_for(facility)
    faults, chosen = Faults(), []
    with faults.gathering():
        chosen = chosen_methods(methods, (*NAMED_METHODS, *CONTROLS), may_be_empty=bool(algorithms))
    with faults.gathering():
        entered = checked_algorithms(algorithms, facility, chosen, encoding)
    with faults.gathering():
        require_choice("encoding", encoding, ENCODINGS)
    with faults.gathering():
        require_rule(rule, scenario)
    with faults.gathering():
        seed = size_limits.require_seed(seed)
    with faults.gathering():
        evaluations = size_limits.require_evaluations(evaluations)
    with faults.gathering():
        front_size = chosen_points(points, solver)
    given: dict[str, Appraisal] = {}
    for name, source in named_sources(compare).items():
        with faults.gathering():
            given[name] = appraised_without_limits(facility, read_prices(source, facility))
    faults.raise_if_any()

    chosen += entered
    has_exact = "exact" in chosen
    runner = MethodRunner(solver, rule, front_size, measures_searches=has_exact and len(chosen) > 1)
    tasks = {
        method: Task(facility, encoding, seed, PAPER_EVALUATIONS if method == "ga" else evaluations)
        for method in chosen
    }
    with closing(SecondProcess(len(chosen) > 1 and evaluations >= _WORTH_A_PROCESS)) as second:
        runs = run_all(runner, tasks, entered, progress or (lambda *_: None), second)
        plans = pd.concat(_plan_tables(solver, runs, list(given.values())), ignore_index=True)
        plans = with_risk(facility, plans, second)
    # The optima are supported by definition, so a run for them alone need not trace the curve.
    has_curve = len(facility.criteria.objectives) == 2 and len(plans) > 4
    plans = with_support(solver, plans) if has_curve else plans
    picks = _picks(facility, runs, plans)
    row = pick_from(plans, list(picks), facility.criteria, rule, allowed_plans(facility, plans))
    recommended = None if row is None else plans["plan"][row]
    weighting = weighting_of(scenario)
    figures = {method: run.figures for method, run in runs.items()}
    notes = weighting.notes()
    notes += run_notes(
        solver,
        plans,
        figures,
        recommended,
        rule=rule,
        points=front_size,
        has_default_points=points is None,
    )
    for note in notes:
        warn(note)
    # A run is saved in the oldest format that can hold it, so that earlier releases can open it.
    needs_format_2 = entered or len(facility.limits) or rule == "profit"
    floor = {} if facility.recovery_floor is None else {RECOVERY: facility.recovery_floor}
    summary = Summary(
        format=max(scenario.format, 4 if floor else 2 if needs_format_2 else 1),
        weights=weighting.weights,
        consistency_ratio=weighting.consistency_ratio,
        weighting_method=weighting.method,
        recommended=recommended,
        picks=picks,
        methods=figures,
        compared=[
            ComparedList(
                name=name,
                given=f"given-{number}",
                improved=f"improved-{number}",
                lacks_amounts=appraisal.lacks_amounts,
            )
            for number, (name, appraisal) in enumerate(given.items(), start=1)
        ],
        exact_front_is_complete=solver.is_complete if has_exact else None,
        curve=Curve.of(facility.criteria, solver.curve_shape()) if has_curve else None,
        **(_shadow_prices(solver) if has_exact else {}),
        requirement_costs=requirement_costs(solver) if facility.requirements else None,
        notes=notes,
        seed=seed,
        settings=RunOptions(
            methods=chosen,
            rule=rule,
            evaluations=evaluations,
            points=front_size,
            encoding=encoding,
            plain_follow=False,
            at_most=dict(facility.limits.at_most),
            at_least={**facility.limits.at_least, **floor},
            max_price=facility.products.max_price.max(),
            max_prices=None if facility.has_one_offer else facility.products.max_price.T.tolist(),
            max_price_is_derived=any(line.max_price is None for line in product_lines(scenario)),
        ),
        versions={"python": platform.python_version()}
        | {name: version(name) for name in _LIBRARIES},
        plan_count=len(plans),
        scenario=scenario.to_dict(),
    )
    return Result(RunRecord(summary, scenario, plans))


def exact_front(
    scenario: Scenario, points: int | None = None, *, objectives: Iterable[str] | None = None
) -> pd.DataFrame:
    """Compute the exact Pareto front alone, with no search and no pick.

    Parameters
    ----------
    scenario : Scenario
        The facility, its markets and the preferences, as from `load_scenario` or `example`.
    points : int, optional
        The number of plans. By default 200 for two objectives, and otherwise 2,000, or fewer for a
        large facility. There are fewer too if the front itself has fewer.
    objectives : iterable of str, optional
        Two or more of the paper's seven criteria, "profit" and the scenario's declared criteria.
        They replace the scenario's objectives for this call.

    Returns
    -------
    pandas.DataFrame
        One row for each plan, as in plans.csv. The plans are evenly spread, and include the
        extremes, the best score and the best profit. With two objectives they form a curve, on
        which `supported` is false where no weights reach. With more, parts of a front that is not
        convex may be missing, and ``attrs["complete"]`` is then False.

    Raises
    ------
    InputError
        If `points` is out of range, or no plan can meet the scenario's requirements.

    Examples
    --------
    >>> import prfmoo
    >>> front = prfmoo.exact_front(prfmoo.example(), points=20)
    >>> print(len(front), f"{front['profit'].max():,.0f}", front.attrs["complete"])
    20 2,914 True
    """
    solver = solver_for(bounded_facility(with_objectives(scenario, objectives)))
    table = front_table(solver.facility, solver.front(chosen_points(points, solver)))
    table = with_support(solver, table) if len(table) > 2 else table
    table.attrs["complete"] = solver.is_complete
    return table


def _plan_tables(
    solver: ExactSolver, runs: Mapping[str, MethodRun], given: list[Appraisal]
) -> list[pd.DataFrame]:
    """The parts of plans.csv: each method's plans, both optima, and the compared price lists."""
    tables = [run.plans for run in runs.values()]
    if "exact" in runs:
        tables.append(optimum_table(solver.facility, solver.best_score, "optimum"))
        tables.append(optimum_table(solver.facility, solver.best_profit, "max-profit"))
    if given:
        # A list of prices alone stands for the plan with the best amounts, as in `evaluate`.
        lists = [one.earned.plan if one.lacks_amounts else one.given for one in given]
        tables += given_and_improved(solver, Plans.join(lists))
    return tables


def _picks(
    facility: Facility, runs: Mapping[str, MethodRun], plans: pd.DataFrame
) -> dict[str, dict[str, str]]:
    """Each rule's pick from each front. The exact front is first, and the rest go by best score."""

    def pick(front: pd.DataFrame, rule: str) -> str:
        return str(front["plan"].iloc[pick_row(front, facility.criteria, rule)])

    figures = plans[list(figure_columns(facility))]
    fronts = {
        method: figures[plans["method"] == method]
        for method, run in runs.items()
        if method not in SINGLE_PLAN_METHODS and run.figures.feasible
    }
    ranked = sorted(fronts, key=lambda name: (name != "exact", -fronts[name]["score"].max()))
    rules = rules_for(facility.scenario)
    return {name: {rule: pick(fronts[name], rule) for rule in rules} for name in ranked}


def _shadow_prices(solver: ExactSolver) -> dict[str, Any]:
    """The summary's fields for the shadow prices of the resources, and for their ranges."""
    rates, ranges = solver.shadow_prices()
    resources = solver.facility.resources
    return {
        "resource_values": {
            name: [None if np.isnan(rate) else float(rate) for rate in by_period]
            for name, by_period in zip(resources, rates.T, strict=True)
        },
        "resource_stretches": {
            name: span._asdict() for name, span in zip(resources, ranges, strict=True) if span
        },
    }
