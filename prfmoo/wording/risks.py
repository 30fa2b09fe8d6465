"""Sentences about a plan's risk, which is estimated from Monte Carlo samples ("draws")."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Final

import pandas as pd

from prfmoo.analysis.picking import allowed_plans, is_weighted_sum, pick_row
from prfmoo.analysis.record import PlanRow, RunRecord
from prfmoo.analysis.risk import criterion_risks, margins_of_error, sample_count
from prfmoo.decision.criteria import PROFIT, Criterion
from prfmoo.errors import shown
from prfmoo.exact.plans_frame import plans_of
from prfmoo.formatting import last_place, roughly, to_last_place
from prfmoo.model.facility import Facility
from prfmoo.terms import RISK_FIGURES, SAFEST, spoken
from prfmoo.wording.objectives import within_your_limits
from prfmoo.wording.path_titles import path_title
from prfmoo.wording.phrases import in_unit, signed

PROFIT_STATISTICS: Final = RISK_FIGURES[
    :3
]  # These are the mean, 10th and 90th percentile of profit.
RISK_HEADER: Final = ("What matters most", "Uncertainty", "If low", "If high")
RISK_LEGEND: Final = "The change in profit if that alone is as low, or as high, as one time in ten."
_MOST_LINES: Final = 5


def replanning_rows(run: RunRecord) -> dict[str, list[float]]:
    """Each statistic with prices held and with replanning, rounded to its sampling error."""
    held, margins = run.row(), margins_of_error(run.facility, run.plan())
    by_case = {
        "All prices held": [to_last_place(held[name], margins[name]) for name in PROFIT_STATISTICS]
    }
    if replanned := run.replanned:
        by_case[_replanned_title(run)] = [
            to_last_place(getattr(replanned, n), replanned.margins[n]) for n in PROFIT_STATISTICS
        ]
    return by_case


def _replanned_title(run: RunRecord) -> str:
    return f"Planned again after {run.facility.periods[0]}"


def replanning_caveat(run: RunRecord) -> str:
    """The assumption that makes the figures with replanning optimistic."""
    return (
        f"Planning again supposes that {run.facility.periods[0]} reveals the truth, "
        "so expect a figure between the two."
    )


def replanning_shortfalls(run: RunRecord) -> str:
    """What the replanned samples could not meet and how they count, or "" if they met all."""
    if not (replanned := run.replanned):
        return ""

    def named(counts: dict[str, int]) -> Iterator[tuple[str, int]]:
        for name, count in Counter(counts).most_common():
            is_required = name in run.facility.requirements
            yield shown(name) if is_required else f"the limit on {spoken(name)}", count

    first = run.facility.periods[0]
    parts = (
        [f"in {replanned.unplanned} no new plan fits, so the old is held"]
        if replanned.unplanned
        else []
    )
    parts += [f"in {n} {name} has to be given up" for name, n in named(replanned.unmet)]
    parts += [f"in {n} {name} is missed in {first}" for name, n in named(replanned.missed_at_first)]
    return f"Of {replanned.draws} draws planned again, {'; '.join(parts)}." if parts else ""


def replanning_method(run: RunRecord) -> str:
    """How the figures with replanning were estimated, or "" if there was no replanning."""
    if not (replanned := run.replanned):
        return ""
    basis = "by the same rule"
    if not is_weighted_sum(run.summary.settings.rule, run.facility.criteria):
        basis = "by the weights under which this plan is the best, or nearest to it"
    within = ", within what is left of your limits" if within_your_limits(run.facility) else ""
    words = (
        f"In {replanned.draws} of the {sample_count(run.facility):,} draws, the periods after "
        f"{run.facility.periods[0]} were planned again {basis}{within}. What that gains in the "
        "other draws is estimated from those."
    )
    if replanned.offset:
        words += " What a new plan would change even with nothing learnt is not counted."
    return words


def risk_in_words(facility: Facility, plan: PlanRow) -> str:
    """The plan's mean profit, its 80% interval and its chance of a loss."""
    currency, margins = facility.scenario.currency, _margins(facility, plan)
    mean, low, high = (roughly(plan[name], margins[name], currency) for name in PROFIT_STATISTICS)
    chance, margin = plan["loss_chance"], margins["loss_chance"]
    digits = 1 if margin < 0.01 or chance < 0.02 else 0
    loss = f"The chance of a loss is {chance:.{digits}%} (±{margin:.{digits}%})."
    if chance in (0, 1):
        loss = f"{'All' if chance else 'None'} of {sample_count(facility):,} draws lose money."
    error = roughly(margins["profit_p10"], margins["profit_p10"], currency)
    return (
        f"With uncertainty, profit averages {mean}, and lies between {low} (±{error}) and {high} "
        f"eight times in ten. {loss}"
    )


def criteria_at_risk(facility: Facility, plan: PlanRow) -> str:
    """The bad and the good case of each featured criterion that is uncertain; "" if none is."""
    currency, ranges = facility.scenario.currency, []
    for criterion, *cases, margin in criterion_risks(
        facility, plans_of(facility, plan.to_frame().T)
    ):
        # Only the digits that the margin of error supports are shown.
        decimals = -math.floor(math.log10(max(margin, 1e-6 * max(map(abs, cases))) or 1.0))
        bad, good = (
            in_unit(criterion, round(c, decimals), currency, max(decimals, 0)) for c in cases
        )
        ranges.append(f"{spoken(criterion.name)} {bad} and {good}")
    return f"The bad and the good case, with prices held: {'; '.join(ranges)}." if ranges else ""


def replanned_in_words(run: RunRecord) -> str:
    """The same figures with replanning, to follow `risk_in_words`; "" if there are none."""
    if not (replanned := run.replanned):
        return ""
    currency, margins = run.scenario.currency, replanned.margins
    mean, low, high = (
        roughly(getattr(replanned, n), margins[n], currency) for n in PROFIT_STATISTICS
    )
    error = roughly(margins["profit_p10"], margins["profit_p10"], currency)
    return (
        f"That holds all prices. {_replanned_title(run)}, it averages {mean}, from {low} "
        f"(±{error}) to {high}. {replanning_caveat(run)}"
    )


def safest_in_words(run: RunRecord) -> str:
    """Name the plan with the best 10th percentile, if it clearly beats the recommended one."""
    plans, recommended = run.plans, run.row()
    safest = plans.iloc[
        pick_row(plans, run.facility.criteria, SAFEST, allowed_plans(run.facility, plans))
    ]
    margins, currency = _margins(run.facility, safest), run.scenario.currency
    if safest["profit_p10"] - recommended["profit_p10"] < last_place(margins["profit_p10"]) / 2:
        return "No other plan at hand is clearly safer."
    floor, mean = (roughly(safest[n], margins[n], currency) for n in ("profit_p10", "profit_mean"))
    return (
        f"The safest plan at hand, {safest['plan']}, earns {floor} or more nine times in ten and "
        f"averages {mean}: use --rule {SAFEST}."
    )


def risk_steps(run: RunRecord) -> dict[str, float]:
    """The step to which the page rounds each statistic of profit, going by the recommended plan."""
    if not run.scenario.uncertainty:
        return {}
    plan = run.row() if run.summary.recommended else run.plans.iloc[0]
    margins = _margins(run.facility, plan)
    return {name: last_place(margins[name]) for name in PROFIT_STATISTICS}


def _margins(facility: Facility, plan: PlanRow) -> dict[str, float]:
    return margins_of_error(facility, plans_of(facility, plan.to_frame().T))


def risk_legend(lines: pd.DataFrame) -> str:
    """What the figures of `risk_rows` mean."""
    is_profit = "criterion" not in lines or (lines["criterion"][:_MOST_LINES] == PROFIT.name).all()
    return (
        RISK_LEGEND if is_profit else RISK_LEGEND.replace("profit", "profit, or in the unit shown,")
    )


def risk_rows(lines: pd.DataFrame, currency: str) -> Iterator[tuple[str, str, str, str]]:
    """The first rows of `risk_by_line`, under `RISK_HEADER`, with titles in place of paths.

    A line that moves no money has its changes in the unit of the criterion that it moves.
    """
    first = lines.head(_MOST_LINES)
    names = first.get("criterion", pd.Series(PROFIT.name, first.index))
    largest = first[["if_low", "if_high"]].abs().max(axis=1).groupby(names).transform("max")
    for line, name, size in zip(first.to_dict("records"), names, largest, strict=True):
        measure = PROFIT
        if name != PROFIT.name:
            measure = Criterion(name, "higher", line["unit"])
        if_low, if_high = (
            signed(measure, line[at], currency, size) for at in ("if_low", "if_high")
        )
        yield path_title(line["line"]), f"{100 * line['uncertainty']:.3g}%", if_low, if_high
