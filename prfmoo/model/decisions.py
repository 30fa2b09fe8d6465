"""A plan's decisions as one row of named figures, as plans.csv and price lists have them."""

from functools import cached_property
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Index, blocks
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans

KINDS: Final = ("price", "process", "sell", "keep")


class Decision(NamedTuple):
    """The label of one decision variable."""

    kind: str
    item: str
    grade: str
    period: str


class DecisionGroup(NamedTuple):
    """One kind of decision on some lines, each in every period."""

    kind: str
    lines: Index


class Decisions:
    """Converts between `Plans` and rows of decision variables. `parts` mirrors those of `Plans`."""

    def __init__(self, facility: Facility) -> None:
        self._facility, self.lines = facility, facility.lines
        streams = facility.selling.lines
        self.parts = [
            DecisionGroup("price", np.arange(len(facility.products))),
            DecisionGroup("price", streams[facility.streams.priced]),
            DecisionGroup("process", facility.processed),
            DecisionGroup("sell", streams[facility.streams.market_set]),
            DecisionGroup("keep", facility.stored),
        ]
        present = {part.kind for part in self.parts if len(part.lines)}
        self.kinds = [kind for kind in KINDS if kind in present]

    def __len__(self) -> int:
        return len(self._facility.periods) * sum(len(part.lines) for part in self.parts)

    @cached_property
    def all(self) -> list[Decision]:
        """The label of each column."""
        return [
            Decision(kind, self.lines[line].item, self.lines[line].grade, period)
            for kind, lines in self.parts
            for line in lines
            for period in self._facility.periods
        ]

    @cached_property
    def columns(self) -> list[str]:
        """The name of each column in plans.csv."""
        length = 4 if len(self._facility.periods) > 1 else 3
        columns = [":".join(decision[:length]) for decision in self.all]
        return ["acquisition_price", *columns[1:]] if self._facility.has_one_offer else columns

    def values(self, plans: Plans) -> Array:
        """A row for each plan; (plans, decisions)."""
        values = np.empty((plans.size, len(self)))
        for rows in blocks(*values.shape):  # A whole copy of the prices may be 800 MB.
            block = plans.take(rows)
            prices = block.prices.compress(self._facility.streams.priced, axis=2)
            by_period = np.concatenate(block._replace(prices=prices), axis=2)
            values[rows] = by_period.swapaxes(1, 2).reshape(block.size, -1)
        return values

    def plans(self, values: Array) -> Plans:
        """The inverse of `values`."""
        facility, periods = self._facility, len(self._facility.periods)
        ends = np.cumsum([len(part.lines) for part in self.parts])
        by_line = values.reshape(len(values), ends[-1], periods).swapaxes(1, 2)
        plans = Plans(*(part.copy() for part in np.split(by_line, ends[:-1], axis=2)))
        prices = np.zeros((len(values), periods, len(facility.streams)))
        prices[..., facility.streams.priced] = plans.prices
        return plans._replace(prices=prices)
