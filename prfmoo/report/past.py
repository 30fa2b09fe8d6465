"""Where a plan starts from, if some periods are over: in a few sentences."""

import math
from collections.abc import Iterator, Sequence
from typing import Final

import numpy as np

from prfmoo.model.building import past_of
from prfmoo.model.facility import Facility
from prfmoo.model.surprises import Surprise, surprises
from prfmoo.run.opening import stock_title
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.scenario.titles import path_title
from prfmoo.terms import joined

_MOST_NAMED: Final = 3
_SLIGHT: Final = 0.01


def starting_point(facility: Facility) -> list[str]:
    """Empty if the plan is over all of the scenario's periods."""
    past, planned = facility.past.periods, _span(facility.periods)
    if not past:
        every = len(facility.scenario.periods or ())
        return [f"This plans {planned}, up to the horizon."] * (len(facility.periods) < every)
    opening = f"{_span(past)} {'are' if past[1:] else 'is'} past. This plans {planned}"
    return [f"{opening}, and opens with {_stock(facility)}.", " ".join(_surprises(facility))]


def _span(periods: Sequence[str]) -> str:
    return joined(periods) if len(periods) < 3 else f"{periods[0]} to {periods[-1]}"


def _stock(facility: Facility) -> str:
    stock, unit = (
        np.nan_to_num(facility.past.stock[-1]) * facility.holds,
        facility.scenario.weight_unit,
    )
    counted = [
        f"{_amount(stock[at])}{f' {unit}' * facility.lines[at].by_weight} {stock_title(facility, at)}"
        for at in np.argsort(-stock, kind="stable").tolist()
        if stock[at] > 0
    ]
    more = len(counted) - _MOST_NAMED
    return joined(counted[:_MOST_NAMED] + [f"{more:,} more stocks"] * (more > 0)) or "no stock"


def _surprises(facility: Facility) -> Iterator[str]:
    judged = surprises(*past_of(facility.scenario))
    found = [own for own in judged if abs(own.ratio - 1) > _SLIGHT]
    if not found:
        yield f"No figure was over {_SLIGHT:.0%} from its forecast." * bool(judged)
        return
    found.sort(key=lambda own: -abs(math.log(own.ratio or _SLIGHT)))
    yield f"Furthest from forecast: {'; '.join(_title(facility, own) for own in found[:_MOST_NAMED])}."
    if share := facility.scenario.follow:
        has_yield = any(own.fields[0] in SHARE_FIELDS for own in found)
        yield f"The plan carries {share:.0%} of each surprise ahead{', but for yields' * has_yield}."
    else:
        yield "The plan takes no surprise to last; the setting follow would."


def _title(facility: Facility, own: Surprise) -> str:
    section = "products" if own.item in facility.products.names else "components"
    title = path_title(f"{section}.{own.item}.{own.fields[0]}")
    return f"{title[0].lower()}{title[1:]} ({own.ratio - 1:+.0%})"


def _amount(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}"
