"""The pieces that the model is made of: flows, stages, terms and bounds.

A flow is a named quantity with one figure for each period and entry, such as what is sold of each
stream. A `LinearMap` derives an amount from flows. The same maps are evaluated on numbers, for a
batch of plans, and on the solver's variables, so the model is stated only once.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Final, NamedTuple, Self, TypeVar

import numpy as np
from scipy import sparse

from prfmoo.arrays import Array, Index, Mask, any_per_entry

EVERY_PERIOD: Final = slice(None)
_NOISE: Final = 1e-12  # relative to an allowance


class Links(NamedTuple):
    """Entry `source` of a flow, times its weight, counts towards entry `target` of the amount."""

    flow: str
    source: Index
    target: Index
    weights: Array  # (..., periods, links)

    def where(self, links: Index | Mask) -> "Links":
        """Only these links."""
        return Links(self.flow, self.source[links], self.target[links], self.weights[..., links])


@dataclass(frozen=True)
class LinearMap:
    """A linear map from flows to `size` entries in each period. It behaves like an array."""

    size: int
    parts: tuple[Links, ...] = ()

    @classmethod
    def of(cls, flow: str, size: int) -> "LinearMap":
        """The flow itself, as the identity map on its entries."""
        entries = np.arange(size)
        return cls(size, (Links(flow, entries, entries, np.ones((1, size))),) if size else ())

    def __add__(self, other: "LinearMap") -> "LinearMap":
        return LinearMap(self.size, self.parts + other.parts)

    def __mul__(self, factors: Array | Mask) -> "LinearMap":
        scaled = (p._replace(weights=p.weights * factors[..., p.target]) for p in self.parts)
        kept = (p.where(any_per_entry(p.weights)) for p in scaled)
        return LinearMap(self.size, tuple(part for part in kept if len(part.source)))

    def __getitem__(self, entries: Index) -> "LinearMap":
        pairs = (_summing_matrix(part.target, self.size)[entries].nonzero() for part in self.parts)
        parts = zip(self.parts, pairs, strict=True)
        return LinearMap(
            len(entries), tuple(p.where(at)._replace(target=to) for p, (to, at) in parts)
        )

    def into(self, entries: Index, size: int) -> "LinearMap":
        """Scatter entry i to `entries[i]` of a new amount. Entries that meet are added."""
        return LinearMap(size, tuple(p._replace(target=entries[p.target]) for p in self.parts))

    def summed(self, entry: int = 0, size: int = 1) -> "LinearMap":
        """The sum of all entries, placed at one entry of a new amount."""
        return self.into(np.full(self.size, entry), size)

    def on(self, flows: Container[str]) -> "LinearMap":
        """Only the part of the map that depends on these flows."""
        return LinearMap(self.size, tuple(part for part in self.parts if part.flow in flows))

    def weights_on(self, flow: str, shape: tuple[int, ...]) -> Array:
        """The map's coefficients on a flow of this shape; (periods, entries, size).

        If the weights hold Monte Carlo samples, those of the first sample are given.
        """
        weights = np.zeros((*shape, self.size))
        for _, source, target, rates in self.on({flow}).parts:
            links: Any = (slice(None), source, target)
            np.add.at(weights, links, rates[(0,) * (rates.ndim - 2)])
        return weights

    def at(self, flows: Mapping[str, Array], shape: tuple[int, ...]) -> Array:
        """Evaluate the map. `shape` is that of the flows without their last axis.

        It is fastest on flows in Fortran order.
        """
        summing, parts = self._compiled
        links, start = np.empty((*shape, summing.shape[1]), order="F"), 0
        for flow, source, weights in parts:
            given, columns = flows[flow], links[..., start : start + len(source)]
            start += len(source)
            if given.shape[:-1] == shape and given.flags.f_contiguous:
                given.T.take(source, 0, columns.T, "clip")  # This gathers without a temporary.
            else:
                columns[:] = given[..., source]
            if weights is not None:
                columns *= weights
        # The product is sparse because BLAS may round a plan differently in another batch size.
        sums = summing @ links.T.reshape(start, math.prod(shape))
        return np.asarray(sums.reshape(self.size, *shape[::-1]).T)

    @cached_property
    def _compiled(self) -> tuple[Any, list[tuple[str, Index, Array | None]]]:
        """The sparse matrix that sums the links, and each part's flow, sources and weights.

        Weights that are the same in all periods and samples go into the matrix, and are None here.
        """
        parts, targets, factors = [], [np.empty(0, dtype=np.intp)], [np.empty(0)]
        for flow, source, target, weights in (part for part in self.parts if len(part.source)):
            first = weights[(0,) * (weights.ndim - 1)]
            is_constant = bool((weights == first).all())
            parts.append((flow, source, None if is_constant else np.asfortranarray(weights)))
            targets.append(target)
            factors.append(first if is_constant else np.ones(len(first)))
        return _summing_matrix(np.concatenate(targets), self.size, np.concatenate(factors)), parts


def _summing_matrix(targets: Index, size: int, factors: Array | None = None) -> Any:
    """The sparse matrix that adds link j, times its factor, to entry `targets[j]`."""
    starts = np.append(0, np.bincount(targets, minlength=size).cumsum())
    order = np.argsort(targets, kind="stable")
    factors = np.ones(len(targets)) if factors is None else factors[order]
    return sparse.csr_array((factors, order, starts), shape=(size, len(targets)))


class Stage(NamedTuple):
    """A row of stores, each with a step that takes from it, such as taking cores apart.

    The stock balance: opening + arriving = taken + kept + rest. What is kept opens the next period.
    """

    # The names of its four flows:
    arriving: str
    taken: str
    kept: str
    rest: str
    supply: LinearMap  # what arrives, from the flows of earlier stages
    shortage: str  # the message for a plan that asks for more than a store has
    # For each store:
    lines: Index  # its index in `Facility.lines`
    free: Mask  # True if the plan decides how much is taken, and False if all is taken
    keeps: Mask = np.zeros(1, dtype=bool)  # True if it can carry stock into the next period
    opening: Array = np.zeros(1)  # its stock before the first period

    @property
    def flow_names(self) -> tuple[str, str, str, str]:
        return self.arriving, self.taken, self.kept, self.rest


class DerivedFlow(NamedTuple):
    """A flow that follows from the others: an amount, or how far that passes an allowance."""

    amount: LinearMap
    allowance: Array | None = None
    is_indicator: bool = False  # it is 1 in every period if the amount is above 0 in any


class Term(NamedTuple):
    """One part of a criterion: rates on a flow."""

    name: str  # empty, unless it is shown apart from the rest of its criterion
    criterion: str
    amount: LinearMap  # by owner, in the criterion's unit


# A bound is identified by (its requirement's name, True), and a capacity by (its flow, False).
BoundKey = tuple[str, bool]


class Bound(NamedTuple):
    """The range that some entries of a flow have to keep in each period."""

    flow: str
    entries: Index
    owners: Index  # each entry's index in `Facility.owners`
    least: Array
    most: Array
    title: str  # a capacity's title, with {} for the owner's name
    breach: str  # the message for a plan that violates it
    requirement: str = ""  # empty for a capacity
    since: Index | None = None  # If given, the change since these periods is bounded.
    per: str | None = None  # If given, the share of this flow over all periods is bounded.
    before: tuple[float, float] = (0.0, 0.0)  # the totals of `flow` and `per` in past periods

    @property
    def key(self) -> "BoundKey":
        return self.requirement or self.flow, bool(self.requirement)

    def amounts(self, flows: "Flows") -> Array:
        """The quantities that have to lie between `least` and `most`."""
        amounts = flows[self.flow][..., self.entries]
        if self.per:
            return share_of(amounts, flows[self.per], self.before)[..., None, None]
        if self.since is not None:
            amounts = amounts - amounts[..., self.since, np.arange(len(self.entries))]
        return np.asarray(amounts)


def exceeds(amounts: Array, allowance: Array) -> Mask:
    """Where amounts are above an allowance by more than rounding noise."""
    return amounts > allowance * (1 + _NOISE)


def share_of(part: Array, whole: Array, before: tuple[float, float] = (0.0, 0.0)) -> Array:
    """The ratio of two flows' totals, each plus its total `before`; 1 where the whole is 0."""
    part, whole = (
        flow[..., 0].cumsum(axis=-1)[..., -1] + earlier
        for flow, earlier in zip((part, whole), before, strict=True)
    )
    return np.asarray(np.divide(part, whole, out=np.ones_like(whole), where=whole > 0))


# Given a stage and its supply, it returns what is on hand, taken and kept in all periods.
Decide = Callable[[Stage, Any], tuple[Any, Any, Any]]
# Given a stage, some periods and what is on hand in them, it returns what is taken and kept.
Policy = Callable[[Stage, slice, Array], tuple[Array, Array]]


Value = TypeVar("Value")


class _NamedFlow:
    """A flow that is also read as an attribute, so that type checkers know its name and type."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, flows: "Network[Value]", owner: type) -> Value:
        return self if flows is None else flows[self._name]


class Network(dict[str, Value], ABC):
    """All flows by name, each of shape (..., periods, entries), as numbers or as expressions."""

    # For each product, in pieces:
    passive = _NamedFlow()  # returns that come by themselves
    bought = _NamedFlow()
    cores = _NamedFlow()  # returns that can be taken apart
    stripped = _NamedFlow()  # cores that are taken apart
    stored = _NamedFlow()  # cores in store at the period's end
    left_whole = _NamedFlow()  # cores that go to scrap as they are
    refurbished = _NamedFlow()  # only for the products that can be
    # For each stream, in the unit that it is sold in:
    supply = _NamedFlow()
    demand = _NamedFlow()
    sold = _NamedFlow()
    stock = _NamedFlow()
    disposed = _NamedFlow()
    leftover = _NamedFlow()  # stock or disposed
    over_limit = _NamedFlow()  # disposed beyond the disposal limit
    # For each resource:
    used = _NamedFlow()
    overtime = _NamedFlow()
    hired = _NamedFlow()  # 1 in every period if any of it is used, and otherwise 0
    # For the facility as a whole, by weight:
    treated = _NamedFlow()
    recovered = _NamedFlow()
    # In money:
    price = _NamedFlow()  # of each line
    paid = _NamedFlow()  # for each product's bought returns
    takings = _NamedFlow()  # from each stream's sales

    def __init__(self, derived_flows: Mapping[str, DerivedFlow], **given: Value) -> None:
        super().__init__(given)
        self._derived_flows = derived_flows

    @abstractmethod
    def total(self, amount: LinearMap) -> Value:
        """The amount's value on these flows."""

    def __missing__(self, name: str) -> Value:
        """A derived flow is not stored, but worked out each time that it is read."""
        return self.total(self._derived_flows[name].amount)

    def through(self, stages: Iterable[Stage], decide: Decide) -> Self:
        """Add the flows of these stages, in order."""
        for stage in stages:
            self[stage.arriving] = self.total(stage.supply)
            on_hand, self[stage.taken], self[stage.kept] = decide(stage, self[stage.arriving])
            self[stage.rest] = on_hand - self[stage.taken] - self[stage.kept]
        return self


class Flows(Network[Array]):
    """The flows of a batch of plans."""

    def total(self, amount: LinearMap) -> Array:
        return amount.at(self, self.bought.shape[:-1])

    def __missing__(self, name: str) -> Array:
        total, (_, allowance, is_indicator) = super().__missing__(name), self._derived_flows[name]
        if is_indicator:
            return np.ones_like(total) * (total > 0).any(axis=-2, keepdims=True)
        if allowance is None:
            return total
        return np.where(exceeds(total, allowance), total - allowance, 0.0)


def period_by_period(policy: Policy) -> Decide:
    """Apply a policy period by period, so that each opens with what the one before it kept."""

    def decide(stage: Stage, supply: Array) -> tuple[Array, Array, Array]:
        if supply.shape[-2] == 1 or not stage.keeps.any():
            on_hand = supply + stage.opening if stage.opening.any() else supply
            return on_hand, *policy(stage, EVERY_PERIOD, on_hand)
        on_hand, taken, kept = (np.empty_like(supply) for _ in range(3))
        stock = stage.opening
        for period in range(supply.shape[-2]):
            now = (..., slice(period, period + 1), slice(None))
            np.add(supply[now], stock, on_hand[now])
            taken[now], stock = policy(stage, now[1], on_hand[now])
            kept[now] = stock
        return on_hand, taken, kept

    return decide


def as_asked(asked: Mapping[str, Array]) -> Decide:
    """Take and keep these amounts, as far as there is enough. A step not named takes all."""

    def policy(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
        taken, kept = on_hand, np.zeros(1)
        if stage.taken in asked:
            taken = np.minimum(on_hand, asked[stage.taken][..., when, :])
        if stage.keeps.any():
            kept = np.minimum(on_hand - taken, asked[stage.kept][..., when, :])
        return taken, kept

    return period_by_period(policy)
