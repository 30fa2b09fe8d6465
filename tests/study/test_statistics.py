import numpy as np
import pandas as pd
import pytest
from scipy import stats

from prfmoo.study import statistics


def runs_of(**regrets):
    """None stands for a run without a feasible plan, and text for the error of one that failed."""
    rows = [
        {
            "method": method,
            "error": regret if isinstance(regret, str) else None,
            "feasible": isinstance(regret, int | float),
            "regret": float(regret) if isinstance(regret, int | float) else np.nan,
        }
        for method, values in regrets.items()
        for regret in values
    ]
    runs = pd.DataFrame(rows).assign(scenario="s", change="base", picked=True, evaluations=1)
    return runs.assign(score_shortfall=np.nan, hypervolume_share=np.nan, igd_plus=np.nan)


def test_intervals_and_tests_agree_with_order_statistics_and_scipy():
    a, b, c = np.random.default_rng(1).integers(0, 20, (3, 10)) + np.array([[0], [3], [15]])
    runs = runs_of(a=a.tolist(), b=b.tolist(), c=c.tolist())
    first = statistics.summary_table(runs).iloc[0]
    # Of ten values, the second and the ninth hold the median with a chance of 97.9%.
    assert list(first[["median", "low", "high"]]) == [np.median(a), *np.sort(a)[[1, 8]]]
    tests = statistics.tests_table(runs)
    p = [stats.mannwhitneyu(x, y).pvalue for x, y in ((a, b), (a, c), (b, c))]
    assert list(tests["p"]) == pytest.approx(p)
    assert list(tests["p_adjusted"]) == pytest.approx(stats.false_discovery_control(p, method="by"))
    wins = (a[:, None] < b).mean() + (a[:, None] == b).mean() / 2
    assert tests["a_beats_b"][0] == pytest.approx(wins)


def test_five_seeds_give_no_interval_and_ties_are_a_draw():
    runs = runs_of(a=[1] * 5, b=[1] * 5)
    summary, tests = statistics.summary_table(runs), statistics.tests_table(runs)
    assert summary[["low", "high"]].isna().all(axis=None)
    assert list(tests.loc[0, ["a_beats_b", "p", "p_adjusted"]]) == [0.5, 1, 1]
    assert statistics.standings(summary, tests)["is_best"].all()


def test_a_run_without_a_feasible_plan_is_worst_and_one_that_failed_is_left_out():
    runs = runs_of(a=[1, None, None], b=[2, 4, "MemoryError"])
    summary = statistics.summary_table(runs)
    assert summary[["median", "infeasible_runs"]].to_numpy().tolist() == [[np.inf, 2], [3, 0]]
    assert statistics.tests_table(runs)["a_beats_b"].item() == pytest.approx(2 / 6)
