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
from prfmoo.variance.narrative import Table
from prfmoo.variance.variance import Variance, words_of


def answer(work_out: Callable[[], Variance], page: Path, as_json: bool) -> None:
    with console.reporting():
        page = as_path(page, "--out")
        require_writable_folder(page.parent)
        require_replaceable(page.parent, [page.name])
        variance = work_out()
        save_page(variance, page)
        if as_json:
            console.print_json(_as_json(variance))
        else:
            _show(variance, page)


def _show(variance: Variance, page: Path) -> None:
    words = words_of(variance)
    causes = ", ".join(f"{cause} {words.signed(own)}" for cause, own in words.by_cause.items())
    screen.show(
        [
            screen.text(words.title, 2, bold=True),
            screen.text(words.headline, 2),
            *(screen.text(note, 2) for note in variance.notes),
            screen.text(causes and f"By cause: {causes}.", 2, rank=0, gap=bool(variance.notes)),
            *map(_part, words.tables, itertools.count(2)),
            screen.text(f"The page has more: {page} (open it in a browser)", 2, rank=0, gap=True),
        ]
    )


def _part(table: Table, rank: int) -> screen.Part:
    def lines(count: int) -> list[screen.Line]:
        rows = table.rows[: min(count, 8)]
        share = f" ({len(rows)} of {len(table.rows):,})" * (len(rows) < len(table.rows))
        gap, header, *body = screen.table(table.header, rows, table.text_columns)
        return [gap, screen.Line(table.title + share, bold=True), screen.Line(header.text), *body]

    return screen.Part(lines, sure=6, rank=rank)


def _as_json(variance: Variance) -> dict[str, Any]:
    members = {name: own for name, own in vars(variance).items() if not name.startswith("_")}
    if "planned" in members:
        del members["before"], members["after"]
    return {
        name: console.records(own) if isinstance(own, pd.DataFrame) else own
        for name, own in members.items()
    }
