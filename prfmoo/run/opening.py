"""What the actuals leave open, or say in vain, about how the planned periods begin."""

from collections.abc import Iterator

import numpy as np

from prfmoo.arrays import Mask
from prfmoo.errors import listed
from prfmoo.model.building import past_of
from prfmoo.model.facility import Facility
from prfmoo.scenario.requirements import subjects
from prfmoo.wording.past_periods import count_notes, requirement_notes, store_title


def opening_notes(facility: Facility) -> Iterator[str]:
    past = facility.past
    if not past.periods:
        return
    before, _ = past_of(facility.scenario)
    yield from count_notes(before, past)
    yield from requirement_notes(before, past)
    last, stock = past.periods[-1], past.stock[-1]
    if (uncounted := facility.holds & np.isnan(stock)).any():
        yield (
            f"{last} has no count of stock for {_named(facility, uncounted)}, so the plan opens "
            "without any. Fill in the column stock of the actuals, with 0 if there is none."
        )
    if (unheld := ~facility.holds & (stock > 0)).any():
        yield (
            f"The stock of {_named(facility, unheld)} at the end of {last} is left out of the "
            "plan. Scrap is never carried over, and cores only with a core_stock_limit."
        )
    is_tied, prices = _goes_on_from_the_past(facility), past.price[-1:]
    if (unpriced := is_tied & np.isnan(prices[0])).any():
        yield (
            f"{last} has no price for {_named(facility, unpriced)}, so a rule that holds or limits "
            "its steps cannot start from there. Fill in the column price of the actuals."
        )


def _goes_on_from_the_past(facility: Facility) -> Mask:
    over = len(facility.past.periods)
    tied = {
        subject
        for own in facility.planned.requirements or ()
        if own.max_step is not None or over % (own.hold or 1)
        for subject in subjects(facility.planned, own)
    }
    return np.array([line[:2] in tied for line in facility.lines])


def _named(facility: Facility, lines: Mask) -> str:
    return listed(store_title(*facility.lines[line][:2]) for line in np.flatnonzero(lines).tolist())
