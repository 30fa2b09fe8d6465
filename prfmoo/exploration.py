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
from prfmoo.exact.improve import improve
from prfmoo.exact.price_range import bounded_facility
from prfmoo.files.prices import PriceSource, read_prices
from prfmoo.files.summary import Compared, Settings, Summary
from prfmoo.model.facility import Facility, Plans
from prfmoo.notes import run_notes
from prfmoo.plans import criteria_of, plans_table
from prfmoo.result import Result, candidate_rows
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
from prfmoo.trial import Bench, Trial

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

    bench = Bench(facility, rule, points, is_measured="exact" in chosen)
    trials = {}
    for method in chosen:
        report = partial(progress or (lambda *_: None), method)
        report(0.0)
        budget = evaluations if method in FRONTS else None
        trials[method] = bench.run(method, seed, budget, report)
        report(1.0)

    plans = pd.concat(_tables(bench, trials, [plan for _, plan in given]), ignore_index=True)
    picks = _picks(facility, trials)
    recommended = _recommend(facility, plans, picks, rule)
    weighting = scenario.preferences.weighting()
    notes = [*weighting.notes(), *run_notes(bench, plans, trials, recommended)]
    for note in notes:
        warn(note)
    summary = Summary(
        weights=weighting.weights,
        consistency_ratio=weighting.consistency_ratio,
        recommended=recommended,
        picks=picks,
        methods={method: trial.figures for method, trial in trials.items()},
        compared=[
            Compared(name=name, given=f"given-{number}", improved=f"improved-{number}")
            for number, (name, _) in enumerate(given, start=1)
        ],
        exact_front_is_complete=bench.solver.reaches_whole_front if bench.is_measured else None,
        notes=notes,
        seed=seed,
        settings=Settings(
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
    return Result(summary, scenario, plans)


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


def _tables(bench: Bench, trials: Mapping[str, Trial], given: list[Plans]) -> list[pd.DataFrame]:
    facility = bench.facility
    tables = [trial.plans for trial in trials.values()]
    if "exact" in trials:
        tables.append(plans_table(facility, bench.solver.best_score, "optimum"))
        tables.append(plans_table(facility, bench.solver.best_profit, "max-profit"))
    if given:
        plans = Plans.join(given)
        tables.append(plans_table(facility, plans, "given"))
        tables.append(plans_table(facility, improve(facility, plans).plans, "improved"))
    return tables


def _picks(facility: Facility, trials: Mapping[str, Trial]) -> dict[str, dict[str, str]]:
    """The best front comes first: the exact one, then the NSGA front with the higher score."""
    fronts = {method: trials[method].plans for method in FRONTS if method in trials}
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
