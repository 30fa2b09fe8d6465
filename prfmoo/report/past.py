"""Where a plan starts from, if some periods are over: in a few sentences."""

import math
from collections.abc import Iterator
from typing import Final

import numpy as np

from prfmoo.model.building import past_of
from prfmoo.model.facility import Facility
from prfmoo.model.surprises import Surprise, surprises
from prfmoo.run.opening import stock_title
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.scenario.titles import path_title
from prfmoo.terms import joined, span_of

_MOST_NAMED: Final = 3
_SLIGHT: Final = 0.01


def starting_point(facility: Facility) -> list[str]:
    """Empty if the plan is over all of the scenario's periods."""
    past, planned = facility.past.periods, span_of(facility.periods)
    if not past:
        every = len(facility.scenario.periods or ())
        return [f"This plans {planned}, up to the horizon."] * (len(facility.periods) < every)
    opening = f"{span_of(past)} {'are' if past[1:] else 'is'} past. This plans {planned}"
    sentences = f"{opening}, and opens with {_stock(facility)}.", " ".join(_surprises(facility))
    return list(filter(None, sentences))


def _stock(facility: Facility) -> str:
    stock = np.nan_to_num(facility.past.stock[-1]) * facility.holds

    def counted(line: int) -> str:
        unit = f" {facility.scenario.weight_unit}" * facility.lines[line].by_weight
        amount = f"{stock[line]:,.0f}" if stock[line] >= 10 else f"{stock[line]:.2g}"
        return f"{amount}{unit} {stock_title(facility, line)}"

    most = np.argsort(-stock, kind="stable")[: np.count_nonzero(stock)].tolist()
    rest = ["less of others"] * (len(most) > _MOST_NAMED)
    return joined([*map(counted, most[:_MOST_NAMED]), *rest]) or "no stock"


def _surprises(facility: Facility) -> Iterator[str]:
    judged = surprises(*past_of(facility.scenario))
    found = [own for own in judged if abs(own.ratio - 1) > _SLIGHT]
    if not found:
        yield f"No figure was over {_SLIGHT:.0%} from its forecast." * bool(judged)
        return
    found.sort(key=lambda own: -abs(math.log(own.ratio or _SLIGHT)))
    titles = (_title(facility, own) for own in found[:_MOST_NAMED])
    yield f"Furthest from forecast: {'; '.join(titles)}."
    if share := facility.scenario.follow:
        but = ", but for yields" * any(own.fields[0] in SHARE_FIELDS for own in found)
        yield f"The plan carries {share:.0%} of each surprise ahead{but}."
    else:
        yield "If that will last, set follow."


def _title(facility: Facility, own: Surprise) -> str:
    section = "products" if own.item in facility.products.names else "components"
    title = path_title(f"{section}.{own.item}.{own.fields[0]}")
    return f"{title[0].lower()}{title[1:]} ({own.ratio - 1:+.0%})"
