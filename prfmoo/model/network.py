"""The pieces that the model is made of: flows, stages, terms and bounds.

A flow is a named quantity with one figure for each period and entry, such as what is sold of each
stream. An `Amount` is a linear map of flows. The same amounts are evaluated on numbers, for a batch
of plans, and on the solver's variables, so the model is stated only once.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Final, NamedTuple, Self, TypeVar

import numpy as np
from scipy import sparse

from prfmoo.arrays import Array, Index, Mask, anywhere


class Links(NamedTuple):
    """Entry `source` of a flow, times its weight, counts towards entry `target` of the amount."""

    flow: str
    source: Index
    target: Index
    weights: Array  # (..., periods, links)

    def where(self, links: Index | Mask) -> "Links":
        return Links(self.flow, self.source[links], self.target[links], self.weights[..., links])


@dataclass(frozen=True)
class Amount:
    """A linear map from flows to `size` entries in each period. It behaves like an array."""

    size: int
    parts: tuple[Links, ...] = ()

    @classmethod
    def of(cls, flow: str, size: int) -> "Amount":
        entries = np.arange(size)
        return cls(size, (Links(flow, entries, entries, np.ones((1, size))),) if size else ())

    def __add__(self, other: "Amount") -> "Amount":
        return Amount(self.size, self.parts + other.parts)

    def __mul__(self, factors: Array | Mask) -> "Amount":
        scaled = (p._replace(weights=p.weights * factors[..., p.target]) for p in self.parts)
        kept = (p.where(anywhere(p.weights)) for p in scaled)
        return Amount(self.size, tuple(part for part in kept if len(part.source)))

    def __getitem__(self, entries: Index) -> "Amount":
        pairs = (_adding(part.target, self.size)[entries].nonzero() for part in self.parts)
        parts = zip(self.parts, pairs, strict=True)
        return Amount(len(entries), tuple(p.where(at)._replace(target=to) for p, (to, at) in parts))

    def into(self, entries: Index, size: int) -> "Amount":
        """Each entry moved to another, where those that meet add up."""
        return Amount(size, tuple(p._replace(target=entries[p.target]) for p in self.parts))

    def summed(self, entry: int = 0, size: int = 1) -> "Amount":
        return self.into(np.full(self.size, entry), size)

    def on(self, flows: Container[str]) -> "Amount":
        return Amount(self.size, tuple(part for part in self.parts if part.flow in flows))

    def weights_on(self, flow: str, shape: tuple[int, ...]) -> Array:
        """What a unit of each entry of a flow of this shape adds; (periods, entries, size)."""
        weights = np.zeros((*shape, self.size))
        for _, source, target, rates in self.on({flow}).parts:
            links: Any = (slice(None), source, target)
            np.add.at(weights, links, rates[(0,) * (rates.ndim - 2)])  # of the first sample
        return weights

    def at(self, flows: Mapping[str, Array], shape: tuple[int, ...]) -> Array:
        """Its value. `shape` is that of the flows without their last axis, in Fortran order."""
        adding, parts = self._steps
        links, start = np.empty((*shape, adding.shape[1]), order="F"), 0
        for flow, source, weights in parts:
            given, columns = flows[flow], links[..., start : (start := start + len(source))]
            if given.shape[:-1] == shape and given.flags.f_contiguous:
                given.T.take(source, 0, columns.T, "clip")  # in one pass
            else:
                columns[:] = given[..., source]
            if weights is not None:
                columns *= weights
        # Not a dense product: BLAS may round a plan differently from one batch size to the next.
        sums = adding @ links.T.reshape(start, math.prod(shape))
        return np.asarray(sums.reshape(self.size, *shape[::-1]).T)

    @cached_property
    def _steps(self) -> tuple[Any, list[tuple[str, Index, Array | None]]]:
        """Weights that are the same in all periods and samples go into the matrix that adds up."""
        parts, targets, factors = [], [np.empty(0, dtype=np.intp)], [np.empty(0)]
        for flow, source, target, weights in (part for part in self.parts if len(part.source)):
            first = weights[(0,) * (weights.ndim - 1)]
            is_steady = bool((weights == first).all())
            parts.append((flow, source, None if is_steady else np.asfortranarray(weights)))
            targets.append(target)
            factors.append(first if is_steady else np.ones(len(first)))
        return _adding(np.concatenate(targets), self.size, np.concatenate(factors)), parts


def _adding(targets: Index, size: int, factors: Array | None = None) -> Any:
    starts = np.append(0, np.bincount(targets, minlength=size).cumsum())
    order = np.argsort(targets, kind="stable")
    factors = np.ones(len(targets)) if factors is None else factors[order]
    return sparse.csr_array((factors, order, starts), shape=(size, len(targets)))


EVERY_PERIOD: Final = slice(None)
_NOISE: Final = 1e-12


class Stage(NamedTuple):
    """A row of stores, each with a step that takes from it, such as taking cores apart.

    The stock balance: opening + arriving = taken + kept + rest. What is kept opens the next period.
    """

    # The names of its four flows:
    arriving: str
    taken: str
    kept: str
    rest: str
    supply: Amount  # what arrives, from the flows of earlier stages
    shortage: str  # in words: a plan asks for more than a store has
    # For each store:
    lines: Index  # where a price list has its step
    free: Mask  # the plan says how much is taken; otherwise all is
    keeps: Mask = np.zeros(1, dtype=bool)
    opening: Array = np.zeros(1)


class DerivedFlow(NamedTuple):
    """A flow that follows from the others: an amount, or how far that passes an allowance."""

    amount: Amount
    allowance: Array | None = None


class Term(NamedTuple):
    """One part of a criterion: rates on a flow."""

    name: str  # empty, unless it is shown apart from the rest of its criterion
    criterion: str
    amount: Amount  # by owner, in the criterion's unit


# The requirement that a bound belongs to, or for a capacity its flow; and which of the two it is.
BoundKey = tuple[str, bool]


class Bound(NamedTuple):
    """The range that some entries of a flow have to keep in each period."""

    flow: str
    entries: Index
    owners: Index
    least: Array
    most: Array
    title: str  # of a capacity, with {} for the owner
    breach: str  # in words: a plan passes it
    requirement: str = ""
    since: Index | None = None  # it is the change since these periods that is bounded
    per: str | None = None  # it is the share of this flow, over all periods
    before: tuple[float, float] = (0.0, 0.0)  # how much past periods had of those two flows

    @property
    def key(self) -> "BoundKey":
        return self.requirement or self.flow, bool(self.requirement)

    def amounts(self, flows: "Flows") -> Array:
        amounts = flows[self.flow][..., self.entries]
        if self.per:
            return share_of(amounts, flows[self.per], self.before)[..., None, None]
        if self.since is not None:
            amounts = amounts - amounts[..., self.since, np.arange(len(self.entries))]
        return np.asarray(amounts)


def passes(amounts: Array, allowance: Array) -> Mask:
    """Where amounts are above an allowance by more than rounding noise."""
    return amounts > allowance * (1 + _NOISE)


def share_of(part: Array, whole: Array, before: tuple[float, float] = (0.0, 0.0)) -> Array:
    """Over all periods, and with what came `before` them; 1 where the whole is 0."""
    part, whole = (
        flow[..., 0].cumsum(axis=-1)[..., -1] + earlier
        for flow, earlier in zip((part, whole), before, strict=True)
    )
    return np.asarray(np.divide(part, whole, out=np.ones_like(whole), where=whole > 0))


# From a stage and its supply: what is on hand, taken and kept, in all periods.
Decide = Callable[[Stage, Any], tuple[Any, Any, Any]]
# From a stage, some periods and what is on hand in them: what is taken and kept.
Policy = Callable[[Stage, slice, Array], tuple[Array, Array]]


Value = TypeVar("Value")


class _Member:
    """A flow that is also read as an attribute, so that type checkers know its name and type."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, flows: "Network[Value]", owner: type) -> Value:
        return self if flows is None else flows[self._name]


class Network(dict[str, Value], ABC):
    """All flows by name, each of shape (..., periods, entries), as numbers or as expressions."""

    # For each product, in pieces:
    passive = _Member()  # returns that come by themselves
    bought = _Member()
    cores = _Member()  # returns that can be taken apart
    stripped = _Member()  # cores that are taken apart
    stored = _Member()  # cores in store at the period's end
    left_whole = _Member()  # cores that go to scrap as they are
    refurbished = _Member()  # only for the products that can be
    # For each stream, in the unit that it is sold in:
    supply = _Member()
    demand = _Member()
    sold = _Member()
    stock = _Member()
    disposed = _Member()
    leftover = _Member()  # stock or disposed
    over_limit = _Member()  # disposed beyond the disposal limit
    # For each resource:
    used = _Member()
    overtime = _Member()
    # For the facility as a whole, by weight:
    treated = _Member()
    recovered = _Member()
    # In money:
    price = _Member()  # of each line
    paid = _Member()  # for each product's bought returns
    takings = _Member()  # from each stream's sales

    def __init__(self, derived_flows: Mapping[str, DerivedFlow], **given: Value) -> None:
        super().__init__(given)
        self._derived_flows = derived_flows

    @abstractmethod
    def total(self, amount: Amount) -> Value:
        """The amount's value on these flows."""

    def __missing__(self, name: str) -> Value:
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

    def total(self, amount: Amount) -> Array:
        return amount.at(self, self.bought.shape[:-1])

    def __missing__(self, name: str) -> Array:
        total, allowance = super().__missing__(name), self._derived_flows[name].allowance
        if allowance is None:
            return total
        return np.where(passes(total, allowance), total - allowance, 0.0)


def in_turn(policy: Policy) -> Decide:
    """The one loop over periods: each opens with what the one before it kept."""

    def decide(stage: Stage, supply: Array) -> tuple[Array, Array, Array]:
        if supply.shape[-2] == 1 or not stage.keeps.any():
            on_hand = supply + stage.opening if stage.opening.any() else supply
            return on_hand, *policy(stage, EVERY_PERIOD, on_hand)
        (on_hand, taken, kept), stock = (np.empty_like(supply) for _ in range(3)), stage.opening
        for period in range(supply.shape[-2]):
            now = (..., slice(period, period + 1), slice(None))
            np.add(supply[now], stock, on_hand[now])
            taken[now], kept[now] = _, stock = policy(stage, now[1], on_hand[now])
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

    return in_turn(policy)
