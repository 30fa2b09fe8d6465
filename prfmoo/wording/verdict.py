"""Weighted sum or Pareto front? What one run can say, for the page and the terminal alike."""

from collections.abc import Iterator
from typing import Final, NamedTuple

from prfmoo.analysis.record import RunRecord
from prfmoo.formatting import joined
from prfmoo.terms import SINGLE_PLANS, method_title

_RIVAL: Final = "ga-feasible"
_A_DRAW: Final = 1e-3  # of the best score
_NO_PLAN: Final = -float("inf")


class Verdict(NamedTuple):
    sentence: str
    details: list[str]
    caveat: str


def verdict(run: RunRecord) -> Verdict | None:
    """None if no search was run. Only searches of one encoding and one budget are compared."""
    methods, seed = run.summary.methods, run.summary.seed
    fronts = [name for name in methods if name not in (*SINGLE_PLANS, "exact")]
    if not set(methods) - {"exact"}:
        return None
    return Verdict(
        _sentence(run, fronts),
        list(_details(run, fronts)),
        f"This rests on one seed ({seed}). For many, call prfmoo.run_study(scenario, "
        'methods=["ga-feasible", "nsga2", "nsga3"], seeds=range(30)).',
    )


def best_score(run: RunRecord, method: str) -> float:
    """Whatever the run's rule, since that is what the GA seeks; -inf if it found no plan."""
    own = run.summary.methods[method]
    if method in run.summary.picks:
        return float(run.row(run.summary.picks[method]["weighted-sum"])["score"])
    return own.score if own.feasible else _NO_PLAN


def _sentence(run: RunRecord, fronts: list[str]) -> str:
    methods, none = run.summary.methods, "This run has no verdict on weighted sum against Pareto"
    if _RIVAL not in methods or not fronts:
        return f"{none}: that takes the methods {_RIVAL} and nsga2 or nsga3."
    front = max(fronts, key=lambda name: best_score(run, name))
    title = method_title(front)
    of_ga, of_front = (methods[name].evaluations or 0 for name in (_RIVAL, front))
    if of_ga != of_front:
        return (
            f"{none}, since the GA had {of_ga:,} evaluations and {title} {of_front:,}. "
            "A new run gives both the same."
        )
    scores = best_score(run, _RIVAL), best_score(run, front)
    outcome = "the weighted sum wins" if scores[0] > scores[1] else "the Pareto search wins"
    if max(scores) == _NO_PLAN:
        outcome = "neither side wins"
    elif abs(scores[0] - scores[1]) <= _A_DRAW * abs(_optimum(run) or max(scores)):
        outcome = "weighted sum and Pareto search draw"
    return (
        f"On this seed, at {of_front:,} evaluations each, {outcome}: the GA {_ends(run, _RIVAL)}, "
        f"and {title} {_ends(run, front, again=True)}."
    )


def _details(run: RunRecord, fronts: list[str]) -> Iterator[str]:
    methods = run.summary.methods
    shares = {method_title(name): methods[name].hypervolume_share for name in fronts}
    if covered := [f"{title} {share:.0%}" for title, share in shares.items() if share is not None]:
        yield f"Share of the exact front that each search covers: {joined(covered)}."
    if "ga" in methods:
        yield (
            f"As the paper ran it, on prices and with {methods['ga'].evaluations:,} evaluations, "
            f"the GA {_ends(run, 'ga')}. That is not like for like."
        )


def _ends(run: RunRecord, method: str, again: bool = False) -> str:
    score, best = best_score(run, method), _optimum(run)
    if score == _NO_PLAN:
        return "finds no feasible plan" + " within your limits" * bool(len(run.facility.limits))
    if best is None:
        return f"scores {score:,.2f}"
    short = f"{max(best - score, 0):,.2f}"
    if best > 0:
        short = f"{1 - score / best:.1%}" if score <= 0.999 * best else "under 0.1%"
    return f"ends {short} short" + " of the best possible score" * (not again)


def _optimum(run: RunRecord) -> float | None:
    return float(run.row("optimum")["score"]) if "exact" in run.summary.methods else None
