"""The numbers behind a study's charts, case by case. Nothing here knows how they are drawn."""

from collections import defaultdict
from typing import Any, Final, NamedTuple

import moocore
import numpy as np
import pandas as pd

from prfmoo.arrays import Array
from prfmoo.model.building import build_facility
from prfmoo.model.decisions import Decisions
from prfmoo.report.style import PlanMeasure, criterion_measure, decision_measures
from prfmoo.study.results import Case, Study, study_record
from prfmoo.study.statistics import CASE, MEASURES, measured_runs
from prfmoo.study.verdict import MEASURE_TITLES, relative_standings

_MOST_CHECKPOINTS: Final = 30
_MOST_CORNERS: Final = 200
_MOST_PRICES: Final = 4
_LEAST_TRADED: Final = 1e-4


class CaseRuns(NamedTuple):
    """The searches of one scenario with one change."""

    scenario: str
    change: Any
    title: str
    case: Case
    runs: pd.DataFrame
    standings: pd.DataFrame
    convergence: pd.DataFrame
    fronts: pd.DataFrame

    @property
    def methods(self) -> list[str]:
        return list(self.runs["method"].unique())

    @property
    def measures(self) -> dict[str, PlanMeasure]:
        is_share = dict(zip(self.standings["measure"], self.standings["is_share"], strict=True))
        return {
            key: PlanMeasure(key, measure_title(key), "", MEASURES[key], is_share=bool(share))
            for key, share in is_share.items()
        }

    def divisor(self, measure: PlanMeasure) -> float:
        """What brings a run's figure to the scale of the standings."""
        is_relative = measure.key == "score_shortfall" and measure.is_share
        return abs(self.case.best_score or 1.0) if is_relative else 1.0


class Effects(NamedTuple):
    """The best plan of a scenario under each change."""

    measures: list[PlanMeasure]  # profit, the objectives and the main prices
    plans: pd.DataFrame  # a row for each change, and a column for each measure
    varied: "pd.Series[Any] | None"  # the values of the one number that all the changes set


def measure_title(measure: str) -> str:
    return MEASURE_TITLES[measure][0].upper() + MEASURE_TITLES[measure][1:]


def case_titles(study: Study) -> dict[Any, str]:
    """Each case's name, which leaves out a scenario or a change that all of them share."""
    cases = study.runs[CASE].drop_duplicates()
    differing = [column for column in CASE if cases[column].nunique() > 1] or ["scenario"]
    return {
        (case["scenario"], case["change"]): ", ".join(str(case[column]) for column in differing)
        for case in cases.to_dict("records")
    }


def searched_cases(study: Study) -> list[CaseRuns]:
    """Each case in which a search was measured."""
    if study.summary.empty:
        return []
    record, titles = study_record(study), case_titles(study)
    tables = (relative_standings(study), study.convergence, record.fronts)
    groups = [dict(iter(table.groupby(CASE, sort=False))) if len(table) else {} for table in tables]
    return [
        CaseRuns(
            str(key[0]),
            key[1],
            titles[key],
            record.cases.get((str(key[0]), key[1]), Case()),
            runs,
            *(group.get(key, pd.DataFrame()) for group in groups),
        )
        for key, runs in measured_runs(study.runs).groupby(CASE, sort=False)
    ]


def convergence_bands(case: CaseRuns, measure: PlanMeasure) -> dict[str, Array]:
    """For each method, rows of evaluations, lower quartiles, medians and upper quartiles.

    A run counts with its latest checkpoint, and as the worst until it has a feasible plan. A
    method that kept no checkpoints has its final figures alone.
    """
    if measure.key not in case.convergence or case.convergence[measure.key].isna().all():
        return {}
    worst = 0.0 if measure.better > 0 else np.inf
    columns = ("method", "seed", "evaluations", measure.key)
    without = case.runs[~case.runs["method"].isin(case.convergence["method"].unique())]
    methods, seeds, spent, values = (
        np.concatenate([case.convergence[name], without[name]]) for name in columns
    )
    spent, values = spent.astype(float), values.astype(float) / case.divisor(measure)
    values[np.isnan(values)] = worst
    bands = {}
    for method in case.methods:
        rows = np.flatnonzero(methods == method)
        rows = rows[np.argsort(spent[rows], kind="stable")]
        runs = [rows[seeds[rows] == seed] for seed in pd.unique(seeds[rows])]
        steps = np.unique(spent[rows])
        steps = _thinned(steps[steps >= max(spent[run[0]] for run in runs)], _MOST_CHECKPOINTS)
        latest = [run[np.searchsorted(spent[run], steps, side="right") - 1] for run in runs]
        figures = np.sort(values[np.array(latest)], axis=0)
        quarter = (len(runs) - 1) // 4
        middle = np.median(figures, axis=0)
        bands[method] = np.array([steps, figures[quarter], middle, figures[-1 - quarter]])
    return bands


def attainment_surfaces(case: CaseRuns, method: str, axes: list[PlanMeasure]) -> dict[str, Array]:
    """The corners of what one run, half of the runs and all of them reach, best in x first.

    A run with no feasible plan reaches nothing, so some of the three may be missing.
    """
    plans = case.fronts[case.fronts["method"] == method]
    if plans.empty:
        return {}
    to_least = np.array([-axis.better for axis in axes])
    plans = plans.sort_values("seed", kind="stable")
    points = plans[[axis.key for axis in axes]].to_numpy(dtype=float) * to_least
    sets, seeds = pd.factorize(plans["seed"])
    count = int((case.runs["method"] == method).sum())
    surfaces = {}
    for name, level in (("best", 1), ("median", (count + 1) // 2), ("worst", count)):
        if level <= len(seeds):
            corners = moocore.eaf(points, sets + 1, percentiles=[100 * level / len(seeds)])[:, :2]
            surfaces[name] = _thinned(corners[corners[:, 0].argsort()], _MOST_CORNERS) * to_least
    return surfaces


def solved_changes(study: Study) -> dict[str, dict[Any, Case]]:
    """For each scenario that has several changes with a best plan, those changes."""
    by_scenario: dict[str, dict[Any, Case]] = defaultdict(dict)
    for (scenario, change), case in study_record(study).cases.items():
        if case.optimum is not None and case.scenario is not None:
            by_scenario[scenario][change] = case
    return {scenario: cases for scenario, cases in by_scenario.items() if len(cases) > 1}


def effects_of(cases: dict[Any, Case]) -> Effects:
    """How one scenario's best plan moves. A price at which nothing is traded is left empty."""
    totals: dict[str, PlanMeasure] = {}
    prices: dict[str, PlanMeasure] = {}
    amounts: list[dict[str, float]] = []
    lines, figures = {}, []
    for case in cases.values():
        assert case.scenario is not None
        assert case.optimum is not None
        facility = build_facility(case.scenario)
        for row in (facility.criteria["profit"], *facility.criteria.objectives):
            totals[row.name] = criterion_measure(row, case.scenario.currency)
        decisions, known = Decisions(facility), decision_measures(facility)
        plan = decisions.plans(case.optimum[decisions.columns].to_numpy(dtype=float)[None])
        flows = facility.flows(plan)
        traded = decisions.values(plan._replace(offers=flows.bought, prices=flows.sold))[0]
        amounts.append({})
        for key, decision, amount in zip(decisions.columns, decisions.all, traded, strict=True):
            if decision.kind == "price" and amount > _LEAST_TRADED:
                prices[key], amounts[-1][key] = known[key], amount
                lines[key] = (decision.item, decision.grade)
        figures.append(case.optimum.reindex([*totals, *amounts[-1]]).astype(float).to_dict())
    plans = pd.DataFrame(figures, index=[str(change) for change in cases])
    listed = plans[list(prices)]
    # If no price moves, the small second term picks those with the largest turnover.
    moves = listed.max() - listed.min() + 1e-3 * listed.abs().mean()
    stakes = (moves * pd.DataFrame(amounts).mean()).sort_values(ascending=False, kind="stable")
    main = stakes.index[~pd.Series([lines[key] for key in stakes.index]).duplicated()]
    shown = [*totals.values(), *(prices[key] for key in main[:_MOST_PRICES])]
    return Effects(shown, plans, _varied(cases))


def _varied(cases: dict[Any, Case]) -> "pd.Series[Any] | None":
    changed = pd.DataFrame([dict(case.changed) for case in cases.values()]).astype(str)
    if changed.shape[1] != 1:
        return None
    values = pd.to_numeric(changed.iloc[:, 0], errors="coerce")
    return values if values.notna().all() and values.is_unique else None


def _thinned(rows: Array, most: int) -> Array:
    """At most so many evenly spaced rows, with the first and the last."""
    kept = np.linspace(0, len(rows) - 1, min(len(rows), most)).round().astype(int)
    return rows.take(kept, axis=0)
