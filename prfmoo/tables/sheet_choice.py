"""Choosing which of a file's sheets to read. A warning names any plausible sheet left out."""

import re
from collections.abc import Callable, Sequence, Set
from typing import Final, NamedTuple

from prfmoo.errors import warn
from prfmoo.tables.sheets import Sheet, Tab

_COPY: Final = re.compile(r"\(\d+\)$|\b(copy|backup|old)\d*\b", re.IGNORECASE)


class SheetMatch(NamedTuple):
    """How well the top rows of a sheet match the table that is looked for."""

    is_whole: bool  # The sheet has everything that the table needs.
    signs: int  # This counts the evidence, such as the fields that the header names.


class SheetQuery(NamedTuple):
    """How to recognise a table's sheet: by a test of its title, and a rating of its top rows.

    Without `fit`, any sheet that is not empty is a candidate.
    """

    is_titled: Callable[[str], object]
    fit: Callable[[Sheet], SheetMatch] | None = None


class _SheetRank(NamedTuple):
    """The merits of a sheet, in order of importance, so that ranks compare as tuples."""

    # A visible sheet with the right title and some sign of the table comes first, so that a mistake
    # in its header is reported instead of a backup being read.
    is_evident: bool
    is_whole: bool
    has_signs: bool
    is_visible: bool
    is_titled: bool


def best_sheet(tabs: Sequence[Tab], sought: SheetQuery) -> Sheet:
    """Read the one sheet that is most likely to hold the table."""
    tied = _top_ranked(tabs, sought)
    return _read_chosen([_plainest(tied, sought)], tabs, sought, tied)[0]


def sheets_like_the_best(
    tabs: Sequence[Tab], sought: SheetQuery, layout: Callable[[Sheet], object]
) -> list[Sheet]:
    """Read all sheets with the same `layout` as the best, for a table that spans sheets."""
    best = _plainest(_top_ranked(tabs, sought), sought)
    wanted = layout(best.top)
    current = [tab for tab in tabs if not (tab.is_hidden or _COPY.search(tab.title))]
    alike = [tab for tab in current if _fit(tab, sought).is_whole and layout(tab.top) == wanted]
    return _read_chosen(alike or [best], tabs, sought, tabs)


def best_sheets(
    tabs: Sequence[Tab], sought: SheetQuery, entries: Callable[[Sheet], Set[object]] | None = None
) -> list[Sheet]:
    """Read all the sheets that tie for best, for data that may be spread over several.

    If they add up to one table, `entries` returns what each sheet contributes. A hidden sheet that
    repeats no entry is then a part of the table, and not an old version of it.
    """
    chosen = _top_ranked(tabs, sought)
    if entries:
        seen = {entry for tab in chosen for entry in entries(tab.top)}
        others = [tab for tab in tabs if tab not in chosen and sought.is_titled(tab.title)]
        chosen += [tab for tab in others if seen.isdisjoint(entries(tab.top))]
    for tab in chosen:
        if len(chosen) > 1 and _COPY.search(tab.title):
            warn(
                f"{tab.top.place()} looks like a copy, but was read with the other sheets. "
                "Delete it, or rename it if it is meant to count."
            )
    return _read_chosen(chosen, tabs, sought, [] if sought.is_titled(chosen[0].title) else tabs)


def _plainest(tied: Sequence[Tab], sought: SheetQuery) -> Tab:
    """Break a tie by the shortest matching title, so that "prices" comes before "prices (2)"."""

    def merit(tab: Tab) -> tuple[int, int]:
        plainness = -len(tab.title) if sought.is_titled(tab.title) else 0
        return plainness, _fit(tab, sought).signs

    return max(tied, key=merit)


def _fit(tab: Tab, sought: SheetQuery) -> SheetMatch:
    if sought.fit:
        return sought.fit(tab.top)
    return SheetMatch(bool(tab.top.rows and sought.is_titled(tab.title)), int(bool(tab.top.rows)))


def _top_ranked(tabs: Sequence[Tab], sought: SheetQuery) -> list[Tab]:
    """The tabs that tie for the highest rank."""

    def rank(tab: Tab) -> _SheetRank:
        is_whole, signs = _fit(tab, sought)
        is_visible, is_titled = not tab.is_hidden, bool(sought.is_titled(tab.title))
        is_evident = is_visible and is_titled and signs > 0
        return _SheetRank(is_evident, is_whole, signs > 0, is_visible, is_titled)

    ranks = [rank(tab) for tab in tabs]
    best = max(ranks)
    return [tab for tab, tab_rank in zip(tabs, ranks, strict=True) if tab_rank == best]


def _read_chosen(
    chosen: Sequence[Tab], tabs: Sequence[Tab], sought: SheetQuery, doubtful: Sequence[Tab]
) -> list[Sheet]:
    """Read the chosen tabs, and warn of rivals that were left out or of hidden tabs that were read.

    A tab is a rival if it has the whole table or a matching title. For the `doubtful` tabs, any
    sign of the table is enough.
    """

    def is_rival(tab: Tab) -> bool:
        is_whole, signs = _fit(tab, sought)
        is_titled = tab.top.rows and sought.is_titled(tab.title)
        return bool(is_whole or is_titled or (signs and tab in doubtful))

    def listed(group: Sequence[Tab]) -> str:
        return ", ".join(repr(tab.title) + (" (hidden)" if tab.is_hidden else "") for tab in group)

    if rivals := [tab for tab in tabs if tab not in chosen and is_rival(tab)]:
        warn(
            f"{chosen[0].top.path} has several sheets that may hold the same table; only "
            f"{listed(chosen)} {'was' if len(chosen) == 1 else 'were'} read, not {listed(rivals)}."
        )
    elif hidden := [tab for tab in chosen if tab.is_hidden]:
        warn(f"{chosen[0].top.path}: {listed(hidden)} was read. If it is out of date, delete it.")
    return [tab.read() for tab in chosen]
