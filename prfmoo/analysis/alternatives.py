"""A handful of plans that really differ from the recommended one, and what each trades."""

from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.analysis.picking import allowed, pick_row
from prfmoo.analysis.record import Plan, RunRecord
from prfmoo.arrays import Array, Mask
from prfmoo.decision.criteria import Criteria
from prfmoo.decision.rules import Scale
from prfmoo.terms import SAFEST

_MOST: Final = 4
_PROFIT_TO_SPARE: Final = 1 / 3  # of the best profit
# As shares of a criterion's range among the plans worth having:
_AS_GOOD: Final = 0.02
_CLEARLY_BETTER: Final = 0.05
_REALLY_DIFFERENT: Final = 0.15
_NOISE: Final = 1e-6  # of a plan's largest criterion
_CLEARLY_SAFER: Final = 0.05  # of the way from the recommended plan's bad case to its good case

_TITLES: Final = {
    "revenue": "More revenue",
    "disposal_cost": "Less disposal",
    "preparation_cost": "Less preparation",
    "holding_cost": "Less stock",
    "disassembly_cost": "Less disassembly",
    "acquisition_cost": "Less buying back",
}


class Difference(NamedTuple):
    """A criterion's change from the recommended plan."""

    criterion: str
    amount: float


class Alternative(NamedTuple):
    plan: str
    title: str
    profit: float
    extra_profit: float
    gains: list[Difference]
    gives_up: list[Difference]


def alternatives(run: RunRecord, plans: pd.DataFrame) -> list[Alternative]:
    """From `plans`: the best profit, the safest, then single criteria's champions far apart."""
    if run.summary.recommended is None:
        return []
    recommended = run.row()
    plans = plans[allowed(run.facility, plans)]
    is_safest = _clearly_safest(run, plans, recommended)
    # The safest plan, if it is the one recommended, may belong to no front.
    methods = [*list(run.summary.picks)[:1], recommended["method"], "max-profit"]
    profit, on_front = plans["profit"].to_numpy(), plans["method"].isin(methods).to_numpy()
    kept = is_safest | (on_front & (profit >= _least_worth_having(profit[on_front])))
    plans, is_safest = plans[kept], is_safest[kept]
    criteria = run.facility.criteria
    values, base = criteria.values_in(plans), recommended[list(criteria.names)].to_numpy(float)
    return [
        _described(criteria, plans["plan"].iloc[row], title, values[row], base)
        for title, row in _far_apart(criteria, values, base, is_safest).items()
    ]


def _clearly_safest(run: RunRecord, plans: pd.DataFrame, recommended: Plan) -> Mask:
    """Marks the safest plan, unless the recommended one is about as safe."""
    marks = np.zeros(len(plans), dtype=bool)
    if run.scenario.uncertainty:
        row = pick_row(plans, run.facility.criteria, SAFEST)
        bad, good = recommended["profit_p10"], recommended["profit_p90"]
        noise = _NOISE * abs(recommended["revenue"])
        marks[row] = plans["profit_p10"].iloc[row] - bad > max(_CLEARLY_SAFER * (good - bad), noise)
    return marks


def _least_worth_having(profit: Array) -> float:
    best = profit.max()
    # Where the best profit is near zero, a share of it would leave nothing to choose from.
    floor = min(best - _PROFIT_TO_SPARE * abs(best), np.quantile(profit, 0.95))
    return float(max(floor, 0.0) if best > 0 else floor)


def _far_apart(criteria: Criteria, values: Array, base: Array, is_safest: Mask) -> dict[str, int]:
    """The row for each title. Where two champions are alike, the weightier criterion's stays."""
    scale = Scale.of(gains := criteria.gains(np.vstack([values, base])))
    places, home = scale.shortfalls(gains[:-1]), scale.shortfalls(gains[-1:])[0]
    names, chosen = np.array(criteria.objective_names)[scale.varies], {}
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
        own, taken = places[:, axis], np.vstack([home, places[list(chosen.values())]])
        row = int(np.where(own <= own.min() + _AS_GOOD, profit, -np.inf).argmax())
        is_apart = np.abs(taken - places[row]).max(axis=1).min() >= _REALLY_DIFFERENT
        if is_apart and home[axis] - own[row] >= _CLEARLY_BETTER and len(chosen) < _MOST:
            chosen[_TITLES[names[axis]]] = row
    return dict(sorted(chosen.items(), key=lambda entry: -profit[entry[1]]))


def _described(
    criteria: Criteria, plan: str, title: str, values: Array, base: Array
) -> Alternative:
    gains: list[Difference] = []
    gives_up: list[Difference] = []
    for criterion, amount in zip(criteria, values - base, strict=True):
        if abs(amount) * criterion.scale > _NOISE * criteria.size(base):
            side = gains if criterion.sign * amount > 0 else gives_up
            side.append(Difference(criterion.name, amount))
    for own in (gains, gives_up):
        own.sort(key=lambda change: (_TITLES.get(change.criterion) != title, -abs(change.amount)))
    profit = float(criteria.profit(values))
    return Alternative(plan, title, profit, profit - float(criteria.profit(base)), gains, gives_up)
