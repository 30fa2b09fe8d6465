"""Yes and no, as spreadsheets write them in their own language and as people type them."""

from typing import Final

from prfmoo.errors import shown
from prfmoo.tables.sheets import Cell, text_of


def _meanings(true: str, false: str) -> dict[str, bool]:
    return dict.fromkeys(true.split(), True) | dict.fromkeys(false.split(), False)


TRUTHS: Final = _meanings(
    "true 1 wahr vrai verdadero verdadeiro vero waar sant sann sand tosi prawda pravda",
    "false 0 falsch faux falso onwaar falskt usann falsk epätosi fałsz nepravda",
)
_ANSWERS: Final = TRUTHS | _meanings(
    "yes y t x ✓ ✔ 1.0 ja j oui sí si sì sim", "no n f - – n/a na 0.0 nein non nee não nej"
)


def is_ticked(cell: Cell) -> bool:
    """An empty cell is a no. Raises ValueError, worded for the analyst."""
    if (answer := _ANSWERS.get(text_of(cell).lower() or "no")) is None:
        raise ValueError(f"{shown(cell)} is neither yes nor no. Write one of those.")
    return answer
