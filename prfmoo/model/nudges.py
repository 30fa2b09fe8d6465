"""Moving a plan by a few of its last decimals, so that it rounds to a requirement's safe side."""

from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import MET_EXACTLY, breaches_of
from prfmoo.model.plans import Plans


class Nudge(NamedTuple):
    """By how many last decimals each kind of decision moves."""

    offers: int = 0
    stripped: int = 0
    prepared: int = 0
    kept: int = 0
    scrap_sold: int = 0
    # In place of the first three, unless 0: on the streams that have too little, and on the
    # products that supply those.
    short_stream: int = 0
    short_product: int = 0

    def applied(self, facility: Facility, plans: Plans, decimals: Array, is_short: Mask) -> Plans:
        """`decimals` and `is_short` have shape (plans, lines). An amount of 0 stays 0."""
        count, streams, ticks = len(facility.products), facility.streams, 10.0 ** -decimals[:, None]
        is_product = np.arange(len(facility.lines)) < count
        more = is_short[:, None] * np.where(is_product, self.short_product, self.short_stream)
        offers = (np.where(more, more, self.offers) * ticks)[..., :count]
        processing = np.where(is_product, self.stripped, self.prepared)
        processing = np.where(more, self.short_stream, processing) * ticks
        scrap = self.scrap_sold * ticks[..., count:] * ~facility.selling.keeps

        def moved(figures: Array, by: Array) -> Array:
            return np.maximum(figures + by * (figures > 0), 0.0)

        return Plans(
            plans.offers + offers * (facility.products.bought(plans.offers) > 0),
            np.where(streams.market_set, plans.prices, moved(plans.prices, -scrap)),
            moved(plans.processed, processing[..., facility.processed]),
            moved(plans.sales, scrap[..., streams.market_set]),
            moved(plans.kept, self.kept * ticks[..., facility.stored]),
        )


# The likeliest first. Most leave less to dispose of, as a required recovery rate needs.
NUDGES: Final = (
    Nudge(prepared=1, scrap_sold=1, short_stream=1),
    Nudge(offers=-4, stripped=-8, scrap_sold=8, short_stream=4, short_product=1),
    Nudge(offers=-16, stripped=-32, prepared=32, scrap_sold=32, short_stream=64, short_product=4),
    Nudge(offers=4, stripped=32, prepared=4, scrap_sold=32, short_stream=64),
    Nudge(offers=-16, kept=32, scrap_sold=32, short_stream=64),
    Nudge(offers=-1, stripped=-4, prepared=-4, scrap_sold=-32, short_stream=4),
)


def short_lines(facility: Facility, listed: Plans) -> Mask:
    """The lines on which lists break a constraint, and their products; (plans, lines)."""
    count = len(facility.products)
    is_short = np.zeros((listed.size, len(facility.owners)), dtype=bool)
    for breach in breaches_of(facility, listed, facility.flows(listed), MET_EXACTLY):
        is_short[:, breach.owners] |= breach.excess.any(axis=1)
    supplies = facility.per_return.supply.any(axis=1)
    is_short[:, :count] |= is_short[:, facility.selling.lines] @ supplies.T
    return is_short[:, : len(facility.lines)]
