"""Requirements as constraints that are linear in the convex model's amounts."""

import math
from collections.abc import Sequence
from typing import Any

from reference.periods import Period
from reference.posted import posted_prices
from reference.requirements import Bound, bounds_of


class LinearForms:
    """`flows` pairs names with vectors. `disposed` and `treated` are weights over all periods."""

    def __init__(
        self,
        periods: Sequence[Period],
        flows: Sequence[tuple[list[str], Any]],
        disposed: Any,
        treated: Any,
        unit: float,
    ) -> None:
        self._bounds, self._unit = list(bounds_of(periods)), unit
        self._disposed, self._treated = disposed, treated
        self._places = {key: (v, row) for keys, v in flows for row, key in enumerate(keys)}
        self._streams = {f"price:{s.key}": s for period in periods for s in period.streams}
        self.posted = posted_prices(periods, self._bounds, self._flow)

    def constraints(self) -> list[Any]:
        found = [each for price in self.posted.values() for each in price.constraints]
        for bound in self._bounds:
            if bound.low == bound.high:
                found.append(self._above(bound, bound.low) == 0)
                continue
            if math.isfinite(bound.low):
                found.append(self._above(bound, bound.low) >= 0)
            if math.isfinite(bound.high):
                found.append(self._above(bound, bound.high) <= 0)
        return found

    def _above(self, bound: Bound, level: float) -> Any:
        """An expression with the sign of figure − less − `level`."""
        if bound.figure == "recovery_rate":
            return ((1 - level) * self._treated - self._disposed) / self._unit
        if not bound.figure.startswith("price:"):
            return (self._flow(bound.figure) - level) / self._unit
        if bound.figure in self.posted:
            before = self.posted[bound.less].price if bound.less else 0
            return self.posted[bound.figure].price - before - level
        # The price is −scale × log(share), so a difference of prices is a ratio of shares.
        scale = self._streams[bound.figure].market.scale
        if bound.less and not math.isclose(self._streams[bound.less].market.scale, scale):
            raise ValueError(f"{bound.name} is not convex, as intercept / slope varies by period")
        before = self._share(bound.less) if bound.less else 1
        return math.exp(-level / scale) * before - self._share(bound.figure)

    def _share(self, price_key: str) -> Any:
        """What is sold at that price, over the intercept."""
        stream = self._streams[price_key]
        return self._flow(f"sell:{stream.key}") / stream.market.most

    def _flow(self, key: str) -> Any:
        vector, row = self._places[key]
        return vector[row]
