"""A plan's decisions as one row of named figures, as plans.csv and price lists have them."""

from functools import cached_property
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, blocks
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans

KINDS: Final = ("price", "process", "sell", "keep")


class Decision(NamedTuple):
    kind: str
    item: str
    grade: str
    period: str


class Part(NamedTuple):
    """One kind of decision on some lines, each in every period."""

    kind: str
    lines: Index


class Decisions:
    """The parts are those of `Plans`."""

    def __init__(self, facility: Facility) -> None:
        self._facility, self.lines = facility, facility.lines
        streams = facility.selling.lines
        self.parts = [
            Part("price", np.arange(len(facility.products))),
            Part("price", streams[facility.streams.priced]),
            Part("process", facility.processed),
            Part("sell", streams[facility.streams.market_set]),
            Part("keep", facility.stored),
        ]
        self.kinds = [k for k in KINDS if any(p.kind == k and len(p.lines) for p in self.parts)]

    def __len__(self) -> int:
        return len(self._facility.periods) * sum(len(part.lines) for part in self.parts)

    @cached_property
    def all(self) -> list[Decision]:
        return [
            Decision(kind, self.lines[line].item, self.lines[line].grade, period)
            for kind, lines in self.parts
            for line in lines
            for period in self._facility.periods
        ]

    @cached_property
    def columns(self) -> list[str]:
        """The names in plans.csv."""
        length = 4 if len(self._facility.periods) > 1 else 3
        columns = [":".join(decision[:length]) for decision in self.all]
        return ["acquisition_price", *columns[1:]] if self._facility.has_one_offer else columns

    def values(self, plans: Plans) -> Array:
        """Shape (plans, decisions)."""
        values = np.empty((plans.size, len(self)))
        for rows in blocks(*values.shape):  # a whole copy of the prices may be 800 MB
            own = plans.take(rows)
            own = own._replace(prices=own.prices.compress(self._facility.streams.priced, axis=2))
            values[rows] = np.concatenate(own, axis=2).swapaxes(1, 2).reshape(own.size, -1)
        return values

    def plans(self, values: Array) -> Plans:
        facility, periods = self._facility, len(self._facility.periods)
        ends = np.cumsum([len(part.lines) for part in self.parts])
        by_line = values.reshape(len(values), ends[-1], periods).swapaxes(1, 2)
        plans = Plans(*(part.copy() for part in np.split(by_line, ends[:-1], axis=2)))
        prices = np.zeros((len(values), periods, len(facility.streams)))
        prices[..., facility.streams.priced] = plans.prices
        return plans._replace(prices=prices)
