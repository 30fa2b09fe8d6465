import os
from contextlib import closing
from pathlib import Path

import pytest

import prfmoo
from prfmoo import parallel as cores
from prfmoo.run.result import record_of
from prfmoo.study.repeating import repetition
from prfmoo.wording.verdict import indicator_notes, verdict

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_the_verdict_names_the_side_with_the_better_score_under_any_rule(paper, small_reference):
    methods = ["ga-feasible", "nsga2", "exact"]
    result = prfmoo.explore(paper, methods=methods, evaluations=150, points=1, rule="topsis")
    best = result.plans.groupby("method")["score"].max()
    ga, nsga = (1 - best[name] / 1507.9564 for name in methods[:2])
    said = verdict(record_of(result))
    assert ("the weighted sum wins" if ga < nsga else "the Pareto search wins") in said.sentence
    assert f"the GA ends {ga:.1%} short" in said.sentence
    assert f"NSGA-II ends {nsga:.1%} short" in said.sentence
    regrets = result.methods["regret"]
    assert f"{regrets['ga-feasible']:.2%} with Weighted-sum GA" in said.regrets
    assert (said.regrets.index("GA-II") < said.regrets.index("sum GA")) == (
        regrets["nsga2"] < regrets["ga-feasible"]
    )
    assert "is a sample of 1 plan," in indicator_notes(record_of(result))[-1]


def test_the_suggested_study_has_the_runs_scenario_objectives_and_limits(paper):
    settings = {"objectives": ["profit", "disposal_cost"], "at_most": {"disposal_cost": 400.5}}
    weighted = paper.changed({"preferences.weights": {"profit": 1, "disposal_cost": 2}})
    run = record_of(prfmoo.explore(weighted, methods="nsga2", evaluations=20, **settings))
    options = '--objectives "profit,disposal_cost" --at-most disposal_cost=400.5 --evaluations 20'
    assert repetition(run).command == f"prfmoo study SCENARIO {options}"
    saved = run.read_from(Path("my plant.toml"), [])
    assert repetition(saved) == (
        "This rests on one seed (1). For many, run:",
        f'prfmoo study "my plant.toml" {options}',
    )
    for source in ((["follow=1"], False), ([], True)):
        assert repetition(run.read_from(Path("s.toml"), *source)) == repetition(run)


def test_there_is_no_verdict_on_unequal_budgets_or_from_one_side(paper):
    released = verdict(record_of(prfmoo.load_result(FIXTURES / "run-format-1")))
    assert "no verdict" in released.sentence
    assert "the GA had 4,412 evaluations" in released.sentence
    assert not released.regrets
    one_side = prfmoo.explore(paper, methods="nsga2", evaluations=20)
    assert "no verdict" in verdict(record_of(one_side)).sentence


@pytest.mark.parametrize("threads", [1, 2], ids=["forked", "spawned"])
@pytest.mark.usefixtures("few_draws", "no_search_gaps")
def test_a_second_process_changes_no_plan(recycler, monkeypatch, request, threads):
    settings = {"methods": ["ga-feasible", "nsga2", "nsga3"], "evaluations": 100}
    alone = prfmoo.explore(recycler, **settings).plans
    monkeypatch.setattr("prfmoo.run.exploration._WORTH_A_PROCESS", 0)
    monkeypatch.setattr("prfmoo.analysis.risk._PLANS_AT_A_TIME", 20)
    request.getfixturevalue("two_cores")
    monkeypatch.setattr("prfmoo.parallel.threading.active_count", lambda: threads)
    assert prfmoo.explore(recycler, **settings).plans.equals(alone)


@pytest.mark.usefixtures("small_reference", "few_draws")
def test_a_second_thread_changes_no_figure(recycler, request):
    scenario = recycler.changed({"horizon": 2})

    def figures():
        result = prfmoo.explore(scenario, methods="nsga2,exact", evaluations=20, points=12)
        prices = result.prices(result.pick(front="nsga2"))[["item", "grade", "period", "price"]]
        gains = prfmoo.evaluate(scenario, prices).gains
        assert len(gains)
        tables = (result.plans, result.convergence, result.resource_values, gains)
        return [table.to_csv() for table in tables], result.replanned

    alone = figures()
    request.getfixturevalue("two_cores")
    assert figures() == alone


@pytest.mark.usefixtures("two_cores")
def test_the_second_process_answers_and_what_kills_it_is_left_to_the_caller():
    with closing(cores.SecondProcess(True)) as second:
        for work, task, answer in ((os.getppid, (), os.getpid()), (os._exit, (1,), None)):
            claim = second.offer(work, {"task": task})
            second._feeder.submit(int).result()  # so that it has been begun
            assert claim("task") == answer
