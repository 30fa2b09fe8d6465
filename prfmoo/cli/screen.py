"""Fits a command's answer on one screen, by shortening its parts in order of priority."""

import math
import textwrap
from collections.abc import Callable, Sequence
from typing import Final, NamedTuple

from rich.cells import cell_len

from prfmoo.cli import console
from prfmoo.formatting import counted

HEIGHT: Final = 60


class OutputLine(NamedTuple):
    """One line of output. With `err`, it goes to standard error."""

    text: str = ""
    bold: bool = False
    err: bool = False


class Block(NamedTuple):
    """A paragraph or table that can be rendered at several lengths."""

    lines: Callable[
        [int], list[OutputLine]
    ]  # It renders about that many lines, or all that there are.
    sure: int  # This many lines are reserved for the part.
    rank: int = 1  # The part with the lowest rank is the first to get spare lines.


def show(parts: Sequence[Block]) -> None:
    """Print the parts in order, in at most `HEIGHT` lines.

    Each part first gets its reserved lines. A second pass hands out the rest by rank.
    """
    rendered: list[list[OutputLine]] = [[] for _ in parts]
    by_rank = sorted(range(len(parts)), key=lambda at: parts[at].rank)
    for is_reserving in (True, False):
        for at in by_rank:
            rendered[at] = []
            room = HEIGHT - sum(map(_height, rendered))
            if is_reserving:
                room = min(room, parts[at].sure)
            longest_first = map(parts[at].lines, range(room, 0, -1))
            rendered[at] = next((lines for lines in longest_first if _height(lines) <= room), [])
    for lines in rendered:
        for line in lines:
            console.line(*line)


def text(words: str, sure: int, rank: int = 1, bold: bool = False, gap: bool = False) -> Block:
    """A paragraph that is cut off with "..." if need be. `gap` puts an empty line before it."""

    def lines(count: int) -> list[OutputLine]:
        wrapped = console.wrapped(words, max_lines=count, placeholder=" ...")
        body = [OutputLine(row, bold) for row in wrapped]
        return [OutputLine(), *body] if gap and body else body

    return Block(lines, sure + 1 if gap else sure, rank)


def table(
    header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int
) -> list[OutputLine]:
    """An empty line and a table. Long names are shortened to fit the window; figures never are."""
    if not rows:
        return []
    records = [[console.printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*records, strict=True)]
    while (
        sum(widths) + 2 * len(widths) - 2 > console.window_width()
        and max(widths[:text_columns]) > 10
    ):
        widths[widths.index(max(widths[:text_columns]))] -= 1
    lines = console.aligned([list(map(_shortened, row, widths)) for row in records], text_columns)
    return [OutputLine(), *(OutputLine(row, bold=at == 0) for at, row in enumerate(lines))]


def first_rows(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    text_columns: int,
    sure: int,
    rank: int = 1,
) -> Block:
    """A table that drops its last rows if need be."""
    return Block(lambda count: table(header, rows[:count], text_columns), sure + 2, rank)


def warnings(notes: list[str]) -> Block:
    """The warnings as a part. It empties `notes`, so that they are not printed twice."""
    taken = notes.copy()
    notes.clear()

    def lines(count: int) -> list[OutputLine]:
        messages = [f"Warning: {textwrap.shorten(note, 800)}" for note in taken[: count - 1]]
        if left := len(taken) - len(messages):
            messages.append(f"Warning: --verbose prints {counted(left, 'more warning')}.")
        return [OutputLine(message, err=True) for message in messages]

    return Block(lines, sure=4, rank=0)


def _height(lines: Sequence[OutputLine]) -> int:
    """The number of rows that the lines fill once the window has wrapped them."""
    rows = (row for line in lines for row in console.printable(line.text).split("\n"))
    return sum(max(math.ceil(cell_len(row) / console.window_width()), 1) for row in rows)


def _shortened(name: str, width: int) -> str:
    """Cut a name in the middle, since long names often differ only at the end."""
    short, kept = name, min(len(name), width)
    while cell_len(short) > width:
        kept -= 1
        short = f"{name[: kept - kept // 2]}...{name[len(name) - kept // 2 :]}"
    return short
