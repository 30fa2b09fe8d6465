"""An answer that fits one screen, however much there is to say: each part gives way to the rest."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Final, NamedTuple

from rich.cells import cell_len

from prfmoo.cli import console
from prfmoo.formatting import counted

HEIGHT: Final = 60


class Line(NamedTuple):
    text: str = ""
    bold: bool = False
    err: bool = False


class Part(NamedTuple):
    """`lines` gives it at about so many lines, or whole if it has no more."""

    lines: Callable[[int], list[Line]]
    sure: int  # so many lines are set aside for it
    rank: int = 1  # the lowest is the first to get what is left


def show(parts: Sequence[Part]) -> None:
    shown: list[list[Line]] = [[] for _ in parts]
    by_rank = sorted(range(len(parts)), key=lambda at: parts[at].rank)
    for at, most in [(at, parts[at].sure) for at in by_rank] + [(at, HEIGHT) for at in by_rank]:
        shown[at] = []
        room = min(most, HEIGHT - sum(map(_height, shown)))
        versions = map(parts[at].lines, range(room, 0, -1))
        shown[at] = next((own for own in versions if _height(own) <= room), [])
    for lines in shown:
        for line in lines:
            console.line(*line)


def text(words: str, sure: int, rank: int = 1, bold: bool = False, gap: bool = False) -> Part:
    def lines(count: int) -> list[Line]:
        wrapped = console.wrapped(words, max_lines=count, placeholder=" ...")
        return [Line()] * (gap and bool(wrapped)) + [Line(own, bold) for own in wrapped]

    return Part(lines, sure + gap, rank)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int) -> list[Line]:
    """After an empty line. Long names are shortened to fit the window, and figures never."""
    records = [[console.printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*records, strict=True)]
    while (
        sum(widths) + 2 * len(widths) - 2 > console.window_width()
        and max(widths[:text_columns]) > 10
    ):
        widths[widths.index(max(widths[:text_columns]))] -= 1
    lines = console.aligned([list(map(_shortened, own, widths)) for own in records], text_columns)
    return [Line(), *(Line(own, bold=not at) for at, own in enumerate(lines))] * bool(rows)


def first_rows(
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    text_columns: int,
    sure: int,
    rank: int = 1,
) -> Part:
    return Part(lambda count: table(header, rows[:count], text_columns), sure + 2, rank)


def warnings(notes: list[str]) -> Part:
    """Takes them out of `notes`."""
    taken, notes[:] = notes[:], []

    def lines(count: int) -> list[Line]:
        said = [f"Warning: {textwrap.shorten(note, 800)}" for note in taken[: count - 1]]
        if left := len(taken) - len(said):
            said.append(f"Warning: --verbose prints {counted(left, 'more warning')}.")
        return [Line(own, err=True) for own in said]

    return Part(lines, sure=4, rank=0)


def _height(lines: Sequence[Line]) -> int:
    """As the window wraps them."""
    rows = (row for line in lines for row in console.printable(line.text).split("\n"))
    return sum(max(-(-cell_len(row) // console.window_width()), 1) for row in rows)


def _shortened(name: str, width: int) -> str:
    """In the middle, since long names often differ only at the end."""
    short, kept = name, min(len(name), width)
    while cell_len(short) > width:
        kept -= 1
        short = f"{name[: kept - kept // 2]}...{name[len(name) - kept // 2 :]}"
    return short
