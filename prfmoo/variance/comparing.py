"""`compare`: one run's recommended plan against another's."""

import math
import os
from collections.abc import Iterator
from typing import Final

import numpy as np

from prfmoo.analysis.record import RunRecord
from prfmoo.decision.criteria import Criteria
from prfmoo.errors import InputError, listed
from prfmoo.formatting import format_total
from prfmoo.scenario.schema import past_periods
from prfmoo.terms import name_key
from prfmoo.variance.input_changes import changed_figures, changed_planning
from prfmoo.variance.sides import RunSource, Side, load_record, plan_side, shared_periods
from prfmoo.variance.variance import Variance, left_out_note
from prfmoo.wording.past_periods import follow_warnings

_NOISE: Final = 1e-5  # as a share of the largest criterion


def compare(before: RunSource, after: RunSource) -> Variance:
    """Explain the difference in profit between the recommended plans of two runs.

    Only the periods that both runs plan are compared. They are matched by name.

    Parameters
    ----------
    before : Result, str or path-like
        The first run, or the folder that it was saved in.
    after : Result, str or path-like
        The second run, or its folder.

    Returns
    -------
    Variance
        The inputs that differ, and the difference in profit by item and cause. `write_report`
        turns it into a page.

    Raises
    ------
    InputError
        If a folder holds no run, a run recommends no plan, or the runs share no period.

    Examples
    --------
    >>> import prfmoo
    >>> usual = prfmoo.example()
    >>> dearer = usual.changed({"product.disassembly_cost": lambda cost: 1.1 * cost})
    >>> runs = [
    ...     prfmoo.explore(scenario, methods=["exact"], points=20, rule="profit")
    ...     for scenario in (usual, dearer)
    ... ]
    >>> variance = prfmoo.compare(*runs)
    >>> variance.changes["path"].tolist()
    ['product.disassembly_cost']
    >>> variance.after["profit"] < variance.before["profit"]
    True
    """
    old, new = load_record(before), load_record(after)
    periods = old.facility.periods, new.facility.periods
    if not (windows := shared_periods(*periods)):
        first, second = (listed(names) or "one without a name" for names in periods)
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
            *_objective_notes(old, new),
            *_rule_notes((old, new), sides),
            *_follow_notes(old, new),
            *left_out_note(periods[0], shared, "only in the first run"),
            *left_out_note(periods[1], shared, "only in the second run"),
        ],
        _folder_names(before, after),
    )


def _folder_names(before: RunSource, after: RunSource) -> tuple[str, str] | None:
    if isinstance(before, str | os.PathLike) and isinstance(after, str | os.PathLike):
        return os.fspath(before), os.fspath(after)
    return None


def _objective_notes(old: RunRecord, new: RunRecord) -> Iterator[str]:
    first, second = (run.facility.criteria.objective_names for run in (old, new))
    if set(map(name_key, first)) != set(map(name_key, second)):
        yield "The runs have different objectives, so their plans were chosen for different ends."


def _have_same_score(old: Criteria, new: Criteria) -> bool:
    """Whether two runs weigh the same objectives, in the same units, in the same way."""
    first, second = (
        {
            (name_key(row.name), row.unit): row.sign * row.worth * table.objective_weights[row.name]
            for row in table.objectives
        }
        for table in (old, new)
    )
    return first.keys() == second.keys() and all(
        math.isclose(first[key], second[key], rel_tol=1e-5) for key in first
    )


def _rule_notes(runs: tuple[RunRecord, RunRecord], sides: tuple[Side, Side]) -> Iterator[str]:
    """Warn if profit moved against the score, or against the highest profit to be had.

    A plan that was not picked for profit may earn less in a facility that could earn more.
    """
    old, new = (side.facility.evaluate_flows(side.flows)[0] for side in sides)
    first, second = (run.facility.criteria for run in runs)
    noise, profit = _NOISE * first.size(old), float(second.profit(new) - first.profit(old))
    covers_profit = first.covers_profit and second.covers_profit
    rules = {run.summary.settings.rule for run in runs}
    if (rules == {"profit"} and covers_profit) or abs(profit) <= noise:
        return

    def moved(change: float, currency: str = "") -> str:
        return (
            f"{'rose' if change > 0 else 'fell'} by {format_total(abs(change), currency, profit)}"
        )

    sentences, score = [], float(second.score(new) - first.score(old))
    have_same_weights = rules == {"weighted-sum"} and _have_same_score(first, second)
    if have_same_weights and score * np.sign(profit) < -noise:
        chosen = "less" if profit < 0 else "more"
        sentences.append(f"The score {moved(score)}, but the weights chose {chosen} profit.")
    have_same_periods = all(run.facility.periods == sides[0].facility.periods for run in runs)
    if have_same_periods and all("exact" in run.summary.methods for run in runs):
        best = float(np.diff([run.row("max-profit")["profit"] for run in runs])[0])
        if sentences or best * np.sign(profit) < -noise:
            change = moved(best, runs[1].scenario.currency) if abs(best) > noise else "is the same"
            sentences.append(f"The highest profit to be had {change}.")
    if sentences:
        how = "--rule profit" if covers_profit else "profit as an objective and --rule profit"
        yield " ".join([*sentences, f"To compare profits, run both with {how}."])


def _follow_notes(old: RunRecord, new: RunRecord) -> Iterator[str]:
    """Warn if the runs differ in how far their forecasts follow past forecast errors."""
    first, second = (run.scenario.follow or 0.0 for run in (old, new))
    if first != second and past_periods(old.scenario) and past_periods(new.scenario):
        yield (
            f"The first run has follow = {first:g} and the second {second:g}, so part of the "
            "difference is the past's surprises. For a what-if, set follow=0 in both runs."
        )
    else:
        yield from follow_warnings(old.scenario, new.scenario)
