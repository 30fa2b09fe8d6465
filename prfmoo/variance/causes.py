"""Splitting a difference in profit by item and cause.

Each of the model's terms is a rate times a flow. A change of rate counts at the later amount, and a
change of amount at the earlier rate. Amounts are traced: a change in what reaches a store is passed
on to the outflows that moved with it, and keeps its cause.
"""

from collections import defaultdict
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import Final

import numpy as np
import pandas as pd

from prfmoo.arrays import Array, Mask, scatter
from prfmoo.model.forecast_errors import shows_demand
from prfmoo.model.network import LinearMap, Stage
from prfmoo.variance.sides import Side, line_key

CAUSES: Final = ("price", "volume", "arrivals", "yield", "costs", "fixed_cost", "stock")
# The rate on each of these flows of money is the price of a flow of goods.
_AT_A_PRICE: Final = {"takings": "sold", "paid": "bought"}
# The cause of a change in a term's rate, by the name of the term. For any other it is "costs".
_CAUSE_OF_TERM: Final = {"closing_value": "stock", "fixed_cost": "fixed_cost"}
_NOISE: Final = 1e-6  # as a share of the largest criterion, or as an amount in pieces
_UNSOLD_SHARE: Final = 0.01  # A grade has not sold out if more than this share is left.
_KEPT: Final = 1  # A stage's outflows are, in order, what is taken, what is kept, and the rest.


def causes_of(before: Side, after: Side) -> pd.DataFrame:
    """The columns item, cause and effect on profit, with the largest effect first."""
    owners = {
        line_key(owner): owner.item for side in (before, after) for owner in side.facility.owners
    }
    places = {key: at for at, key in enumerate(owners)}
    old, new = _AlignedSide(before, places), _AlignedSide(after, places)
    changes, effects = _FlowChanges(old, new), np.zeros((len(CAUSES), *old.shape))
    for flow, cause in dict.fromkeys([*old.rates, *new.rates]):
        was, now = old.amount(flow), new.amount(flow)
        old_rate, new_rate = old.rates[flow, cause], new.rates[flow, cause]
        # If nothing was traded at the earlier price, the change of amount counts at the later one.
        rate = np.where(old.has & ((was > _NOISE) | (cause != "price")), old_rate, new_rate)
        effects += rate * changes[flow]
        effects += _due_to(cause, (new_rate - rate) * now - (old_rate - rate) * was)
    table = pd.DataFrame(effects.sum(axis=1).T, list(owners.values()), CAUSES).rename_axis("item")
    table = table.groupby("item", sort=False).sum().reset_index()
    table = table.melt("item", var_name="cause", value_name="effect")
    table = table.sort_values("effect", key=abs, ascending=False, kind="stable", ignore_index=True)
    size = before.facility.criteria.size(before.facility.evaluate_flows(before.flows)).max()
    effect = table["effect"].to_numpy()
    # Negligible effects are added to the largest, so that those listed still add up.
    count = int((np.abs(effect) > _NOISE * size).sum())
    if not count and abs(effect.sum()) > _NOISE**2 * size:
        count = 1
    table.loc[0, "effect"] = effect[0] + effect[max(count, 1) :].sum()
    return table.head(count)


class _AlignedSide:
    """A side's amounts and rates, laid out over the owners of both sides; (periods, owners)."""

    def __init__(self, side: Side, places: dict[tuple[str, str], int]) -> None:
        facility, flows = side.facility, side.flows
        self.facility = facility
        self.shape = (len(facility.periods), len(places))
        columns = np.array([places[line_key(owner)] for owner in facility.owners])
        self.has = np.isin(np.arange(len(places)), columns)
        self.stages = {stage.taken: stage for stage in (*facility.steps, facility.selling)}
        self._entries = {flow: columns[owners] for flow, owners in facility.flow_owners.items()}
        self._entries["hired"] = self._entries["used"]
        self._amounts = {flow: flows[flow] for flow in self._entries}
        for stage in facility.steps:
            # What a step lacks although it took all there was never arrived, which is a low yield.
            rest = flows[stage.rest]
            never_came = rest * (side.emptied[..., stage.lines] | (rest < 0))
            for flow in (stage.arriving, stage.rest):
                self._amounts[flow] = flows[flow] - never_came
        left = (flows.stock + flows.disposed)[0] - _NOISE
        self.shows_demand = shows_demand(facility, left, flows.sold[0], _UNSOLD_SHARE)
        # What a unit of a flow adds to profit, keyed by the flow and by the cause of a rate change.
        self.rates = defaultdict[tuple[str, str], Array](lambda: np.zeros(self.shape))
        for term in facility.terms:
            criterion = facility.criteria[term.criterion]
            for flow, _, owners, rates in term.amount.parts if criterion.is_money else ():
                cause = _CAUSE_OF_TERM.get(term.name, "costs")
                if flow in _AT_A_PRICE:
                    flow, cause = _AT_A_PRICE[flow], "price"
                    rates = rates * flows.price[0][:, owners]
                self.rates[flow, cause][:, columns[owners]] += criterion.sign * rates

    def amount(self, flow: str) -> Array:
        """A flow's amounts, which are 0 if this side has no such flow."""
        return self.placed(self._amounts.get(flow, 0.0), flow)

    def placed(self, figures: Array | Mask | float, flow: str) -> Array:
        """Put the figures of a flow's entries into the columns of their owners."""
        placed = np.zeros(self.shape)
        placed[:, self._entries.get(flow, [])] = figures
        return placed

    def opening(self, stage: Stage) -> Array:
        opening = self.stages[stage.taken].opening if stage.taken in self.stages else 0.0
        return np.asarray(self.placed(opening, stage.taken)[0])

    def passed_on(self, flow: str, changes: "_FlowChanges", among: Mask) -> Array:
        """How a flow changes because of the upstream changes `among` some owners."""
        sources = {stage.arriving: stage.supply for stage in self.stages.values()}
        sources |= {name: derived.amount for name, derived in self.facility.derived_flows.items()}
        source = sources.get(flow, LinearMap(0))
        given = {
            p.flow: (changes[p.flow] * among)[..., self._entries[p.flow]] for p in source.parts
        }
        passed = source.at(given, (len(CAUSES), self.shape[0]))
        return scatter(passed, self._entries.get(flow, np.arange(0)), self.shape[1], 0.0)


class _FlowChanges(dict[str, Array]):
    """Each flow's change by cause; (causes, periods, owners)."""

    def __init__(self, old: _AlignedSide, new: _AlignedSide) -> None:
        self._old, self._new = old, new
        self["passive"] = _due_to("arrivals", self._change("passive"))
        self["bought"] = _due_to("volume", self._change("bought"))
        self["hired"] = _due_to("fixed_cost", self._change("hired"))
        order, stages = TopologicalSorter[str](), old.stages | new.stages
        for earlier, later in (*pairwise(old.stages), *pairwise(new.stages)):
            order.add(later, earlier)
        for name in order.static_order():
            self._trace(stages[name])

    def __missing__(self, derived: str) -> Array:
        """Trace a derived flow. One with an allowance, like overtime, takes part of a change."""
        passed, change = self._passed_on(derived), self._change(derived)
        if self._new.facility.derived_flows[derived].allowance is not None:
            passed = passed * _shares(change[None], passed.sum(axis=0))[0]
        return _with_residual(passed, change, "costs")

    def _trace(self, stage: Stage) -> None:
        """Split the change in each of a stage's four flows by cause."""
        old, new = self._old, self._new
        arriving, *outflows = stage.flow_names
        passed = self._passed_on(arriving)
        as_yield, as_volume = (
            _with_residual(passed, self._change(arriving), cause) for cause in ("yield", "volume")
        )
        self[arriving] = np.where(old.has & new.has, as_yield, as_volume)
        moves = np.array([self._change(outflow) for outflow in outflows])
        following = self._at_same_demand(moves) if stage.taken == "sold" else moves
        traced = np.zeros((len(outflows), len(CAUSES), *old.shape))
        carried = _due_to("stock", new.opening(stage) - old.opening(stage))
        for period in range(old.shape[0]):
            on_hand, moved = carried + self[arriving][:, period], moves[:, period]
            parts = _shares(following[:, period], on_hand.sum(axis=0))[:, None] * on_hand
            # If the outflows changed by more than was on hand, the stock was miscounted.
            parts[_KEPT] += _due_to("stock", moved.sum(axis=0) - on_hand.sum(axis=0))
            traced[:, :, period] = [
                _with_residual(*outflow, "volume") for outflow in zip(parts, moved, strict=True)
            ]
            carried = traced[_KEPT, :, period]
        # A postponed sale counts as volume in both periods. Only holding it counts as stock.
        traced[_KEPT, CAUSES.index("volume")] = 0.0
        traced[_KEPT] = _with_residual(traced[_KEPT], moves[_KEPT], "stock")
        self.update(zip(outflows, traced, strict=True))

    def _at_same_demand(self, moves: Array) -> Array:
        """The changes in the outflows of selling, had demand stayed the same.

        Where neither side sold out, a change in sales came from the buyers and not from supply.
        """
        sales, keeps = moves[0], self._new.placed(self._new.facility.selling.keeps, "sold")
        for side in (self._old, self._new):
            sales = sales * side.placed(side.shows_demand, "sold")
        return np.asarray(moves + np.array([-sales, sales * keeps, sales * (1 - keeps)]))

    def _passed_on(self, flow: str) -> Array:
        old, new = self._old, self._new
        return new.passed_on(flow, self, new.has) + old.passed_on(flow, self, ~new.has)

    def _change(self, flow: str) -> Array:
        return self._new.amount(flow) - self._old.amount(flow)


def _with_residual(traced: Array, change: Array, cause: str) -> Array:
    """Put the part of a change that is not yet traced down to this cause."""
    return traced + _due_to(cause, change - traced.sum(axis=0))


def _due_to(cause: str, change: Array) -> Array:
    """Add a leading axis of causes, with all of the change at this one."""
    return np.asarray(np.multiply.outer(np.array(CAUSES) == cause, change))


def _shares(moves: Array, change: Array) -> Array:
    """How much of a change each outflow took up. One that moved against it took none."""
    along = np.maximum(moves * np.sign(change), 0.0)
    whole = np.maximum(along.sum(axis=0), np.abs(change))
    return np.asarray(along / np.where(whole > 0, whole, 1.0))
