"""A handful of plans that really differ from the recommended one, and what each trades."""

from itertools import compress
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.analysis.picking import allowed_plans, pick_row
from prfmoo.analysis.record import PlanRow, RunRecord
from prfmoo.arrays import Array, Mask
from prfmoo.decision.criteria import Criteria, Criterion
from prfmoo.decision.rules import Scale
from prfmoo.terms import SAFEST, spoken

_MOST_ALTERNATIVES: Final = 4
_PROFIT_TO_SPARE: Final = 1 / 3  # the share of the best profit that an alternative may give up
# The next three are shares of an objective's range among the plans that earn enough.
_AS_GOOD: Final = 0.02
_CLEARLY_BETTER: Final = 0.05
_REALLY_DIFFERENT: Final = 0.15
_NOISE: Final = 1e-6  # as a share of a plan's largest criterion
_CLEARLY_SAFER: Final = 0.05  # as a share of the recommended plan's profit range from P10 to P90

_TITLES: Final = {
    "revenue": "More revenue",
    "disposal_cost": "Less disposal",
    "preparation_cost": "Less preparation",
    "holding_cost": "Less stock",
    "disassembly_cost": "Less disassembly",
    "acquisition_cost": "Less buying back",
}


class CriterionChange(NamedTuple):
    """A criterion's change from the recommended plan."""

    criterion: str
    amount: float


class Alternative(NamedTuple):
    """Another plan, and how it compares with the recommended one."""

    plan: str
    title: str
    profit: float
    extra_profit: float
    gains: list[CriterionChange]
    gives_up: list[CriterionChange]


def alternatives(run: RunRecord, plans: pd.DataFrame) -> list[Alternative]:
    """The most profitable of `plans`, the safest, and the best on single objectives."""
    if run.summary.recommended is None:
        return []
    recommended = run.row()
    plans = plans[allowed_plans(run.facility, plans)]
    is_safest = _clearly_safest(run, plans, recommended)
    # The safest plan, if it is the one recommended, may belong to no front.
    methods = [*list(run.summary.picks)[:1], recommended["method"], "max-profit"]
    profit, on_front = plans["profit"].to_numpy(), plans["method"].isin(methods).to_numpy()
    # Whoever leaves profit out of the objectives may want a plan that earns little.
    floor = _profit_floor(profit[on_front]) if run.facility.criteria.covers_profit else -np.inf
    kept = is_safest | (on_front & (profit >= floor))
    plans, is_safest = plans[kept], is_safest[kept]
    criteria = run.facility.criteria
    values, base = criteria.values_in(plans), recommended[list(criteria.names)].to_numpy(float)
    return [
        _described(criteria, plans["plan"].iloc[row], title, values[row], base)
        for title, row in _far_apart(criteria, values, base, is_safest).items()
    ]


def _clearly_safest(run: RunRecord, plans: pd.DataFrame, recommended: PlanRow) -> Mask:
    """Marks the safest plan, unless the recommended one is about as safe."""
    marks = np.zeros(len(plans), dtype=bool)
    if run.scenario.uncertainty:
        row = pick_row(plans, run.facility.criteria, SAFEST)
        bad, good = recommended["profit_p10"], recommended["profit_p90"]
        noise = _NOISE * abs(recommended["revenue"])
        marks[row] = plans["profit_p10"].iloc[row] - bad > max(_CLEARLY_SAFER * (good - bad), noise)
    return marks


def _profit_floor(profit: Array) -> float:
    """The least profit that an alternative must earn."""
    best = profit.max()
    # Where the best profit is near zero, a share of it would leave nothing to choose from.
    floor = min(best - _PROFIT_TO_SPARE * abs(best), np.quantile(profit, 0.95))
    return float(max(floor, 0.0) if best > 0 else floor)


def _far_apart(criteria: Criteria, values: Array, base: Array, is_safest: Mask) -> dict[str, int]:
    """The row for each title. Of two similar plans, the one for the weightier objective stays."""
    gains = criteria.gains(np.vstack([values, base]))
    scale = Scale.of(gains)
    shortfalls, base_shortfall = scale.shortfalls(gains[:-1]), scale.shortfalls(gains[-1:])[0]
    objectives = list(compress(criteria.objectives, scale.varies))
    chosen: dict[str, int] = {}
    profit, weights = criteria.profit(values), np.array([*criteria.objective_weights.values()])
    noise = max(1e-3 * abs(profit.max()), _NOISE * float(criteria.size(base)))
    if profit.max() - criteria.profit(base) > noise:
        chosen["Best profit" if profit.max() >= 0 else "Smallest loss"] = int(profit.argmax())
    if is_safest.any():
        row = int(is_safest.argmax())
        if row in chosen.values():
            chosen = {f"{title}, and safest": row for title in chosen}
        else:
            chosen["Safest"] = row
    for axis in np.argsort(-weights[scale.varies], kind="stable"):
        shortfall = shortfalls[:, axis]
        row = int(np.where(shortfall <= shortfall.min() + _AS_GOOD, profit, -np.inf).argmax())
        taken = np.vstack([base_shortfall, shortfalls[list(chosen.values())]])
        is_apart = np.abs(taken - shortfalls[row]).max(axis=1).min() >= _REALLY_DIFFERENT
        is_better = base_shortfall[axis] - shortfall[row] >= _CLEARLY_BETTER
        if is_apart and is_better and len(chosen) < _MOST_ALTERNATIVES:
            chosen[_title(objectives[axis])] = row
    return dict(sorted(chosen.items(), key=lambda entry: -profit[entry[1]]))


def _title(objective: Criterion) -> str:
    """The title of the plan that is best on this objective."""
    direction = "More" if objective.better == "higher" else "Less"
    return _TITLES.get(objective.name, f"{direction} {spoken(objective.name)}")


def _described(
    criteria: Criteria, plan: str, title: str, values: Array, base: Array
) -> Alternative:
    gains: list[CriterionChange] = []
    gives_up: list[CriterionChange] = []
    for criterion, amount in zip(criteria, values - base, strict=True):
        if abs(amount) * criterion.scale > _NOISE * criteria.size(base):
            side = gains if criterion.sign * amount > 0 else gives_up
            side.append(CriterionChange(criterion.name, amount))

    def rank(change: CriterionChange) -> tuple[bool, bool, float]:
        """The criterion in the title comes first, then objectives, then the largest changes."""
        criterion = criteria[change.criterion]
        is_other = criterion not in criteria.objectives
        return _title(criterion) != title, is_other, -abs(change.amount) * criterion.scale

    gains.sort(key=rank)
    gives_up.sort(key=rank)
    profit = float(criteria.profit(values))
    return Alternative(plan, title, profit, profit - float(criteria.profit(base)), gains, gives_up)
