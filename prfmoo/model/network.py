"""The flow network: affine amounts, stages, cost terms and bounds."""

import math
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Final, NamedTuple, Self

import numpy as np
from scipy import sparse

from prfmoo.arrays import Array, Index, Mask, anywhere


class Part(NamedTuple):
    """Entry `source` of a flow, times its weight, counts towards entry `target` of the amount."""

    flow: str
    source: Index
    target: Index
    weights: Array  # (..., periods, links)

    def where(self, links: Index | Mask) -> "Part":
        return Part(self.flow, self.source[links], self.target[links], self.weights[..., links])


@dataclass(frozen=True)
class Amount:
    """So many entries in each period. It is added, scaled and indexed like an array."""

    size: int
    parts: tuple[Part, ...] = ()

    @classmethod
    def of(cls, flow: str, size: int) -> "Amount":
        entries = np.arange(size)
        return cls(size, (Part(flow, entries, entries, np.ones((1, size))),) if size else ())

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
        for _, source, target, own in self.on({flow}).parts:
            links: Any = (slice(None), source, target)
            np.add.at(weights, links, own[(0,) * (own.ndim - 2)])  # the first of any draws
        return weights

    def at(self, flows: Any, shape: tuple[int, ...]) -> Array:
        """`shape` is that of the flows, less their last axis. The plans lie closest in memory."""
        adding, parts = self._steps
        links, start = np.empty((*shape, adding.shape[1]), order="F"), 0
        for flow, source, weights in parts:
            given, own = flows[flow], links[..., start : (start := start + len(source))]
            if given.shape[:-1] == shape and given.flags.f_contiguous:
                given.T.take(source, 0, own.T, "clip")  # in one pass
            else:
                own[:] = given[..., source]
            if weights is not None:
                own *= weights
        # Not a dense product: BLAS may round a plan differently from one batch size to the next.
        sums = adding @ links.T.reshape(start, math.prod(shape))
        return np.asarray(sums.reshape(self.size, *shape[::-1]).T)

    @cached_property
    def _steps(self) -> tuple[Any, list[tuple[str, Index, Array | None]]]:
        """Weights that are the same in all periods and draws go into the matrix that adds up."""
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
    """Stores, each with one step that takes from it. What is not taken or kept is the rest."""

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


class Measure(NamedTuple):
    """A flow that follows from the others: an amount, or how far that passes an allowance."""

    amount: Amount
    allowance: Array | None = None


class Term(NamedTuple):
    name: str  # of one that is shown apart from the rest of its criterion
    criterion: str
    money: Amount  # by owner


class Bound(NamedTuple):
    """The range that some entries of a flow have to keep in each period."""

    flow: str
    entries: Index
    owners: Index
    least: Array
    most: Array
    title: str  # of a capacity, with {} for the owner
    breach: str
    requirement: str = ""
    since: Index | None = None  # it is the change since these periods that is bounded
    per: str | None = None  # it is the share of this flow, over all periods
    before: tuple[float, float] = (0.0, 0.0)  # how much past periods had of those two flows

    def amounts(self, flows: "Flows") -> Array:
        amounts = flows[self.flow][..., self.entries]
        if self.per:
            return share_of(amounts, flows[self.per], self.before)[..., None, None]
        if self.since is not None:
            amounts = amounts - amounts[..., self.since, np.arange(len(self.entries))]
        return np.asarray(amounts)


def passes(amounts: Array, allowance: Array) -> Mask:
    """However dear it is to pass an allowance, the noise of stopping right at it is free."""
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


class Flows(dict[str, Any]):
    """By name, each of shape (..., periods, entries)."""

    def __init__(self, measures: Mapping[str, Measure], **given: Any) -> None:
        super().__init__(given)
        self._measures = measures

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # asked for by pickle and the like
            raise AttributeError(name)
        return self[name]

    def __missing__(self, name: str) -> Any:
        amount, allowance = self._measures[name]
        total = self.total(amount)
        if allowance is None:
            return total
        return np.where(passes(total, allowance), total - allowance, 0.0)

    def total(self, amount: Amount) -> Any:
        return amount.at(self, self["bought"].shape[:-1])

    def through(self, stages: Iterable[Stage], decide: Decide) -> Self:
        for stage in stages:
            self[stage.arriving] = self.total(stage.supply)
            on_hand, self[stage.taken], self[stage.kept] = decide(stage, self[stage.arriving])
            self[stage.rest] = on_hand - self[stage.taken] - self[stage.kept]
        return self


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
    """These amounts, as far as there is enough. Of a step that is not named, all there is."""

    def policy(stage: Stage, when: slice, on_hand: Array) -> tuple[Array, Array]:
        taken, kept = on_hand, np.zeros(1)
        if stage.taken in asked:
            taken = np.minimum(on_hand, asked[stage.taken][..., when, :])
        if stage.keeps.any():
            kept = np.minimum(on_hand - taken, asked[stage.kept][..., when, :])
        return taken, kept

    return in_turn(policy)
