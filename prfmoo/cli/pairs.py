"""Options of the form NAME=VALUE."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Final

from prfmoo.errors import Fault, Faults, InputError, shown, warn
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.numbers import NumberReader, is_number
from prfmoo.tables.sheets import Sheet

_NUMBERS: Final = NumberReader(Sheet(Path(), None, [], delimiter=","), ())
_TEXTS: Final = ("name", "currency", "weight_unit", "item")
_SHARES: Final = (*SHARE_FIELDS, "follow", "at_least", "at_most")  # of a recovery rate, the last


def figures_in(pairs: Iterable[str] | None, option: str) -> dict[str, float]:
    def figure(name: str, text: str) -> float:
        if (typed := _NUMBERS.number(text or None)) is None:
            raise ValueError("needs a name and a figure, as in revenue=5000.")
        if typed.is_percent and option != "--weight":
            raise ValueError("is a percentage. Give an amount of money.")
        return typed.value

    return _read(pairs, option, figure)


def columns_in(pairs: Iterable[str] | None) -> dict[str, str]:
    """As `--column` asks."""

    def heading(_: str, text: str) -> str:
        if not text:
            raise ValueError("needs a role and a heading, as in price='Net rate'.")
        return text

    return _read(pairs, "--column", heading)


def with_changes(scenario: Scenario, pairs: Iterable[str] | None) -> Scenario:
    """As `--set` asks."""
    if not (changes := _read(pairs, "--set", _change)):
        return scenario
    try:
        changed = scenario.changed(changes)
    except InputError as error:
        raise InputError(Fault(f"--set, {place}", cause) for place, cause in error.faults) from None
    if changed == scenario:
        warn("--set leaves the scenario as it was.")
    return changed


def _read(
    pairs: Iterable[str] | None, option: str, value_of: Callable[[str, str], Any]
) -> dict[str, Any]:
    faults, values = Faults(), {}
    for pair in pairs or ():
        # An item's name may hold the sign too, and then stands in a path with dots.
        first = pair.partition("=")
        name, _, text = map(str.strip, pair.rpartition("=") if "." in first[0] else first)
        try:
            if name in values:
                raise ValueError("is given twice. Keep one.")
            values[name] = value_of(name, text)
        except ValueError as error:
            faults.add(f"{option} {shown(pair)}", str(error))
    faults.raise_if_any()
    return values


def _change(path: str, text: str) -> Any:
    field = path.rpartition(".")[2]
    if not path or not text:
        raise ValueError("needs a path and a value, as in products.*.passive_returns=+10%.")
    if text.casefold() == "none":
        return None
    is_word = not is_number(text) and not text[0].isdigit()
    if field in _TEXTS or is_word or (typed := _NUMBERS.number(text)) is None:
        return text
    if typed.is_percent and text[0] in "+-−":
        return _times(1 + typed.value, path)
    if text[0] == "+":
        raise ValueError(
            f"may mean two things. Write {text[1:]} to set it, or {text}% to raise it."
        )
    is_share = field in _SHARES or path.startswith(("uncertainty.", "preferences.weights."))
    if typed.is_percent and not is_share:
        raise ValueError(f"{field} is no share. To change it by so much, write +{text} or -{text}.")
    return typed.value


def _times(factor: float, path: str) -> Callable[[object], float]:
    def change(old: object) -> float:
        if not isinstance(old, int | float):
            raise InputError.at(path, f"is {shown(old)}, which a percentage cannot change.")
        return float(f"{old * factor:.14g}")  # 110, and not 110.00000000000001

    return change
