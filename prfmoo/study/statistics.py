"""Medians, confidence intervals and rank tests over the seeds of a study.

All are distribution-free, since a search's results are skewed and often tied. A run that found no
feasible plan counts as worse than any that did. A run that failed is left out.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, Final

import numpy as np
import pandas as pd
import scipy  # It loads a submodule on first use, which a plain run is spared.

# Each measure, with +1 if higher is better.
MEASURES: Final = {"regret": -1, "score_shortfall": -1, "hypervolume_share": 1, "igd_plus": -1}
CASE: Final = ["scenario", "change"]
SIGNIFICANCE: Final = 0.05


def measured_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """One row for each search that ended, with the worst figures if it found no feasible plan."""
    ended = runs[runs["picked"] & runs["error"].isna() & runs["evaluations"].notna()].copy()
    for measure in kept_measures(ended):
        ended.loc[~ended["feasible"], measure] = 0.0 if MEASURES[measure] > 0 else np.inf
    return ended


def kept_measures(runs: pd.DataFrame) -> list[str]:
    """Those that every feasible run has. A folder from an earlier release lacks some."""
    feasible = runs[runs["feasible"]]
    return [name for name in MEASURES if name in runs and feasible[name].notna().all()]


def summary_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Each method's median, with a 95% interval from order statistics if it has six seeds."""
    rows = []
    for case, measure, by_method in _samples(runs):
        for method, group in by_method.items():
            interval: Any = scipy.stats.quantile_test(
                group[measure].to_numpy()
            ).confidence_interval(0.95)
            infeasible = int((~group["feasible"]).sum())
            rows.append((*case, method, measure, np.median(group[measure]), *interval, infeasible))
    columns = [*CASE, "method", "measure", "median", "low", "high", "infeasible_runs"]
    return pd.DataFrame(rows, columns=columns)


def tests_table(runs: pd.DataFrame) -> pd.DataFrame:
    """A two-sided Mann-Whitney test for each pair of methods.

    `a_beats_b` is the chance that a run of `a` is better than a run of `b`, with a tie as a half
    (Vargha and Delaney's A). `p_adjusted` controls the false discovery rate over the whole table,
    by the method of Benjamini and Yekutieli, which allows for tests that depend on each other.
    """
    rows = []
    for case, measure, by_method in _samples(runs):
        gains = {
            name: MEASURES[measure] * group[measure].to_numpy() for name, group in by_method.items()
        }
        for a, b in combinations(gains, 2):
            test = scipy.stats.mannwhitneyu(gains[a], gains[b])
            a_beats_b = test.statistic / len(gains[a]) / len(gains[b])
            rows.append((*case, measure, a, b, a_beats_b, np.nan_to_num(test.pvalue, nan=1.0)))
    tests = pd.DataFrame(rows, columns=[*CASE, "measure", "a", "b", "a_beats_b", "p"])
    p = tests["p"].to_numpy(dtype=float)
    return tests.assign(
        p_adjusted=scipy.stats.false_discovery_control(p, method="by") if rows else p
    )


def standings(summary: pd.DataFrame, tests: pd.DataFrame) -> pd.DataFrame:
    """The summary with `is_best`, and `is_contender` for those that no test parts from the best.

    A contender is not shown to be as good: there may only be too few seeds to tell.
    """
    gains = (summary["median"] * summary["measure"].map(MEASURES)).astype(float)
    keys = [summary[column] for column in (*CASE, "measure")]
    is_best = (gains == gains.groupby(keys, sort=False).transform("max")) & np.isfinite(gains)
    rows = list(summary[[*CASE, "measure", "method"]].itertuples(index=False, name=None))
    best = {row for row, has_won in zip(rows, is_best, strict=True) if has_won}
    beaten = set()
    for test in tests[tests["p_adjusted"] < SIGNIFICANCE].to_dict("records"):
        winner, loser = ("a", "b") if test["a_beats_b"] > 0.5 else ("b", "a")
        place = tuple(test[column] for column in (*CASE, "measure"))
        if (*place, test[winner]) in best:
            beaten.add((*place, test[loser]))
    is_contender = np.array([row not in beaten for row in rows], dtype=bool) & np.isfinite(gains)
    return summary.assign(is_best=is_best, is_contender=is_contender & ~is_best)


def mean_ranks(summary: pd.DataFrame, measure: str) -> tuple["pd.Series[float]", float]:
    """Each method's mean rank over the cases, best first, and the p of a Friedman test.

    The p is NaN for fewer than three methods or two cases, and 1 if all is tied.
    """
    rows = summary[summary["measure"] == measure]
    medians = rows.set_index([*CASE, "method"])["median"].unstack("method", sort=False).dropna()
    ranks = (medians * -MEASURES[measure]).rank(axis=1)
    p = np.nan
    if ranks.shape[0] >= 2 and ranks.shape[1] >= 3:
        is_all_tied = (ranks.nunique(axis=1) == 1).all()
        p = 1.0 if is_all_tied else float(scipy.stats.friedmanchisquare(*ranks.to_numpy().T).pvalue)
    return ranks.mean().sort_values(kind="stable"), p


def _samples(runs: pd.DataFrame) -> Iterator[tuple[tuple[Any, ...], str, dict[Any, pd.DataFrame]]]:
    """For each case and measure, the runs of each method."""
    measured = measured_runs(runs)
    measures = kept_measures(measured)
    for case, group in measured.groupby(CASE, sort=False):
        by_method = dict(iter(group.groupby("method", sort=False)))
        yield from ((case, measure, by_method) for measure in measures)
