"""Which of a file's sheets are read. Wherever there is a choice, a warning says how it went."""

import re
from collections.abc import Callable, Sequence, Set
from typing import Final, NamedTuple

from prfmoo.errors import warn
from prfmoo.tables.sheets import Sheet, Tab

_COPY: Final = re.compile(r"\(\d+\)$|\b(copy|backup|old)\d*\b", re.IGNORECASE)


class Fit(NamedTuple):
    """How well the top of a sheet suits the table that is looked for."""

    is_whole: bool  # it has all that the table needs
    signs: int  # such as the fields that its header names


class Sought(NamedTuple):
    """How to know a table's sheet. Without `fit`, any sheet that is not empty may be it."""

    is_titled: Callable[[str], object]
    fit: Callable[[Sheet], Fit] | None = None


class _Rank(NamedTuple):
    """What counts for a sheet, the weightiest first."""

    is_evident: bool  # a slip in its header must be reported, not send us to a backup
    is_whole: bool
    has_signs: bool
    is_visible: bool
    is_titled: bool


def best_sheet(tabs: Sequence[Tab], sought: Sought) -> Sheet:
    equals = _best(tabs, sought)
    return _read([_plainest(equals, sought)], tabs, sought, equals)[0]


def sheets_like_the_best(
    tabs: Sequence[Tab], sought: Sought, layout: Callable[[Sheet], object]
) -> list[Sheet]:
    """For a table that may go on from sheet to sheet."""
    best = _plainest(_best(tabs, sought), sought)
    wanted = layout(best.top)
    plain = [tab for tab in tabs if not (tab.is_hidden or _COPY.search(tab.title))]
    alike = [tab for tab in plain if _fit(tab, sought).is_whole and layout(tab.top) == wanted]
    return _read(alike or [best], tabs, sought, tabs)


def best_sheets(
    tabs: Sequence[Tab], sought: Sought, entries: Callable[[Sheet], Set[object]] | None = None
) -> list[Sheet]:
    """For what may be spread over several sheets.

    Where they add up to one table, `entries` tells what each gives. A hidden sheet that repeats
    nothing is then a part of the table, not an old version of it.
    """
    chosen = _best(tabs, sought)
    if entries:
        seen = {entry for tab in chosen for entry in entries(tab.top)}
        others = [tab for tab in tabs if tab not in chosen and sought.is_titled(tab.title)]
        chosen += [tab for tab in others if seen.isdisjoint(entries(tab.top))]
    for tab in chosen if len(chosen) > 1 else ():
        if _COPY.search(tab.title):
            warn(
                f"{tab.top.place()} looks like a copy, but was read with the other sheets. "
                "Delete it, or rename it if it is meant to count."
            )
    return _read(chosen, tabs, sought, [] if sought.is_titled(chosen[0].title) else tabs)


def _plainest(equals: Sequence[Tab], sought: Sought) -> Tab:
    """By its title: "prices" before "prices (2)"."""

    def merit(tab: Tab) -> tuple[int, int]:
        plainness = -len(tab.title) if sought.is_titled(tab.title) else 0
        return plainness, _fit(tab, sought).signs

    return max(equals, key=merit)


def _fit(tab: Tab, sought: Sought) -> Fit:
    if sought.fit:
        return sought.fit(tab.top)
    return Fit(bool(tab.top.rows and sought.is_titled(tab.title)), int(bool(tab.top.rows)))


def _best(tabs: Sequence[Tab], sought: Sought) -> list[Tab]:
    def rank(tab: Tab) -> _Rank:
        is_whole, signs = _fit(tab, sought)
        is_visible, is_titled = not tab.is_hidden, bool(sought.is_titled(tab.title))
        is_evident = is_visible and is_titled and signs > 0
        return _Rank(is_evident, is_whole, signs > 0, is_visible, is_titled)

    ranks = [rank(tab) for tab in tabs]
    best = max(ranks)
    return [tab for tab, own in zip(tabs, ranks, strict=True) if own == best]


def _read(
    chosen: Sequence[Tab], tabs: Sequence[Tab], sought: Sought, doubtful: Sequence[Tab]
) -> list[Sheet]:
    """Of the `doubtful`, any with a sign of the table is named as left out."""

    def is_rival(tab: Tab) -> bool:
        is_whole, signs = _fit(tab, sought)
        is_titled = tab.top.rows and sought.is_titled(tab.title)
        return bool(is_whole or is_titled or (signs and tab in doubtful))

    def listed(some: Sequence[Tab]) -> str:
        return ", ".join(repr(tab.title) + " (hidden)" * tab.is_hidden for tab in some)

    if left := [tab for tab in tabs if tab not in chosen and is_rival(tab)]:
        warn(
            f"{chosen[0].top.path} has several sheets that may hold the same table; only "
            f"{listed(chosen)} {'was' if len(chosen) == 1 else 'were'} read, not {listed(left)}."
        )
    elif hidden := [tab for tab in chosen if tab.is_hidden]:
        warn(f"{chosen[0].top.path}: {listed(hidden)} was read. If it is out of date, delete it.")
    return [tab.read() for tab in chosen]
