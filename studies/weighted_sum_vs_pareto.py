"""Weighted sum or Pareto front? Every search at equal evaluations, over many seeds."""

from functools import partial
from itertools import combinations
from typing import Any

import moocore
import numpy as np
import pandas as pd
import plotly.express as px
from common import BLUE, Study, figure, main, plain
from scipy import stats

import prfmoo

ON_PRICES = ["ga", "ga-sweep"]
ENCODED = ["ga-feasible", "ga-feasible-sweep", "random", "nsga2", "nsga3", "rnsga3"]
METRICS = {"score_shortfall": -1, "hypervolume_share": 1, "igd_plus": -1}  # +1: more is better
# Each step changes one ingredient, so that a difference can be laid at its door.
STEPS = [
    ("Amounts over prices, for a sweep", "ga-sweep", "ga-feasible-sweep", "hypervolume_share"),
    ("Levels over shares, for the GA", "ga-feasible on shares", "ga-feasible", "score_shortfall"),
    ("Levels over shares, for NSGA-II", "nsga2 on shares", "nsga2", "hypervolume_share"),
    ("Levels over shares, at random", "random on shares", "random", "hypervolume_share"),
    ("The algorithm, for one plan", "ga-feasible", "nsga2", "score_shortfall"),
    ("The algorithm, for the front", "ga-feasible-sweep", "nsga2", "hypervolume_share"),
    ("Evolution over random draws", "random", "nsga2", "hypervolume_share"),
    ("NSGA-III over NSGA-II", "nsga2", "nsga3", "hypervolume_share"),
    ("Aiming by the weights", "nsga3", "rnsga3", "score_shortfall"),
]


def conduct(study: Study) -> None:
    scenarios = {name: prfmoo.example(name) for name in ("paper-pc", "e-bike", "recycler")}
    if study.scenario:
        scenarios = {study.scenario.name or "scenario": study.scenario}
    seeds, evaluations = (range(1, 3), 400) if study.quick else (range(1, 16), 40_000)
    is_convex = {name: prfmoo.exact_front(s, 1).attrs["complete"] for name, s in scenarios.items()}
    tables = []
    for name, scenario in scenarios.items():
        run = partial(study.run, {name: scenario}, seeds=seeds, evaluations=evaluations)
        tables.append(
            run(methods=ON_PRICES + ENCODED, encoding="levels", all_plans=not is_convex[name])
        )
        if len(scenario.periods or ()) > 1:  # with one, the two encodings are the same
            shares = run(methods=ENCODED, encoding="shares")
            tables.append(shares.assign(method=shares["method"] + " on shares"))
    plans = pd.concat(tables)
    study.find(
        f"Each method had {len(seeds)} seeds and {evaluations:,} evaluations a run. "
        "ga and ga-sweep search prices; the others search levels, unless they are named on shares."
    )
    # A run with no feasible plan ranks last.
    columns = ["scenario", "method", "encoding", "seed", "feasible", *METRICS]
    runs = plans.loc[plans["picked"], columns].reset_index(drop=True)
    runs = runs.fillna({"score_shortfall": np.inf, "igd_plus": np.inf})
    medians, tests = medians_with_intervals(runs), rank_tests(runs)
    median = medians.set_index(["scenario", "metric", "method"])["median"].to_dict()
    both_ways = pd.concat([tests, tests.rename(columns={"a": "b", "b": "a"})])
    p = both_ways.set_index(["scenario", "metric", "a", "b"])["p_adjusted"].to_dict()

    for name, scenario in scenarios.items():
        for step, before, after, metric in STEPS:
            if (name, metric, before) not in median:
                continue
            study.find(
                f"{name}. {step}: median {metric.replace('_', ' ')} goes from "
                f"{figure(median[name, metric, before])} ({before}) to "
                f"{figure(median[name, metric, after])} ({after}); "
                f"adjusted p = {p[name, metric, before, after]:.2g}."
            )
        nsga = plans[(plans["scenario"] == name) & plans["method"].isin(["nsga2", "nsga3"])]
        # Beyond the paper's model each plan takes a solver.
        points = (5_000 if study.quick else 100_000) // (1 if scenario.format == 1 else 20)
        reach = "The problem is convex, so weights reach every Pareto-optimal plan."
        study.find(
            f"{name}. {reach if is_convex[name] else beyond_weights(scenario, nsga, points)}"
        )

    for metric in METRICS:
        finite = runs[np.isfinite(runs[metric])].assign(scenario=runs["scenario"].map(plain))
        chart = px.box(
            finite,
            x="method",
            y=metric,
            facet_col="scenario",
            log_y=METRICS[metric] < 0,
            color_discrete_sequence=[BLUE],
        )
        better = "higher" if METRICS[metric] > 0 else "lower"
        study.chart(f"{metric} ({better} is better)", chart)
    study.table("medians", medians, "Medians, with 95% confidence intervals")
    study.table("rank-tests", tests, "Mann-Whitney tests, with Benjamini-Yekutieli correction")
    study.table("runs", runs)


def medians_with_intervals(runs: pd.DataFrame) -> pd.DataFrame:
    """The intervals come from order statistics, which assume no distribution and bear inf."""
    rows = []
    for metric in METRICS:
        for (scenario, method), group in runs.groupby(["scenario", "method"], sort=False):
            interval: Any = stats.quantile_test(group[metric].to_numpy()).confidence_interval(0.95)
            infeasible = (~group["feasible"]).sum()
            rows.append((scenario, metric, method, group[metric].median(), *interval, infeasible))
    columns = ["scenario", "metric", "method", "median", "low", "high", "infeasible_runs"]
    return pd.DataFrame(rows, columns=columns)


def rank_tests(runs: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for scenario, group in runs.groupby("scenario", sort=False):
        for metric, sign in METRICS.items():
            for a, b in combinations(group["method"].unique(), 2):
                first, second = (sign * group[metric][group["method"] == name] for name in (a, b))
                test = stats.mannwhitneyu(first, second)
                wins = test.statistic / len(first) / len(second)
                rows.append((scenario, metric, a, b, wins, np.nan_to_num(test.pvalue, nan=1.0)))
    tests = pd.DataFrame(rows, columns=["scenario", "metric", "a", "b", "a_beats_b", "p"])
    return tests.assign(p_adjusted=stats.false_discovery_control(tests["p"], method="by"))


def beyond_weights(scenario: prfmoo.Scenario, nsga: pd.DataFrame, points: int) -> str:
    """Count NSGA plans that lie clearly beyond a dense exact front.

    That front samples everything that weights reach. Being a sample, it has gaps, so a second
    exact front shows how far beyond it a plan can lie without being anything new.
    """
    dense = prfmoo.exact_front(scenario, points)
    criteria = list(scenario.weights)
    signs = np.where(np.array(criteria) == "revenue", -1, 1)
    spans = np.ptp(dense[criteria].to_numpy(), axis=0)

    def scaled(plans: pd.DataFrame) -> np.ndarray:
        return np.asarray((plans[criteria].to_numpy() * signs)[:, spans > 0] / spans[spans > 0])

    def leads(plans: pd.DataFrame) -> np.ndarray:
        """How much the best of the dense front must gain to match each plan."""
        front = scaled(dense)
        return np.array([moocore.epsilon_additive(front, ref=[plan]) for plan in scaled(plans)])

    noise = leads(prfmoo.exact_front(scenario, points // 50)).max()
    lead = leads(nsga)
    beyond = nsga[lead > noise]
    return (
        f"Limits bite here. Of {len(nsga):,} NSGA plans, {len(beyond):,} lie beyond all that "
        f"weights reach, in {len(beyond.groupby(['method', 'seed']))} of "
        f"{len(nsga.groupby(['method', 'seed']))} runs. The largest lead is {lead.max():.2%} of a "
        f"criterion's range; sampling alone explains leads up to {noise:.2%}."
    )


if __name__ == "__main__":
    main(conduct, __doc__)
