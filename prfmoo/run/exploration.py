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
from prfmoo.exact.closed_form.improve import improve
from prfmoo.exact.price_range import bounded_facility
from prfmoo.exact.table import criteria_of, plans_table
from prfmoo.inputs.prices import PriceSource, read_prices
from prfmoo.model.facility import Facility, Plans
from prfmoo.run.methods import MethodRun, MethodRunner
from prfmoo.run.notes import run_notes
from prfmoo.run.record import RunRecord, candidate_rows
from prfmoo.run.result import Result
from prfmoo.run.summary import Compared, RunOptions, Summary
from prfmoo.scenario.schema import Scenario
from prfmoo.terms import (
    DEFAULT_EVALUATIONS,
    DEFAULT_POINTS,
    DEFAULT_RULE,
    DEFAULT_SEED,
    FRONTS,
    METHODS,
    RULES,
    squeeze,
)

Comparisons: TypeAlias = "PriceSource | Sequence[PriceSource] | Mapping[str, PriceSource]"

_LIBRARIES: Final = ("prfmoo", "pymoo", "numpy", "scipy", "moocore")


def explore(
    scenario: Scenario,
    *,
    seed: int = DEFAULT_SEED,
    methods: Iterable[str] = METHODS,
    rule: str = DEFAULT_RULE,
    evaluations: int = DEFAULT_EVALUATIONS,
    points: int = DEFAULT_POINTS,
    compare: Comparisons = (),
    progress: Callable[[str, float], None] | None = None,
) -> Result:
    """Solve a scenario with each method, and pick a compromise off each front.

    `evaluations` is the budget of each NSGA run; the GAs keep the paper's 400 generations.
    `points` is the size of the exact front. `compare` gives price lists to set beside the fronts.
    `progress` is told each method's name and the share of it that is done.
    """
    facility = bounded_facility(scenario)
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
        points = limits.require_points(points, len(facility.streams))
    given = []
    for name, source in named_sources(compare).items():
        with faults.gathering():
            given.append((name, read_prices(source, facility)))
    faults.raise_if_any()

    runner = MethodRunner(facility, rule, points, is_measured="exact" in chosen)
    runs = {}
    for method in chosen:
        report = partial(progress or (lambda *_: None), method)
        report(0.0)
        budget = evaluations if method in FRONTS else None
        runs[method] = runner.run(method, seed, budget, report)
        report(1.0)

    plans = pd.concat(_tables(runner, runs, [plan for _, plan in given]), ignore_index=True)
    picks = _picks(facility, runs)
    recommended = _recommend(facility, plans, picks, rule)
    weighting = scenario.preferences.weighting()
    notes = [*weighting.notes(), *run_notes(runner, plans, runs, recommended)]
    for note in notes:
        warn(note)
    summary = Summary(
        weights=weighting.weights,
        consistency_ratio=weighting.consistency_ratio,
        recommended=recommended,
        picks=picks,
        methods={method: run.figures for method, run in runs.items()},
        compared=[
            Compared(name=name, given=f"given-{number}", improved=f"improved-{number}")
            for number, (name, _) in enumerate(given, start=1)
        ],
        exact_front_is_complete=runner.solver.reaches_whole_front if runner.is_measured else None,
        notes=notes,
        seed=seed,
        settings=RunOptions(
            methods=chosen,
            rule=rule,
            evaluations=evaluations,
            points=points,
            max_price=facility.max_price,
            max_price_is_derived=scenario.acquisition.max_price is None,
        ),
        versions={"python": platform.python_version()} | {n: version(n) for n in _LIBRARIES},
        plan_count=len(plans),
        scenario=scenario.to_dict(),
    )
    return Result(RunRecord(summary, scenario, plans))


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
    runner: MethodRunner, runs: Mapping[str, MethodRun], given: list[Plans]
) -> list[pd.DataFrame]:
    facility = runner.facility
    tables = [run.plans for run in runs.values()]
    if "exact" in runs:
        tables.append(plans_table(facility, runner.solver.best_score, "optimum"))
        tables.append(plans_table(facility, runner.solver.best_profit, "max-profit"))
    if given:
        plans = Plans.join(given)
        tables.append(plans_table(facility, plans, "given"))
        tables.append(plans_table(facility, improve(facility, plans).plans, "improved"))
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
