"""What a facility is made of, and the balance that its goods keep on their way through it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Final, NamedTuple, Self

import numpy as np

from prfmoo.arrays import Array, Index, Mask
from prfmoo.model.amounts import Amount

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
