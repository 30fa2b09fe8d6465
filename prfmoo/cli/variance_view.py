"""What `prfmoo review` and `prfmoo compare` print and write."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from prfmoo.cli import console, screen
from prfmoo.disk import require_replaceable, require_writable_folder
from prfmoo.report.variance_page import save_page
from prfmoo.tables.text import as_path
from prfmoo.terms import spoken
from prfmoo.variance.narrative import TextTable
from prfmoo.variance.variance import Variance, narrative_of


def answer(analyse: Callable[[], Variance], page: Path, as_json: bool) -> None:
    """Check that the page can be written, then run the analysis, save its page and print it."""
    with console.reporting():
        page = as_path(page, "--out")
        require_writable_folder(page.parent)
        require_replaceable(page.parent, [page.name])
        variance = analyse()
        save_page(variance, page)
        if as_json:
            console.print_json(_as_json(variance))
        else:
            _show(variance, page)


def _show(variance: Variance, page: Path) -> None:
    narrative = narrative_of(variance)
    causes = ", ".join(
        f"{spoken(cause)} {narrative.signed(effect)}"
        for cause, effect in narrative.by_cause.items()
    )
    screen.show(
        [
            screen.text(narrative.title, 2, bold=True),
            screen.text(narrative.headline, 2),
            *(screen.text(note, 2) for note in variance.notes),
            screen.text(causes and f"By cause: {causes}.", 2, rank=0, gap=bool(variance.notes)),
            *map(_part, narrative.tables, itertools.count(2)),
            screen.text(f"The page has more: {page} (open it in a browser)", 2, rank=0, gap=True),
        ]
    )


def _part(table: TextTable, rank: int) -> screen.Block:
    """A table as a part of the screen, which is cut to the rows that there is room for."""

    def lines(count: int) -> list[screen.OutputLine]:
        rows = table.rows[: min(count, 8)]
        share = f" ({len(rows)} of {len(table.rows):,})" if len(rows) < len(table.rows) else ""
        gap, header, *body = screen.table(table.header, rows, table.text_columns)
        return [
            gap,
            screen.OutputLine(table.title + share, bold=True),
            screen.OutputLine(header.text),
            *body,
        ]

    return screen.Block(lines, sure=6, rank=rank)


def _as_json(variance: Variance) -> dict[str, Any]:
    members = {name: value for name, value in vars(variance).items() if not name.startswith("_")}
    if "planned" in members:  # A review has the same figures under both pairs of names.
        del members["before"], members["after"]
    if not narrative_of(variance).declared:
        del members["criteria_by_item"]
    return {
        name: console.records(value) if isinstance(value, pd.DataFrame) else value
        for name, value in members.items()
    }
