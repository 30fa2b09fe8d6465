"""The two things that are held against each other, each as flows through its own facility."""

import os
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from typing import NamedTuple, TypeAlias

from prfmoo.analysis.record import RunRecord
from prfmoo.arrays import Mask
from prfmoo.model.actual_flows import as_actuals, happened, is_fixed
from prfmoo.model.books import Actuals
from prfmoo.model.building import Builder, opening_after
from prfmoo.model.facility import Facility
from prfmoo.model.markets import Line
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans
from prfmoo.run.result import Result, load_result, record_of
from prfmoo.scenario.slicing import during
from prfmoo.terms import name_key

RunSource: TypeAlias = Result | str | os.PathLike[str]


class Side(NamedTuple):
    facility: Facility
    books: Actuals
    flows: Flows
    emptied: Mask  # the steps that took all there was, so that what they lack is a low yield


def run_in(source: RunSource) -> RunRecord:
    return record_of(load_result(source) if isinstance(source, str | os.PathLike) else source)


def key_of(line: Line) -> tuple[str, str]:
    return name_key(line.item), line.grade


def shared_periods(ones: Sequence[str], others: Sequence[str]) -> tuple[slice, slice] | None:
    """The longest stretch that both have, so that next year's January is not taken for this one."""
    one, other, size = SequenceMatcher(
        None, [*map(name_key, ones)], [*map(name_key, others)], autojunk=False
    ).find_longest_match()
    return (slice(one, one + size), slice(other, other + size)) if size else None


def plan_side(run: RunRecord, plan: Plans, window: slice) -> Side:
    books = as_actuals(run.facility, plan)
    facility = cut(run.facility, books, window, closes=window.stop == len(books.periods))
    books = books.during(window)
    return Side(facility, books, happened(facility, books), is_fixed(facility))


def cut(whole: Facility, books: Actuals, window: slice, closes: bool) -> Facility:
    """Over some periods, opening as the books say. Stock has a value only where a plan ends."""
    scenario = during(whole.planned, window)
    if window.start:
        scenario = opening_after(whole, books.during(slice(window.start)), scenario)
    facility = Builder(scenario, every_step=True).facility(whole.criteria)
    terms = tuple(term for term in facility.terms if closes or term.name != "closing_value")
    return replace(facility, terms=terms)
