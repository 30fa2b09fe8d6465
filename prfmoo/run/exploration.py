"""Running the methods on a scenario, and assembling the result."""

import os
import platform
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, Final, TypeAlias

import pandas as pd

from prfmoo import limits
from prfmoo.decision import rules
from prfmoo.errors import Faults, InputError, require_choice, warn
from prfmoo.exact.answers import ExactSolver
from prfmoo.exact.choice import solver_for
from prfmoo.exact.price_range import bounded_facility
from prfmoo.exact.table import criteria_of, front_table, optimum_table
from prfmoo.inputs.prices import PriceSource, read_prices
from prfmoo.model.decisions import Decisions
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.run.evaluation import given_and_improved
from prfmoo.run.methods import MethodRun, MethodRunner
from prfmoo.run.notes import run_notes
from prfmoo.run.record import RunRecord, candidate_rows
from prfmoo.run.result import Result
from prfmoo.run.summary import Compared, RunOptions, Summary
from prfmoo.scenario.schema import Scenario, product_lines
from prfmoo.terms import (
    DEFAULT_EVALUATIONS,
    DEFAULT_RULE,
    DEFAULT_SEED,
    FRONTS,
    METHODS,
    RULES,
    squeeze,
)

Comparisons: TypeAlias = "PriceSource | Sequence[PriceSource] | Mapping[str, PriceSource]"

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
) -> Result:
    """Solve a scenario with each method, and pick a compromise off each front.

    `evaluations` is the budget of each NSGA run; the GAs keep the paper's 400 generations.
    `points` is the size of the exact front: by default 2,000, or fewer for a large facility.
    `compare` gives price lists to set beside the fronts.
    `progress` is told each method's name and the share of it that is done.
    """
    facility = bounded_facility(scenario)
    solver = solver_for(facility)
    faults = Faults()
    with faults.gathering():
        chosen = chosen_methods(methods, METHODS)
    with faults.gathering():
        require_choice("rule", rule, RULES)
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

    has_exact = "exact" in chosen
    runner = MethodRunner(solver, rule, size, measures_searches=has_exact and len(chosen) > 1)
    runs = {}
    for method in sorted(chosen, key=lambda name: name != "exact"):  # the others are measured by it
        report = partial(progress or (lambda *_: None), method)
        report(0.0)
        budget = evaluations if method in FRONTS else None
        runs[method] = runner.run(method, seed, budget, report)
        report(1.0)
    runs = {method: runs[method] for method in chosen}

    plans = pd.concat(_tables(solver, runs, [plan for _, plan in given]), ignore_index=True)
    picks = _picks(facility, runs)
    recommended = _recommend(facility, plans, picks, rule)
    weighting = scenario.preferences.weighting()
    notes = [*weighting.notes(), *run_notes(runner, plans, runs, recommended, points is None)]
    for note in notes:
        warn(note)
    summary = Summary(
        format=scenario.format,
        weights=weighting.weights,
        consistency_ratio=weighting.consistency_ratio,
        recommended=recommended,
        picks=picks,
        methods={method: run.figures for method, run in runs.items()},
        compared=[
            Compared(name=name, given=f"given-{number}", improved=f"improved-{number}")
            for number, (name, _) in enumerate(given, start=1)
        ],
        exact_front_is_complete=solver.is_convex if has_exact else None,
        notes=notes,
        seed=seed,
        settings=RunOptions(
            methods=chosen,
            rule=rule,
            evaluations=evaluations,
            points=size,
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


def chosen_points(points: int | None, solver: ExactSolver) -> int:
    wanted = solver.default_points if points is None else points
    return limits.require_points(wanted, len(Decisions(solver.facility)))


def chosen_methods(methods: Iterable[str], known: Sequence[str]) -> list[str]:
    """The methods asked for, once each, in the order of `known`."""
    words = methods.split(",") if isinstance(methods, str) else methods
    spellings = {squeeze(name): name for name in known} | {"nsgaii": "nsga2", "nsgaiii": "nsga3"}
    names = [spellings.get(key, str(word)) for word in words if (key := squeeze(str(word)))]
    if not names:
        raise InputError.at("methods", f"names none. Use some of: {', '.join(known)}.")
    for name in names:
        require_choice("methods", name, known)
    return [method for method in known if method in names]


def named_sources(compare: Comparisons) -> dict[str, PriceSource]:
    """Each price list under a name of its own, by default its file's."""
    if isinstance(compare, Mapping):
        return {str(name): source for name, source in compare.items()}
    is_one = isinstance(compare, str | os.PathLike | pd.DataFrame | pd.Series)
    sources: list[Any] = [compare] if is_one else list(compare)  # type: ignore[arg-type]
    names = [Path(s).name if isinstance(s, str | os.PathLike) else "price list" for s in sources]
    return {
        name if names.count(name) == 1 else f"{name} ({number})": source
        for number, (name, source) in enumerate(zip(names, sources, strict=True), start=1)
    }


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


def _picks(facility: Facility, runs: Mapping[str, MethodRun]) -> dict[str, dict[str, str]]:
    """The best front comes first: the exact one, then the NSGA front with the higher score."""
    fronts = {method: runs[method].plans for method in FRONTS if method in runs}
    ranked = sorted(fronts, key=lambda name: (name != "exact", -fronts[name]["score"].max()))
    return {
        name: {
            rule: fronts[name]["plan"][
                rules.pick(criteria_of(fronts[name]), facility.weights, rule)
            ]
            for rule in RULES
        }
        for name in ranked
    }


def _recommend(
    facility: Facility, plans: pd.DataFrame, picks: Mapping[str, Mapping[str, str]], rule: str
) -> str | None:
    if picks:
        return next(iter(picks.values()))[rule]
    feasible = plans.iloc[candidate_rows(plans, None)]
    if feasible.empty:
        return None
    return str(feasible["plan"].iloc[rules.pick(criteria_of(feasible), facility.weights, rule)])
