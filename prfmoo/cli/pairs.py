"""Options of the form NAME=VALUE."""

from collections.abc import Iterable
from pathlib import Path

from prfmoo.errors import Faults, shown
from prfmoo.tables.numbers import NumberReader
from prfmoo.tables.sheets import Sheet


def figures_in(pairs: Iterable[str] | None, option: str) -> dict[str, float]:
    faults, figures = Faults(), {}
    numbers = NumberReader(Sheet(Path(), None, [], delimiter=","), ())
    for pair in pairs or ():
        name, _, text = (part.strip() for part in pair.partition("="))
        try:
            if (typed := numbers.number(text or None)) is None:
                raise ValueError("needs a name and a figure, as in revenue=5000.")
            if typed.is_percent and option != "--weight":
                raise ValueError("is a percentage. Give an amount of money.")
            if name in figures:
                raise ValueError("is given twice. Keep one.")
            figures[name] = typed.value
        except ValueError as error:
            faults.add(f"{option} {shown(pair)}", str(error))
    faults.raise_if_any()
    return figures
