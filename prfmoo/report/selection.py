"""Which of a run's measures each view shows, and in what order. It follows the objectives."""

from typing import Final

import numpy as np

from prfmoo.analysis.breakdown import has_papers_objectives, shows_recovery
from prfmoo.analysis.record import RunRecord
from prfmoo.decision.rules import Scale
from prfmoo.report.style import declared_units
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.terms import RECOVERY, RISK_FIGURES, SHARE_TOLERANCE

_PAPER_AXES: Final = {
    "scatter": ["disposal_cost", "profit"],
    "3d": ["disposal_cost", "holding_cost", "revenue"],
}


def objectives_lead_first(run: RunRecord) -> list[str]:
    """The objectives, with the lead first. It is empty if they are the paper's seven."""
    criteria = run.facility.criteria
    if has_papers_objectives(criteria):
        return []
    return list(dict.fromkeys([criteria.lead.name, *criteria.objective_names]))


def headline_keys(run: RunRecord) -> list[str]:
    """The figures that introduce a plan: its objectives, its profit and the declared criteria."""
    chosen = objectives_lead_first(run) or ["profit", "revenue"]
    return list(dict.fromkeys([*chosen, "profit", *declared_units(run)]))


def brushable(run: RunRecord) -> list[str]:
    """The measures that differ among a run's plans, and so can be limited."""
    plans = run.plans
    criteria = run.facility.criteria
    varies = Scale.of(criteria.values_in(plans)).varies
    keys = ["acquisition_price"] if np.ptp(plans["acquisition_price"]) > 0 else []
    keys += [name for name, differs in zip(criteria.names, varies, strict=True) if differs]
    if shows_recovery(run.facility) and np.ptp(plans[RECOVERY]) > SHARE_TOLERANCE:
        keys.append(RECOVERY)
    risk = [name for name in RISK_FIGURES if name in plans and np.ptp(plans[name]) > 0]
    keys = [*keys, "profit", *risk] if keys else []
    first = [key for key in headline_keys(run) if key in keys] if objectives_lead_first(run) else []
    return list(dict.fromkeys([*first, *keys]))


def parallel_keys(run: RunRecord) -> list[str]:
    """The parallel axes. Two of the four measures of profit are left out, as they add little.

    So are those of the paper's seven that are not objectives.
    """
    others = set(PAPER_CRITERIA.names) - set(run.facility.criteria.objective_names)
    return [key for key in brushable(run) if key not in {"profit_mean", "profit_p90", *others}]


def default_axes(run: RunRecord) -> dict[str, list[str]]:
    """The axes of the scatter and of the 3-D plot. The lead objective is the upright one."""
    if not (chosen := objectives_lead_first(run)):
        return _PAPER_AXES
    lead, second, third, *_ = dict.fromkeys([*chosen, *headline_keys(run), *_PAPER_AXES["3d"]])
    return {"scatter": [second, lead], "3d": [second, third, lead]}
