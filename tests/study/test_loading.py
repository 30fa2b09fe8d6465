import copy
import shutil

import cvxpy as cp
import joblib
import numpy as np
import pandas as pd
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from support import FIXTURES, faults_of

import prfmoo
from prfmoo.decision.rough_weights import rough_weights
from prfmoo.scenario.schema import criteria_of
from prfmoo.study import jobs
from prfmoo.study.algorithm_key import algorithm_key
from prfmoo.study.results import study_record
from prfmoo.study.statistics import standings
from reference import convex

pytestmark = pytest.mark.usefixtures("small_reference", "no_search_gaps")
QUICK = {"methods": "random", "evaluations": 20, "workers": 1}


def test_regret_agrees_with_independent_solves(paper):
    criteria, model = criteria_of(paper), convex.ConvexModel(paper.to_dict())
    weights = {name: cp.Parameter(nonneg=True) for name in criteria.names}
    problem, samples, best = model.weighted(weights), rough_weights(criteria), []
    for sample in samples:
        for parameter, weight in zip(weights.values(), sample, strict=True):
            parameter.value = weight
        best.append(convex.solved(problem))
    table = prfmoo.run_study(paper, all_plans=True, **QUICK)
    gains = table[list(weights)].to_numpy() * [1 if name == "revenue" else -1 for name in weights]
    lost = best - (gains @ samples.T).max(axis=0)
    assert table["regret"][0] == pytest.approx(lost.sum() / np.abs(best).sum(), rel=1e-5)


def test_a_study_opens_with_its_labels_and_curve_and_solves_its_reference_once(
    tmp_path, monkeypatch
):
    press = prfmoo.load_scenario(FIXTURES / "study-format-4/scenario.toml")
    settings = QUICK | {"methods": "ga-feasible", "changes": {(1, "a"): {}}, "out": tmp_path}
    prfmoo.run_study(press, **settings)
    monkeypatch.delattr(jobs, "solve_reference")
    monkeypatch.delattr(jobs, "bounded_facility")
    table = prfmoo.run_study(press, seeds=[1, 2], **settings)
    assert table["error"].isna().all()

    study = prfmoo.load_study(tmp_path)
    pd.testing.assert_frame_equal(study.runs, table[study.runs.columns])
    assert list(study.convergence.groupby("seed")["regret"].last()) == list(table["regret"])
    record = study_record(study)
    assert list(record.fronts["profit"]) == list(table["profit"])
    case = record.cases[table["scenario"][0], (1, "a")]
    assert case.best_score == pytest.approx(convex.best_score(press.to_dict(), press.weights))
    # The press costs 500 and 1 a kg for 1,000 kg, so weights choose all or nothing.
    assert case.exact_curve["profit"].min() == pytest.approx(-1500, rel=1e-4)
    assert len(case.shape.unsupported) == 1

    next(tmp_path.glob("runs/*.json")).unlink()
    assert "lacks 1 of 2 runs" in study_record(prfmoo.load_study(tmp_path)).notes[0]
    shutil.rmtree(tmp_path / "runs")
    empty = prfmoo.load_study(tmp_path)
    assert standings(empty.summary, empty.tests).empty


def test_a_study_without_searches_has_its_optimum_and_no_reference(paper, tmp_path):
    prfmoo.run_study(paper, methods="optimum", changes={None: {}}, workers=1, out=tmp_path)
    case = study_record(prfmoo.load_study(tmp_path)).cases["Discarded PCs", "None"]
    assert case.best_score == pytest.approx(1507.9564, abs=1e-4)
    assert not (tmp_path / "references").exists()


def test_limits_are_part_of_a_run_and_a_plan_outside_them_is_infeasible(paper, tmp_path):
    assert prfmoo.run_study(paper, out=tmp_path, **QUICK)["feasible"].item()
    table = prfmoo.run_study(paper, out=tmp_path, at_least={"profit": 2_900}, **QUICK)
    assert table["profit"].item() < 2_900
    assert list(prfmoo.load_study(tmp_path).summary["infeasible_runs"]) == [1] * 4


def test_a_released_folder_opens_without_regret_and_pools_no_scenarios(tmp_path):
    assert "holds no study" in faults_of(prfmoo.load_study, tmp_path)
    for number in (1, 2):
        shutil.copytree(FIXTURES / f"study-format-{number}", tmp_path, dirs_exist_ok=True)
    study = prfmoo.load_study(tmp_path)
    by_case = study.runs.groupby("scenario")["method"].agg(list)
    assert sorted(by_case) == [["exact", "ga"], ["nsga2", "optimum"]]
    assert set(study.summary["measure"]) == {"score_shortfall", "hypervolume_share", "igd_plus"}


def test_an_algorithm_is_keyed_by_its_settings_even_with_a_local_function():
    def with_local(number):
        return NSGA2(callback=lambda _: number)

    def algorithms():
        directions = np.eye(3)
        varied = [NSGA3(directions), NSGA3(directions, pop_size=9), NSGA3(directions[[1, 0, 2]])]
        return [*varied, with_local(1), with_local(2), NSGA2(callback=lambda _: 1)]

    keys = list(map(algorithm_key, algorithms()))
    assert len(set(keys)) == len(keys)
    assert list(map(algorithm_key, copy.deepcopy(algorithms()))) == keys
    assert algorithm_key(NSGA2()) == joblib.hash(NSGA2())
