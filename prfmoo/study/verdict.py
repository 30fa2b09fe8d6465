"""A study's sentences, which its page, its workbook and the terminal share."""

from collections.abc import Iterable, Iterator
from typing import Any, Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.decision.rough_weights import ROUGHNESS, SAMPLES
from prfmoo.formatting import counted, format_change, format_total, joined, prints_nonzero
from prfmoo.study.results import Study, study_record
from prfmoo.study.statistics import (
    CASE,
    MEASURES,
    SIGNIFICANCE,
    kept_measures,
    mean_ranks,
    measured_runs,
    standings,
)
from prfmoo.terms import method_title

MEASURE_TITLES: Final = {
    "regret": "regret",
    "score_shortfall": "score shortfall",
    "hypervolume_share": "hypervolume",
    "igd_plus": "IGD+",
}
# The question that each measure answers, and what its figure is called in a sentence.
_QUESTIONS: Final = {
    "score_shortfall": ("Who wins if the weights are known?", "shortfall from the best score"),
    "regret": ("Who wins if the weights are only rough?", "loss of score (regret)"),
    "hypervolume_share": ("Who finds most of the whole front?", "share of the hypervolume"),
}
_TUNED: Final = ("nsga2", "nsga3", "rnsga3")
_SEEDS_FOR_INTERVAL: Final = 6
_BUDGET_TOLERANCE: Final = 0.01


class Finding(NamedTuple):
    question: str
    answer: str


def verdict(study: Study) -> list[Finding]:
    """Who wins by each measure, and how profit moves if the study has changes."""
    table, findings = relative_standings(study), []
    for measure, (question, _) in _QUESTIONS.items():
        if len(rows := table[table["measure"] == measure]):
            findings.append(Finding(question, _contest(study, rows, measure)))
    if not findings:
        findings.append(
            Finding("Who wins?", "There is no contest, since the study has no finished search.")
        )
    if study.runs["change"].nunique() > 1 and (moves := _profit_moves(study)):
        findings.append(Finding("How does profit move?", moves))
    return findings


def relative_standings(study: Study) -> pd.DataFrame:
    """The standings, with each score shortfall as a share of its case's best possible score.

    `is_share` is false for IGD+, and for the shortfall unless every best score is known and not 0.
    """
    summary = study.summary.astype({"median": float})  # An empty table has no types.
    table, cases = standings(summary, study.tests), study_record(study).cases
    best = [cases[key].best_score if key in cases else None for key in _case_keys(table)]
    is_shortfall, is_known = table["measure"] == "score_shortfall", all(best)
    if is_known:
        scale = np.where(is_shortfall, np.abs(np.array(best, dtype=float)), 1.0)
        table = table.assign(**{name: table[name] / scale for name in ("median", "low", "high")})
    return table.assign(is_share=(table["measure"] != "igd_plus") & (~is_shortfall | is_known))


def figure_in_words(value: float, is_share: bool) -> str:
    """A measure to three digits. A run with no feasible plan has an infinite one."""
    if not np.isfinite(value):
        return "no plan"
    size = abs(value := value * (100 if is_share else 1))
    decimals = min(max(2 - int(np.floor(np.log10(size))), 0), 4) if size else 0
    return f"{value:,.{decimals}f}{'%' if is_share else ''}"


def p_in_words(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.{3 if p < 0.1 else 2}f}"


def _case_keys(table: pd.DataFrame) -> list[Any]:
    return list(table[CASE].itertuples(index=False, name=None))


def _titles(methods: Iterable[str]) -> str:
    return joined([method_title(method) for method in methods])


def _contest(study: Study, rows: pd.DataFrame, measure: str) -> str:
    """The answer for one measure, given its `rows` of the standings."""
    if not rows["is_best"].any() or (MEASURES[measure] > 0 and not rows["median"].any()):
        return "There is no winner, since no method reached the front in most of its runs."
    medians = rows.groupby("method", sort=False)["median"].median()
    is_share = bool(rows["is_share"].all())

    def result(method: str) -> str:
        unit = " points" if np.isfinite(medians[method]) and not is_share else ""
        return f"{figure_in_words(medians[method], is_share)}{unit} for {method_title(method)}"

    median_is = f"The median {_QUESTIONS[measure][1]} is"
    if len(medians) == 1:
        return f"There is no contest with one search. {median_is} {result(medians.index[0])}."
    if len(set(_case_keys(rows))) == 1:
        order = (medians * -MEASURES[measure]).sort_values(kind="stable").index
        outcome, certainty = _on_one_case(study, rows, order[0], measure)
    else:
        ranks, p = mean_ranks(study.summary, measure)
        if (order := ranks.index).empty:
            return "There is no winner, since no case has a finished run of every method."
        outcome, certainty = _on_several_cases(rows, ranks, p)
        if (medians[order[0]] - medians[order[1]]) * MEASURES[measure] < 0:
            certainty = f"So the ranks and the medians point different ways. {certainty}"
    return f"{outcome} {median_is} {result(order[0])}, against {result(order[1])}. {certainty}"


def _on_one_case(study: Study, rows: pd.DataFrame, leader: str, measure: str) -> tuple[str, str]:
    """Who wins, and how sure that is, by the tests over the seeds."""
    tests = study.tests[study.tests["measure"] == measure]
    tests = tests[(tests["a"] == leader) | (tests["b"] == leader)]
    level = list(rows.loc[rows["is_best"] | rows["is_contender"], "method"])
    if len(level) > 1:
        drawn = "all methods" if 2 < len(level) == len(rows) else _titles(level)
        certainty = "The tests find no winner, which does not show that the methods are equal."
        return f"It is a draw between {drawn}.", certainty
    weakest = tests["p_adjusted"].max()
    if weakest >= SIGNIFICANCE:  # The others mostly found no feasible plan.
        return f"The leader is {method_title(leader)}.", "The tests do not rule out chance."
    chance = np.where(tests["a"] == leader, tests["a_beats_b"], 1 - tests["a_beats_b"]).min()
    share = "every pairing" if chance == 1 else f"at least {int(100 * chance)}% of the pairings"
    return f"The winner is {method_title(leader)}.", (
        f"The winner beats each other method in {share} of their runs, which is unlikely to be "
        f"chance (adjusted {p_in_words(weakest)})."
    )


def _on_several_cases(rows: pd.DataFrame, ranks: "pd.Series[float]", p: float) -> tuple[str, str]:
    """Who leads by mean rank, and how sure that is.

    The Friedman test says only that some methods differ, so a win also needs most of the cases.
    """
    level = rows[rows["is_best"] | rows["is_contender"]]
    sole_winners = level.drop_duplicates(CASE, keep=False)["method"]
    first, second = ranks.index[:2]
    wins, cases = int((sole_winners == first).sum()), len(set(_case_keys(rows)))
    if ranks[first] == ranks[second]:
        drawn = _titles(ranks.index[ranks == ranks[first]])
        outcome = f"It is a draw between {drawn}, with a mean rank of {ranks[first]:.1f}."
    else:
        start = "The winner is" if wins > cases / 2 else "The leader is"
        outcome = (
            f"{start if wins else 'There is no clear winner. First comes'} {method_title(first)}, "
            f"with a mean rank of {ranks[first]:.1f}, against {ranks[second]:.1f} for "
            f"{method_title(second)}."
        )
    certainty = (
        f"The tests put {method_title(first)} ahead of all others in {wins or 'none'} of the "
        f"{cases} cases."
    )
    if p < SIGNIFICANCE:
        certainty += f" The Friedman test finds that the methods differ ({p_in_words(p)})."
    elif not np.isnan(p):
        certainty += f" The Friedman test leaves open whether the methods differ ({p_in_words(p)})."
    return outcome, certainty


def best_profits(study: Study) -> tuple[str, dict[Any, dict[Any, float]]]:
    """What the plan is best in, and its profit by scenario and change, where that is known."""
    cases, profits = study_record(study).cases, dict[Any, dict[Any, float]]()
    goal, plans = "score", {key: c.optimum for key, c in cases.items() if c.optimum is not None}
    if not plans:
        rows = study.runs[(study.runs["method"] == "max-profit") & study.runs["feasible"]]
        goal, plans = "profit", {(r["scenario"], r["change"]): r for _, r in rows.iterrows()}
    for (name, change), plan in plans.items():
        profits.setdefault(name, {})[change] = float(plan["profit"])
    return goal, profits


def currency_of(study: Study, name: Any, change: Any) -> str:
    scenario = study_record(study).cases[name, change].scenario
    return scenario.currency if scenario else ""


def _profit_moves(study: Study) -> str:
    """The changes that move profit most against the first, in the scenario where it moves most."""
    goal, by_scenario = best_profits(study)
    if not by_scenario:
        return ""

    def spread(name: Any) -> float:
        figures = np.array([*by_scenario[name].values()])
        return float(np.ptp(figures) / (np.abs(figures).max() or 1.0))

    profits = by_scenario[name := max(by_scenario, key=spread)]
    first, base = next(iter(profits.items()))
    currency, moves = currency_of(study, name, first), []
    for verb, extreme in (("falls", min), ("rises", max)):
        change = extreme(profits, key=profits.__getitem__)
        if prints_nonzero(profits[change] - base, base):
            step = format_change(profits[change] - base, currency, base)
            reached = format_total(profits[change], currency, base)
            moves.append(f"{verb} furthest with {change}, to {reached} ({step})")
    start = "The"
    if study.runs["scenario"].nunique() > 1:
        start = f"For its size, it moves most in {name}. There the" if moves else f"In {name}, the"
    state = f"with {first}" if study_record(study).cases[name, first].changed else "as things stand"
    outcome = f"That {', and '.join(moves)}." if moves else "No finished change moves that."
    earns = format_total(base, currency)
    return f"{start} plan with the best {goal} earns {earns} {state}. {outcome}"


def caveats(study: Study) -> list[str]:
    """What a reader must know before trusting the verdict, the gravest first."""
    runs = measured_runs(study.runs)
    notes = list(study_record(study).notes)  # These tell of failed and missing runs.
    if len(runs):
        notes += [*_caveats_on_runs(runs), *_caveats_on_tests(study, runs)]
    if tuned := [method for method in runs["method"].unique() if method in _TUNED]:
        notes.append(
            f"{_titles(tuned)} {'is' if len(tuned) == 1 else 'are'} adapted to this model, so the "
            "results do not stand for the published algorithms."
        )
    return notes


def _caveats_on_runs(runs: pd.DataFrame) -> Iterator[str]:
    budgets = runs.groupby("method", sort=False)["evaluations"].median()
    if budgets.max() > budgets.min() * (1 + _BUDGET_TOLERANCE):
        least, most = str(budgets.idxmin()), str(budgets.idxmax())
        yield (
            f"The budgets are unequal, so the contest is not fair: {method_title(least)} had "
            f"{budgets[least]:,.0f} evaluations, and {method_title(most)} {budgets[most]:,.0f}."
        )
    by_method = runs.groupby("method", sort=False)["feasible"]
    if counts := [
        f"{(~feasible).sum()} of {counted(len(feasible), 'run')} of {method_title(str(method))}"
        for method, feasible in by_method
        if not feasible.all()
    ]:
        yield f"No feasible plan was found in {joined(counts)}. Such a run counts as the worst."
    if lacking := [MEASURE_TITLES[name] for name in MEASURES if name not in kept_measures(runs)]:
        yield f"The study leaves out {joined(lacking)}, which some of its saved runs never kept."


def _caveats_on_tests(study: Study, runs: pd.DataFrame) -> Iterator[str]:
    tests, seeds = study.tests, int(runs.groupby([*CASE, "method"], sort=False).size().min())
    lacks = ["a 95% interval"] if seeds < _SEEDS_FOR_INTERVAL else []
    if (tests["a_beats_b"].isin([0, 1]) & (tests["p_adjusted"] >= SIGNIFICANCE)).any():
        lacks.append("the tests to confirm even a method that wins every time")
    if lacks:
        yield (
            f"With {counted(seeds, 'seed')}, there are too few runs for {', or for '.join(lacks)}. "
            "Run more seeds."
        )
    table = relative_standings(study)
    best = table[table["is_best"]]
    if len(tied := best[best.duplicated([*CASE, "measure"], keep=False)]):
        measures = joined([MEASURE_TITLES[name] for name in tied["measure"].unique()])
        methods = _titles(tied["method"].unique())
        yield f"There are ties for the best median {measures}, among {methods}."
    if len(tests) and runs["change"].nunique() > 1:
        yield (
            "The changes of one scenario are not independent cases, so a test over the cases "
            "overstates how sure their ranking is."
        )


def method_paragraph(study: Study) -> str:
    """How the study was made, in a paragraph that a report can cite."""
    record, runs = study_record(study), measured_runs(study.runs)
    scope = counted(study.runs["scenario"].nunique(), "scenario")
    if (changes := study.runs["change"].nunique()) > 1:
        scope += f" in {changes} variants"
    sentences = [f"The study ran {_titles(study.runs['method'].unique()) or 'nothing'} on {scope}."]
    limits = [
        f"{name} {side.replace('_', ' ')} {figure:,.10g}"
        for side in ("at_most", "at_least")
        for name, figure in (record.settings.get(side) or {}).items()
    ]
    if limits:
        sentences.append(f"Plans had to keep {joined(limits)}.")
    if len(runs):
        spent = dict.fromkeys(f"{count:,}" for count in runs["evaluations"].agg(["min", "max"]))
        sentences.append(
            f"Each search ran with {counted(runs['seed'].nunique(), 'seed')} and "
            f"{' to '.join(spent)} evaluations a run, and was measured against the exact solver's "
            "optimum and front. The score shortfall is the best possible weighted score less the "
            "best one found."
        )
        if "regret" in kept_measures(runs):
            sentences.append(
                f"Regret is that loss over {SAMPLES} fixed samples of the weights, as a share of "
                "the best possible score; each weight is multiplied by a log-uniform factor "
                f"between 1/{ROUGHNESS} and {ROUGHNESS}."
            )
        sentences.append(
            "The hypervolume is a share of the exact front's, and like IGD+ is measured on "
            "objectives that are scaled to that front. Figures are medians over the seeds, with "
            "95% intervals from order statistics. A run with no feasible plan counts as the worst."
        )
    if len(study.tests):
        sentences.append(
            f"Methods are compared in pairs by two-sided Mann-Whitney tests at the "
            f"{SIGNIFICANCE:.0%} level, with the Benjamini-Yekutieli adjustment over all "
            f"{len(study.tests):,} tests."
        )
        if len(set(_case_keys(runs))) > 1 and runs["method"].nunique() > 2:
            sentences.append("Their medians are ranked in each case, for a Friedman test.")
    if versions := [f"{name} {version}" for name, version in record.versions.items()]:
        sentences.append(f"The software was {joined(versions)}.")
    return " ".join(sentences)
