"""Whether the weighted-sum GA or a Pareto search did better in one run."""

from collections.abc import Iterator
from typing import Final, NamedTuple

from prfmoo.analysis.record import RunRecord
from prfmoo.decision.rough_weights import ROUGHNESS
from prfmoo.formatting import counted, format_total, joined
from prfmoo.terms import SINGLE_PLAN_METHODS, method_title
from prfmoo.wording.objectives import limits_in_words, within_your_limits
from prfmoo.wording.recommendation import RULE_MEANINGS

_WEIGHTED_SUM: Final = "ga-feasible"  # This GA has the same encoding and budget as the NSGAs.
_TIE: Final = 1e-3  # Scores tie if they differ by less than this share of the best.
_NO_PLAN: Final = -float("inf")
_INDICATORS: Final = {
    "regret": (
        "Regret is the share of the best possible score that you lose with the best of a method's "
        f"plans, on average, if each weight may be off by a factor of up to {ROUGHNESS:g}."
    ),
    "hypervolume_share": "Front covered is the share of the exact front's hypervolume.",
    "igd_plus": "IGD+ is the mean distance from the exact front.",
    "score_shortfall": "Short of best is what a method loses if your weights are exactly right.",
}


class Verdict(NamedTuple):
    """The outcome for known weights, that for rough weights if it was measured, and the rest."""

    sentence: str
    regrets: str
    details: list[str]


class BetterPlan(NamedTuple):
    """A plan that beats the recommended one by the run's own rule."""

    plan: str
    sentence: str


def verdict(run: RunRecord) -> Verdict | None:
    """Compare searches of equal encoding and budget. Return None if no search was run."""
    methods = run.summary.methods
    fronts = [name for name in methods if name not in (*SINGLE_PLAN_METHODS, "exact")]
    if not set(methods) - {"exact"}:
        return None
    return Verdict(_sentence(run, fronts), _regrets(run), list(_details(run, fronts)))


def which_picks(run: RunRecord, rule: str) -> str:
    """Which plan stands for each method in a table of picks by `rule`, and under which limits."""
    limits = limits_in_words(run.facility, run.scenario.currency)
    text = f"Each method's pick here is its plan that {RULE_MEANINGS[rule]}"
    text += f", with {limits}." if limits else "."
    if rule != (run_rule := run.summary.settings.rule):
        text += (
            f" The recommendation, the terminal and summary.json pick by the rule {run_rule}, "
            "so their figures can differ."
        )
    elif rule != "weighted-sum":
        text += " The verdict and the page's Comparison go by its highest score instead."
    return text


def better_plan(run: RunRecord) -> BetterPlan | None:
    """The recommendation comes from one front, so the pick of another method may beat it."""
    summary, currency = run.summary, run.scenario.currency
    key = {"weighted-sum": "score", "profit": "profit"}.get(summary.settings.rule)
    if not key or not summary.recommended:
        return None
    picks = (run.row(figures.plan) for figures in summary.methods.values() if figures.feasible)
    best, recommended = max(picks, key=lambda pick: pick[key]), run.row()
    if best[key] - recommended[key] <= _TIE * abs(best[key]):
        return None
    scores = (f"{plan['score']:,.2f}" for plan in (best, recommended))
    profits = (format_total(plan["profit"], currency) for plan in (best, recommended))
    return BetterPlan(
        best["plan"],
        f"{method_title(best['method'])} found a plan with a higher {key} than this one. It scores "
        f"{' against '.join(scores)}, and earns {' against '.join(profits)}.",
    )


def measured(run: RunRecord) -> list[str]:
    """The quality indicators that any method of the run has, with the headline first."""
    methods = run.summary.methods.values()
    return [name for name in _INDICATORS if any(getattr(m, name) is not None for m in methods)]


def indicator_notes(run: RunRecord) -> list[str]:
    """The sentences that explain a table of the run's quality indicators."""
    notes = [_INDICATORS[name] for name in measured(run)]
    if size := sample_size(run):
        notes.append(
            f"The exact front here is a sample of {counted(size, 'plan')}, so it too can fall "
            "short of the whole front. More points fill it in."
        )
    return notes


def sample_size(run: RunRecord) -> int | None:
    """How many plans stand for the exact front, if it was measured and is more than a point."""
    exact = run.summary.methods.get("exact")
    return exact.plans if exact and exact.hypervolume_share is not None else None


def best_score(run: RunRecord, method: str) -> float:
    """The method's best weighted sum, or -inf if it found no feasible plan.

    The run's compromise rule is ignored, because the weighted sum is what the GA maximises.
    """
    figures = run.summary.methods[method]
    if method in run.summary.picks:
        return float(run.row(run.summary.picks[method]["weighted-sum"])["score"])
    return figures.score if figures.feasible else _NO_PLAN


def _sentence(run: RunRecord, fronts: list[str]) -> str:
    methods, no_verdict = (
        run.summary.methods,
        "This run has no verdict on weighted sum against Pareto",
    )
    if _WEIGHTED_SUM not in methods or not fronts:
        return f"{no_verdict}: that takes the methods {_WEIGHTED_SUM} and nsga2 or nsga3."
    front = max(fronts, key=lambda name: best_score(run, name))
    title = method_title(front)
    ga_budget, front_budget = (methods[name].evaluations or 0 for name in (_WEIGHTED_SUM, front))
    if ga_budget != front_budget:
        return (
            f"{no_verdict}, since the GA had {ga_budget:,} evaluations and {title} "
            f"{front_budget:,}. A new run gives both the same."
        )
    scores = best_score(run, _WEIGHTED_SUM), best_score(run, front)
    outcome = "the weighted sum wins" if scores[0] > scores[1] else "the Pareto search wins"
    if max(scores) == _NO_PLAN:
        outcome = "neither side wins"
    elif abs(scores[0] - scores[1]) <= _TIE * abs(_optimum(run) or max(scores)):
        outcome = "weighted sum and Pareto search draw"
    return (
        f"On this seed, at {front_budget:,} evaluations each, {outcome}: "
        f"the GA {_outcome_of(run, _WEIGHTED_SUM)}, "
        f"and {title} {_outcome_of(run, front, again=True)}."
    )


def _regrets(run: RunRecord) -> str:
    """The paper's GA is left out, since it has another encoding and budget."""
    regrets = sorted(
        (figures.regret, method_title(name))
        for name, figures in run.summary.methods.items()
        if figures.regret is not None and name not in ("exact", "ga")
    )
    if not regrets:
        return ""
    losses = [f"{regret:.2%} with {title}" for regret, title in regrets]
    return (
        "If your weights are only about right, you lose this much of the best possible score "
        f"(the regret): {joined(losses)}."
    )


def _details(run: RunRecord, fronts: list[str]) -> Iterator[str]:
    methods = run.summary.methods
    shares = {method_title(name): methods[name].hypervolume_share for name in fronts}
    if covered := [f"{title} {share:.0%}" for title, share in shares.items() if share is not None]:
        yield f"Share of the exact front that each search covers: {joined(covered)}."
    if "ga" in methods:
        yield (
            f"As the paper ran it, on prices and with {methods['ga'].evaluations:,} evaluations, "
            f"the GA {_outcome_of(run, 'ga')}. That is not like for like."
        )


def _outcome_of(run: RunRecord, method: str, again: bool = False) -> str:
    """How far short of the optimum a method ends. With `again`, the optimum is not named."""
    score, best = best_score(run, method), _optimum(run)
    if score == _NO_PLAN:
        return f"finds no feasible plan{within_your_limits(run.facility)}"
    if best is None:
        return f"scores {score:,.2f}"
    short = f"{max(best - score, 0):,.2f}"
    if best > 0:
        short = f"{1 - score / best:.1%}" if score <= 0.999 * best else "under 0.1%"
    of_best = "" if again else f" of the best possible score{within_your_limits(run.facility)}"
    return f"ends {short} short{of_best}"


def _optimum(run: RunRecord) -> float | None:
    return float(run.row("optimum")["score"]) if "exact" in run.summary.methods else None
