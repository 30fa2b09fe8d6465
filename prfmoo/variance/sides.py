"""The two sides of a variance analysis, each as flows through its own facility."""

import os
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from typing import NamedTuple, TypeAlias

import numpy as np

from prfmoo.analysis.plan_table import PlanTable
from prfmoo.analysis.record import RunRecord
from prfmoo.arrays import Mask
from prfmoo.model.actual_flows import actual_flows, as_actuals, is_fixed
from prfmoo.model.books import Actuals
from prfmoo.model.building import Builder, opening_after
from prfmoo.model.facility import Facility
from prfmoo.model.markets import PriceLine
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans
from prfmoo.run.result import Result, load_result, record_of
from prfmoo.scenario.slicing import during
from prfmoo.terms import name_key

RunSource: TypeAlias = Result | str | os.PathLike[str]


class Side(NamedTuple):
    """A plan or the actuals, over the periods that are compared."""

    facility: Facility
    books: Actuals
    flows: Flows
    emptied: Mask  # the lines whose step took all there was, so that a shortfall is a low yield

    @property
    def table(self) -> PlanTable:
        facility, prices = self.facility, self.flows.price
        offers, prices = prices[..., facility.buy_back_lines], prices[..., facility.selling.lines]
        no_amounts = np.empty(0)  # The table takes all amounts from the flows.
        plan = Plans(offers, prices, no_amounts, no_amounts, no_amounts)
        return PlanTable(facility, plan, self.flows)


def load_record(source: RunSource) -> RunRecord:
    """The record of a result, or of the run that is saved in a folder."""
    return record_of(load_result(source) if isinstance(source, str | os.PathLike) else source)


def line_key(line: PriceLine) -> tuple[str, str]:
    """What identifies a line in both facilities, however its item is spelled."""
    return name_key(line.item), line.grade


def shared_periods(ones: Sequence[str], others: Sequence[str]) -> tuple[slice, slice] | None:
    """Where each list has the longest run of periods that both share; None if they share none.

    Matching a whole run keeps next year's January from being taken for this year's.
    """
    one, other, size = SequenceMatcher(
        None, [*map(name_key, ones)], [*map(name_key, others)], autojunk=False
    ).find_longest_match()
    return (slice(one, one + size), slice(other, other + size)) if size else None


def plan_side(run: RunRecord, plan: Plans, window: slice) -> Side:
    """What a plan expects in a window of its periods."""
    books = as_actuals(run.facility, plan)
    facility = facility_during(
        run.facility, books, window, closes=window.stop == len(books.periods)
    )
    books = books.during(window)
    flows = actual_flows(facility, books)
    # A resource that the plan uses in any period is paid for in each, also outside the window.
    flows["hired"] = run.facility.flows(plan).hired[:, window]
    return Side(facility, books, flows, is_fixed(facility))


def facility_during(whole: Facility, books: Actuals, window: slice, closes: bool) -> Facility:
    """The facility over a window of periods, with the opening stock that the books give.

    Closing stock has a value only if the window `closes` the plan.
    """
    scenario = during(whole.planned, window)
    if window.start:
        scenario = opening_after(whole, books.during(slice(window.start)), scenario)
    facility = Builder(scenario, every_step=True).facility(whole.criteria)
    terms = tuple(term for term in facility.terms if closes or term.name != "closing_value")
    return replace(facility, terms=terms)
