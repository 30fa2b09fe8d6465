"""The answer of `prfmoo study`, on one screen."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from prfmoo.cli import screen
from prfmoo.formatting import counted, joined
from prfmoo.study.results import Study
from prfmoo.study.text_tables import Cell, TextTable, median_tables, profit_table, rank_table
from prfmoo.study.verdict import caveats, verdict


def show_study(study: Study, folder: Path, written: Sequence[str]) -> None:
    names = study.runs["scenario"].unique()
    scope = str(names[0]) if len(names) == 1 else counted(len(names), "scenario")
    if (changes := study.runs["change"].nunique()) > 1:
        scope += f", in {changes} variants"
    parts = [screen.text(f"Study of {scope}", 1, bold=True)]
    for finding in verdict(study):
        parts.append(screen.text(finding.question, 1, bold=True, gap=True))
        parts.append(screen.text(finding.answer, 4, rank=3))
    ranks = rank_table(study)
    for table in [ranks] if ranks else islice(median_tables(study), 1):
        parts.append(_block(table, rank=2))
    if profits := profit_table(study):
        parts.append(_block(profits, rank=4))
    if notes := caveats(study):
        parts.append(screen.text(" ".join(notes), 6, gap=True))
    parts.append(screen.text(f"Wrote {joined(written)} in {folder}", 3, rank=0, gap=True))
    screen.show(parts)


def _block(table: TextTable, rank: int) -> screen.Block:
    """The table and its caption. If it must drop rows, it says how many."""
    has_marks = any(cell.is_best for row in table.rows for cell in row)
    legend = (
        " * marks the best, and ~ those that the tests cannot tell from it." if has_marks else ""
    )
    rows = [[_marked(cell) for cell in row] for row in table.rows]

    def lines(count: int) -> list[screen.OutputLine]:
        caption = table.caption + legend
        if left := len(rows[count:]):
            caption += f" The files have {counted(left, 'more row')}."
        body = screen.table(table.header, rows[:count], table.text_columns)
        return body + screen.text(caption, 3).lines(3)

    return screen.Block(lines, 0, rank)


def _marked(cell: Cell) -> str:
    return ("* " if cell.is_best else "~ " if cell.is_contender else "") + cell.text
