"""Where a plan starts from, if some periods are over: in a few sentences."""

import math
from collections.abc import Iterator
from typing import Final

import numpy as np

from prfmoo.model.actual_flows import RecoverySoFar, recovery_so_far
from prfmoo.model.building import past_of
from prfmoo.model.facility import Facility
from prfmoo.model.forecast_errors import Surprise, surprises
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.terms import joined, span_of
from prfmoo.wording.past_periods import amount_text, store_title, surprise_title

_MOST_NAMED: Final = 3
_SLIGHT: Final = 0.01


def starting_point(facility: Facility) -> list[str]:
    """Empty if the plan is over all of the scenario's periods."""
    past, planned = facility.past.periods, span_of(facility.periods)
    if not past:
        every = len(facility.scenario.periods or ())
        return [f"This plans {planned}, up to the horizon."] * (len(facility.periods) < every)
    opening = f"{span_of(past)} {'are' if past[1:] else 'is'} past. This plans {planned}"
    books = past_of(facility.scenario)
    sentences = (
        f"{opening}, and opens with {_stock(facility)}.",
        _recovery(recovery_so_far(*books)),
        " ".join(_surprises(facility, surprises(*books))),
    )
    return list(filter(None, sentences))


def _recovery(so_far: RecoverySoFar) -> str:
    if not so_far.unknown:
        return f"The recovery rate so far is {so_far.rate:.1%}." * bool(so_far.treated)
    if not so_far.treated:
        return "The actuals do not tell the recovery rate so far."
    return f"The recovery rate so far is about {so_far.rate:.1%}; the actuals do not tell all."


def _stock(facility: Facility) -> str:
    stock = np.nan_to_num(facility.past.stock[-1]) * facility.holds

    def counted(line: int) -> str:
        unit = f" {facility.scenario.weight_unit}" * facility.lines[line].by_weight
        amount = f"{stock[line]:,.0f}" if stock[line] >= 10 else f"{stock[line]:.2g}"
        return f"{amount}{unit} {store_title(*facility.lines[line][:2])}"

    most = np.argsort(-stock, kind="stable")[: np.count_nonzero(stock)].tolist()
    rest = ["less of others"] * (len(most) > _MOST_NAMED)
    return joined([*map(counted, most[:_MOST_NAMED]), *rest]) or "no stock"


def _surprises(facility: Facility, judged: list[Surprise]) -> Iterator[str]:
    found = [own for own in judged if abs(own.ratio - 1) > _SLIGHT]
    if not found:
        yield f"No figure was over {_SLIGHT:.0%} from its forecast." * bool(judged)
        return
    found.sort(
        key=lambda own: -abs(math.log(own.ratio or _SLIGHT)) if own.ratio >= 0 else -math.inf
    )
    titles = (_title(facility, own) for own in found[:_MOST_NAMED])
    yield f"Furthest from forecast: {'; '.join(titles)}."
    if share := facility.scenario.follow:
        kept = [
            surprise.fields[0] in SHARE_FIELDS for surprise in found if not surprise.is_followed
        ]
        kinds = ["yields"] * any(kept) + ["trade far above its forecast"] * (not all(kept))
        but = f", but for {joined(kinds)}" * bool(kinds)
        yield f"The plan carries {share:.0%} of each surprise ahead{but}."
    else:
        yield "If that will last, set follow."


def _title(facility: Facility, surprise: Surprise) -> str:
    gap = f"{surprise.ratio - 1:+.0%}"
    if not surprise.has_ratio or surprise.forecast < 0:
        gap = f"{amount_text(surprise.actual)} for a forecast of {amount_text(surprise.forecast)}"
    return f"{surprise_title(facility.scenario, surprise)} ({gap})"
