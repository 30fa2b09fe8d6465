"""Splitting a difference in profit by item and cause.

Each of the model's terms is a rate times a flow. A change of rate counts at the later amount, and a
change of amount at the earlier rate. Amounts are traced: a change in what reaches a store is passed
on to the ways out that moved with it, and keeps its cause.
"""

from collections import defaultdict
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Mask, spread
from prfmoo.model.forecast_errors import shows_demand
from prfmoo.model.network import Amount, Stage
from prfmoo.variance.sides import Side, key_of

CAUSES: Final = ("price", "volume", "arrivals", "yield", "costs", "stock")
_AT_A_PRICE: Final = {"takings": "sold", "paid": "bought"}
_NOISE: Final = 1e-6  # of the largest criterion, or of a piece
_LEFT: Final = 0.01  # a grade has not sold out if more than this share is left


def causes_of(before: Side, after: Side) -> pd.DataFrame:
    """As `item, cause, effect`, the largest first."""
    owners = {key_of(own): own.item for side in (before, after) for own in side.facility.owners}
    places = {key: at for at, key in enumerate(owners)}
    old, new = _Aligned(before, places), _Aligned(after, places)
    changes, effects = _Changes(old, new), np.zeros((len(CAUSES), *old.shape))
    for flow, cause in dict.fromkeys([*old.rates, *new.rates]):
        was, now = old.amount(flow), new.amount(flow)
        old_rate, new_rate = old.rates[flow, cause], new.rates[flow, cause]
        # A price at which nothing was traded is no yardstick.
        rate = np.where(old.has & ((was > _NOISE) | (cause != "price")), old_rate, new_rate)
        effects += rate * changes[flow]
        effects += _due_to(cause, (new_rate - rate) * now - (old_rate - rate) * was)
    table = pd.DataFrame(effects.sum(axis=1).T, list(owners.values()), CAUSES).rename_axis("item")
    table = table.groupby("item", sort=False).sum().reset_index()
    table = table.melt("item", var_name="cause", value_name="effect")
    table = table.sort_values("effect", key=abs, ascending=False, kind="stable", ignore_index=True)
    size = before.facility.criteria.size(before.facility.evaluate_flows(before.flows)).max()
    effect = table["effect"].to_numpy()
    # The largest effect bears the noise of the others, so that those listed add up.
    count = int((np.abs(effect) > _NOISE * size).sum() or abs(effect.sum()) > _NOISE**2 * size)
    table.loc[0, "effect"] = effect[0] + effect[max(count, 1) :].sum()
    return table.head(count)


class _Aligned:
    """A side's figures, of shape (periods, owners of either side)."""

    def __init__(self, side: Side, places: dict[tuple[str, str], int]) -> None:
        facility, flows = side.facility, side.flows
        self.facility = facility
        self.shape = (len(facility.periods), len(places))
        at = np.array([places[key_of(owner)] for owner in facility.owners])
        self.has = np.isin(np.arange(len(places)), at)
        self.stages = {stage.taken: stage for stage in (*facility.steps, facility.selling)}
        self._entries = dict.fromkeys(("passive", "bought"), at[: len(facility.products)])
        self._entries |= dict.fromkeys(("used", "overtime"), at[len(facility.lines) : -1])
        self._entries["over_limit"] = at[facility.selling.lines]
        for stage in self.stages.values():
            self._entries |= dict.fromkeys(_flows_of(stage), at[stage.lines])
        self._amounts = {flow: flows[flow] for flow in self._entries}
        for stage in facility.steps:
            rest = flows[stage.rest]
            never_came = rest * (side.emptied[..., stage.lines] | (rest < 0))
            for flow in (stage.arriving, stage.rest):
                self._amounts[flow] = flows[flow] - never_came
        left = (flows.stock + flows.disposed)[0] - _NOISE
        self.shows_demand = shows_demand(facility, left, flows.sold[0], _LEFT)
        # What a unit of a flow adds to profit, by the cause that a change of this rate would be.
        self.rates = defaultdict[tuple[str, str], Array](lambda: np.zeros(self.shape))
        for term in facility.terms:
            criterion = facility.criteria[term.criterion]
            for flow, _, owners, rates in term.amount.parts if criterion.is_money else ():
                cause = "stock" if term.name == "closing_value" else "costs"
                if flow in _AT_A_PRICE:
                    flow, cause = _AT_A_PRICE[flow], "price"
                    rates = rates * flows.price[0][:, owners]
                self.rates[flow, cause][:, at[owners]] += criterion.sign * rates

    def amount(self, flow: str) -> Array:
        return self.placed(self._amounts.get(flow, 0.0), flow)

    def placed(self, figures: Array | Mask | float, flow: str) -> Array:
        """From figures for the entries of a flow."""
        placed = np.zeros(self.shape)
        placed[:, self._entries.get(flow, [])] = figures
        return placed

    def opening(self, stage: Stage) -> Array:
        own = self.stages.get(stage.taken)
        return np.asarray(self.placed(own.opening if own else 0.0, stage.taken)[0])

    def passed_on(self, flow: str, changes: "_Changes", among: Mask) -> Array:
        """What the changes `among` some owners do to a flow that follows from theirs."""
        sources = {stage.arriving: stage.supply for stage in self.stages.values()}
        sources |= {name: measure.amount for name, measure in self.facility.derived_flows.items()}
        source = sources.get(flow, Amount(0))
        given = {
            p.flow: (changes[p.flow] * among)[..., self._entries[p.flow]] for p in source.parts
        }
        passed = source.at(given, (len(CAUSES), self.shape[0]))
        return spread(passed, self._entries.get(flow, np.arange(0)), self.shape[1], 0.0)


class _Changes(dict[str, Array]):
    """Each flow's change by cause; (causes, periods, owners)."""

    def __init__(self, old: _Aligned, new: _Aligned) -> None:
        self._old, self._new = old, new
        self["passive"] = _due_to("arrivals", self._change("passive"))
        self["bought"] = _due_to("volume", self._change("bought"))
        order, stages = TopologicalSorter[str](), old.stages | new.stages
        for earlier, later in (*pairwise(old.stages), *pairwise(new.stages)):
            order.add(later, earlier)
        for name in order.static_order():
            self._trace(stages[name])

    def __missing__(self, measure: str) -> Array:
        """Such as overtime, which takes only part of a change in use."""
        passed, change = self._passed_on(measure), self._change(measure)
        if self._new.facility.derived_flows[measure].allowance is not None:
            passed = passed * _shares(change[None], passed.sum(axis=0))[0]
        return _with_rest(passed, change, "costs")

    def _trace(self, stage: Stage) -> None:
        old, new = self._old, self._new
        arriving, *ways = _flows_of(stage)
        passed = self._passed_on(arriving)
        as_yield, as_volume = (
            _with_rest(passed, self._change(arriving), cause) for cause in ("yield", "volume")
        )
        self[arriving] = np.where(old.has & new.has, as_yield, as_volume)
        moves = np.array([self._change(way) for way in ways])
        following = self._at_same_demand(moves) if stage.taken == "sold" else moves
        traced = np.zeros((len(ways), len(CAUSES), *old.shape))
        carried = _due_to("stock", new.opening(stage) - old.opening(stage))
        for period in range(old.shape[0]):
            on_hand, moved = carried + self[arriving][:, period], moves[:, period]
            own = _shares(following[:, period], on_hand.sum(axis=0))[:, None] * on_hand
            own[1] += _due_to("stock", moved.sum(axis=0) - on_hand.sum(axis=0))  # a miscount
            traced[:, :, period] = [
                _with_rest(*way, "volume") for way in zip(own, moved, strict=True)
            ]
            carried = traced[1, :, period]
        # A sale that is put off is volume in both periods, and only its keeping is stock.
        traced[1, CAUSES.index("volume")] = 0.0
        traced[1] = _with_rest(traced[1], moves[1], "stock")
        self.update(zip(ways, traced, strict=True))

    def _at_same_demand(self, moves: Array) -> Array:
        """Where neither side sold out, it was the buyers who changed sales, and not the supply."""
        sales, keeps = moves[0], self._new.placed(self._new.facility.selling.keeps, "sold")
        for side in (self._old, self._new):
            sales = sales * side.placed(side.shows_demand, "sold")
        return np.asarray(moves + np.array([-sales, sales * keeps, sales * (1 - keeps)]))

    def _passed_on(self, flow: str) -> Array:
        old, new = self._old, self._new
        return new.passed_on(flow, self, new.has) + old.passed_on(flow, self, ~new.has)

    def _change(self, flow: str) -> Array:
        return self._new.amount(flow) - self._old.amount(flow)


def _with_rest(traced: Array, change: Array, cause: str) -> Array:
    return traced + _due_to(cause, change - traced.sum(axis=0))


def _flows_of(stage: Stage) -> tuple[str, ...]:
    return stage.arriving, stage.taken, stage.kept, stage.rest


def _due_to(cause: str, change: Array) -> Array:
    return np.asarray(np.multiply.outer(np.array(CAUSES) == cause, change))


def _shares(moves: Array, change: Array) -> Array:
    """How much of a change each way took up. One that moved against it took none."""
    along = np.maximum(moves * np.sign(change), 0.0)
    whole = np.maximum(along.sum(axis=0), np.abs(change))
    return np.asarray(along / np.where(whole > 0, whole, 1.0))
