"""The verdict on invented runs, whose outcome is known by construction."""

import numpy as np
import pandas as pd

from prfmoo.study.results import Case, Study, StudyRecord
from prfmoo.study.verdict import caveats, verdict

SPREAD = np.arange(9.0)  # Its median is 4.


def study_of(shortfalls, scenarios="a", **columns):
    rows = [
        {"scenario": name, "method": method, "seed": seed, "score_shortfall": value}
        for name in scenarios
        for method, values in shortfalls.items()
        for seed, value in enumerate(values)
    ]
    runs = pd.DataFrame(rows).assign(change="base", picked=True, error=None, evaluations=100)
    runs = runs.assign(feasible=runs["score_shortfall"].notna(), **columns)
    cases = {(name, "base"): Case(best_score=-200.0) for name in scenarios}
    return Study(runs, pd.DataFrame(), StudyRecord(cases))


def answer(*arguments):
    return verdict(study_of(*arguments))[0].answer


def test_a_clear_winner_is_named_with_its_margin_as_a_share():
    said = answer({"random": SPREAD + 10, "nsga2": SPREAD})
    assert said.startswith("The winner is Tuned NSGA-II.")
    assert "2.00% for Tuned NSGA-II, against 7.00% for Random plans" in said


def test_two_copies_of_a_method_draw_but_are_not_called_equal():
    copies = {"one": SPREAD, "copy": SPREAD}
    assert answer(copies).startswith("It is a draw between one and copy.")
    assert "does not show that the methods are equal" in answer(copies)
    assert answer(copies, "ab").startswith("It is a draw between one and copy")


def test_a_best_mean_rank_wins_only_if_the_seeds_bear_it_out():
    clear, close = ({"x": SPREAD, "y": SPREAD + gap, "z": SPREAD + 20} for gap in (10, 0.1))
    assert answer(clear, "abcd").startswith("The winner is x, with a mean rank of 1.0, against 2.0")
    assert "(p = 0.018)" in answer(clear, "abcd")  # The statistic is 8, so p is exp(-4).
    assert answer(close, "abcd").startswith("There is no clear winner.")


def test_the_caveats_name_what_weakens_the_verdict():
    shortfalls = {"nsga2": [1, 1], "random": [1, 1], "ga": [5, np.nan]}
    said = " ".join(caveats(study_of(shortfalls, evaluations=[100] * 4 + [50] * 2)))
    for words in (
        "GA as in the paper had 50 evaluations",
        "1 of 2 runs of GA as in the paper",
        "leaves out regret",
        "With 2 seeds, there are too few",
        "ties for the best median score shortfall, among Tuned NSGA-II and Random plans",
        "Tuned NSGA-II is adapted",
    ):
        assert words in said
