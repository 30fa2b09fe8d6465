"""Weighted sums of flows, written down once and worked out later: on plans, or in a program."""

import math
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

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
