"""Noticing figures in other units than the scenario's, where nothing converts them."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Final

from prfmoo.errors import warn
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.sheets import Cell, Formatted, Sheet
from prfmoo.tables.units import MONEY, WEIGHTS, meanings_of, units_in

UNIT_SETTINGS: Final = {"currency": MONEY, "weight_unit": WEIGHTS}


def warn_of_other_units(
    sheet: Sheet,
    cells: Iterable[Cell],
    settings: Mapping[str, Any],
    checked: Collection[str] = tuple(UNIT_SETTINGS),
) -> None:
    shown = {cell.unit if isinstance(cell, Formatted) else cell for cell in cells}
    # With all figures made alike, a large table has few texts left to search.
    texts = {re.sub(r"[1-9][\d.,]*", "1", text) for text in shown if isinstance(text, str)}
    for setting in checked:
        own = str(settings.get(setting, Scenario.model_fields[setting].default))
        units = UNIT_SETTINGS[setting]
        meant = meanings_of(own, units)
        others = {
            spelling
            for text in texts
            for spelling, meanings in units_in(text, units).items()
            if not meanings & meant
        }
        if others and own:
            warn(
                f"{sheet.place()} has figures in {', '.join(sorted(others))}, but the "
                f"scenario's {setting} is {own!r}. Nothing is converted."
            )
