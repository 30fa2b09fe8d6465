"""Posted prices, which may lie past the point where a period's trade ends.

That point is the end of a linear demand, or the threshold of a buy-back offer.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import cvxpy as cp

from reference.periods import Period
from reference.requirements import Bound


class PostedPrice:
    """Either there is no trade or the price is not past its `end`; `choose` says which.

    `inside` is how far the price that trades lies from the end, and `sign` is 1 for a sale and
    −1 for an offer. No price needs to lie more than `reach` past the end.
    """

    def __init__(self, end: float, inside: Any, sign: int, reach: float) -> None:
        self._inside, self._past = inside / reach, cp.Variable(nonneg=True)
        self._is_out, self._may_pass = cp.Parameter(), cp.Parameter()
        self.price = end + sign * (reach * self._past - inside)
        self.constraints = [
            self._is_out * self._inside <= 1 - self._is_out,
            self._past <= self._may_pass,
        ]
        self.choose(False)

    def choose(self, is_priced_out: bool | None) -> None:
        """None leaves the choice open, and allows both at once."""
        self._is_out.value = float(is_priced_out is True)
        self._may_pass.value = float(is_priced_out is not False)

    def contradiction(self) -> float:
        """How much the last solution both trades and lies past the end."""
        return float(self._inside.value * self._past.value)


def posted_prices(
    periods: Sequence[Period], bounds: Sequence[Bound], flow: Callable[[str], Any]
) -> dict[str, PostedPrice]:
    """The offers and linear sale prices that `bounds` name. `flow` gives the model's figures."""
    ruled = {bound.figure for bound in bounds}
    found = {}
    for by_period in zip(*(period.streams for period in periods), strict=True):
        linear = {f"price:{s.key}": s for s in by_period if s.market.form == "linear"}
        for key in filter(ruled.__contains__, linear):
            reach = _reach([s.market.scale for s in linear.values()], bounds, list(linear))
            market = linear[key].market
            inside = flow(f"sell:{linear[key].key}") / market.slope
            found[key] = PostedPrice(market.scale, inside, 1, reach)
    for products in zip(*(period.products for period in periods), strict=True):
        offers = {
            f"price:{period.acquisition_key(product)}": product
            for period, product in zip(periods, products, strict=True)
        }
        thresholds = {key: product.get("threshold_price", 0) for key, product in offers.items()}
        for key in filter(ruled.__contains__, offers):
            reach = _reach(list(thresholds.values()), bounds, list(offers))
            found[key] = PostedPrice(thresholds[key], flow(key) - thresholds[key], -1, reach)
    return found


def _reach(ends: Sequence[float], bounds: Sequence[Bound], keys: Sequence[str]) -> float:
    """The span of 0, the `ends` and the levels that the rules name.

    Bringing the prices that are past their ends back into it changes no trade and breaks no rule.
    """
    levels = [side for b in bounds if b.figure in keys and not b.less for side in (b.low, b.high)]
    figures = [0.0, *ends, *filter(math.isfinite, levels)]
    return max(figures) - min(figures) or 1.0
