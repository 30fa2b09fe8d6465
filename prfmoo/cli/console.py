"""Printing: results to standard output; progress, warnings and errors to standard error."""

import json
import re
import shutil
import signal
import sys
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
import typer
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from prfmoo.errors import InputError, PrfmooError, PrfmooWarning

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Escape control characters, so that users' text is never read as terminal codes."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def line(text: str = "", bold: bool = False, err: bool = False) -> None:
    typer.secho(printable(text), bold=bold or None, file=sys.stderr if err else sys.stdout)


def heading(text: str) -> None:
    line()
    line(text, bold=True)


def paragraph(text: str, bold: bool = False) -> None:
    line("\n".join(wrapped(text)), bold)


def wrapped(text: str, **more: Any) -> list[str]:
    width = min(window_width(), 100)
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False, **more)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """Print a table whose first `text_columns` hold text, and whose other columns hold figures."""
    for number, text in enumerate(aligned([header, *rows], text_columns)):
        line(text, bold=not number)


def aligned(records: Sequence[Sequence[str]], text_columns: int) -> Iterator[str]:
    """Pad the cells into columns. Rich's tables would cut figures short to fit the window."""
    widths = [max(map(cell_len, column)) for column in zip(*records, strict=True)]
    for record in records:
        cells = []
        for column, (text, width) in enumerate(zip(record, widths, strict=True)):
            gap = " " * (width - cell_len(text))
            cells.append(text + gap if column < text_columns else gap + text)
        yield "  ".join(cells).rstrip()


def wide_table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int) -> None:
    """Columns of figures that do not fit the window follow below, under the same labels."""
    records = [header, *rows]
    widths = [max(map(cell_len, column)) + 2 for column in zip(*records, strict=True)]
    room = window_width() + 2 - sum(widths[:text_columns])
    step = max(room // max(widths[text_columns:]), 1)
    for start in range(text_columns, len(header), step):
        if start > text_columns:
            line()
        parts = [[*record[:text_columns], *record[start : start + step]] for record in records]
        table(parts[0], parts[1:], text_columns)


def window_width() -> int:
    return max(shutil.get_terminal_size((100, 24)).columns, 20)


def records(table: pd.DataFrame) -> list[Any]:
    """A table's rows for JSON, with None in place of NaN."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def print_json(data: object) -> None:
    typer.echo(json.dumps(data, indent=2, allow_nan=False))


@contextmanager
def reporting() -> Iterator[None]:
    """Print warnings as they come, and turn errors into exit codes (2 for bad input)."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # Clean up as on Ctrl-C.
    with warnings.catch_warnings():
        warnings.simplefilter("always", PrfmooWarning)
        warnings.showwarning = lambda message, *_, **__: line(f"Warning: {message}", err=True)
        try:
            yield
        except InputError as error:
            count = len(error.faults)
            line(f"Error: {error}" if count == 1 else f"{count} errors:\n{error}", err=True)
            raise typer.Exit(2) from None
        except PrfmooError as error:
            line(f"Error: {error}", err=True)
            raise typer.Exit(1) from None
        except KeyboardInterrupt:
            line("Interrupted.", err=True)
            raise typer.Exit(130) from None


@contextmanager
def warnings_held(hold: bool) -> Iterator[list[str]]:
    """Collect warnings for the caller to lay out, and print at the end any that it left."""
    held, show = list[str](), warnings.showwarning
    if hold:
        warnings.showwarning = lambda message, *_, **__: held.append(str(message))
    try:
        yield held
    finally:
        warnings.showwarning = show
        for message in held:
            line(f"Warning: {message}", err=True)


@contextmanager
def progress() -> Iterator[Callable[[str, float], None]]:
    """Show a progress bar, only on a terminal, and remove it when the work is done."""
    bar = Progress(
        TextColumn("{task.description:<20}"),
        BarColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task("", total=1.001)  # It never finishes, so its clock keeps running.

    def show(title: str, share: float) -> None:
        bar.update(task, description=title, completed=share)
        if sys.stderr.isatty():
            # It starts this late because its thread would keep the run from forking.
            bar.start()

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()
