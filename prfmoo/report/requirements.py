"""A scenario's requirements in words: what each costs, and which ones a plan breaks."""

from collections.abc import Mapping

import numpy as np

from prfmoo.analysis.explanation import broken_requirements, requirements_table
from prfmoo.errors import shown
from prfmoo.formatting import total
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.terms import joined


def requirement_rows(
    facility: Facility, plan: Plans, costs: Mapping[str, float | None] | None
) -> list[tuple[str, str, str]]:
    """Each one's name, whether the plan stops right at it, and its cost."""
    table, currency = requirements_table(facility, plan, costs or {}), facility.scenario.currency
    revenue = facility.criteria(plan)[0, 0]
    return [
        (name, binds, "not confirmed" if np.isnan(cost) else total(cost, currency, revenue))
        for name, cost, binds in table.to_numpy()
    ]


def why_infeasible(facility: Facility, plan: Plans) -> str:
    """What an infeasible plan's prices do."""
    if names := [shown(name) for name in broken_requirements(facility, plan)]:
        return f"break the requirement{'s' * (len(names) > 1)} {joined(names)}"
    return "ask for more than there is"
