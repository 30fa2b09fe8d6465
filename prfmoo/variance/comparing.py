"""One run's recommended plan against another's."""

import os
from collections.abc import Iterator
from typing import Final

import numpy as np

from prfmoo.analysis.record import RunRecord
from prfmoo.errors import InputError, listed
from prfmoo.formatting import total
from prfmoo.scenario.schema import past_periods
from prfmoo.variance.input_changes import changed_figures, changed_planning
from prfmoo.variance.sides import RunSource, Side, plan_side, run_in, shared_periods
from prfmoo.variance.variance import Variance, left_out
from prfmoo.wording.past_periods import taken_back

_NOISE: Final = 1e-5  # of the largest criterion


def compare(before: RunSource, after: RunSource) -> Variance:
    """What differs between two runs, each a `Result` or a folder, and what that does to profit."""
    old, new = run_in(before), run_in(after)
    periods = old.facility.periods, new.facility.periods
    if not (windows := shared_periods(*periods)):
        first, second = (listed(own) or "one without a name" for own in periods)
        raise InputError.at(
            "compare",
            f"the runs share no period: the first plans {first}, and the second {second}. "
            "Periods are matched by name.",
        )
    shared = periods[0][windows[0]]
    sides = plan_side(old, old.plan(), windows[0]), plan_side(new, new.plan(), windows[1])
    return Variance(
        *sides,
        [*changed_figures(old.scenario, new.scenario), *changed_planning(old, new)],
        [
            *_not_by_profit((old, new), sides),
            *_following(old, new),
            *left_out(periods[0], shared, "only in the first run"),
            *left_out(periods[1], shared, "only in the second run"),
        ],
        _names(before, after),
    )


def _names(before: RunSource, after: RunSource) -> tuple[str, str] | None:
    if isinstance(before, str | os.PathLike) and isinstance(after, str | os.PathLike):
        return os.fspath(before), os.fspath(after)
    return None


def _not_by_profit(runs: tuple[RunRecord, RunRecord], sides: tuple[Side, Side]) -> Iterator[str]:
    """A plan that was not picked for profit may earn less in a facility that could earn more."""
    old, new = (side.facility.evaluate_flows(side.flows)[0] for side in sides)
    criteria = runs[0].facility.criteria
    noise, profit = _NOISE * criteria.size(old), float(criteria.profit(new - old))
    rules = {run.summary.settings.rule for run in runs}
    if rules == {"profit"} or abs(profit) <= noise:
        return

    def moved(change: float, currency: str = "") -> str:
        return f"{'rose' if change > 0 else 'fell'} by {total(abs(change), currency, profit)}"

    sentences, weights = [], criteria.score_weights
    score = float(criteria.score(new - old))
    share_weights = rules == {"weighted-sum"} and np.allclose(
        weights, runs[1].facility.criteria.score_weights
    )
    if share_weights and score * np.sign(profit) < -noise:
        chosen = "less" if profit < 0 else "more"
        sentences.append(f"The score {moved(score)}, but the weights chose {chosen} profit.")
    are_whole = all(run.facility.periods == sides[0].facility.periods for run in runs)
    if are_whole and all("exact" in run.summary.methods for run in runs):
        best = float(np.diff([run.row("max-profit")["profit"] for run in runs])[0])
        if sentences or best * np.sign(profit) < -noise:
            change = moved(best, runs[1].scenario.currency) if abs(best) > noise else "is the same"
            sentences.append(f"The highest profit to be had {change}.")
    if sentences:
        yield " ".join([*sentences, "To compare profits, run both with --rule profit."])


def _following(old: RunRecord, new: RunRecord) -> Iterator[str]:
    first, second = (run.scenario.follow or 0.0 for run in (old, new))
    if first != second and past_periods(old.scenario) and past_periods(new.scenario):
        yield (
            f"The first run has follow = {first:g} and the second {second:g}, so part of the "
            "difference is the past's surprises. For a what-if, set follow=0 in both runs."
        )
    else:
        yield from taken_back(old.scenario, new.scenario)
