"""Options of the form NAME=VALUE."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, Final

import numpy as np
from numpy.typing import ArrayLike

from prfmoo.errors import Fault, Faults, InputError, shown, warn
from prfmoo.scenario.fields import is_list
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.scenario.schema import Scenario
from prfmoo.scenario.sections import VARYING
from prfmoo.tables.numbers import NumberReader, is_number
from prfmoo.tables.sheets import Sheet
from prfmoo.terms import name_key
from prfmoo.wording.past_periods import taken_back

_NUMBERS: Final = NumberReader(Sheet(Path(), None, [], delimiter=","), ())
_TEXTS: Final = ("name", "currency", "weight_unit", "item")
_SHARES: Final = (*SHARE_FIELDS, "follow", "at_least", "at_most")  # of a recovery rate, the last


def figures_in(pairs: Iterable[str] | None, option: str) -> dict[str, float]:
    def figure(name: str, text: str) -> tuple[str, float]:
        if (typed := _NUMBERS.number(text or None)) is None:
            raise ValueError("needs a name and a figure, as in revenue=5000.")
        if typed.is_percent and option != "--weight":
            raise ValueError("is a percentage. Give an amount of money.")
        return name, typed.value

    return _read(pairs, option, figure)


def columns_in(pairs: Iterable[str] | None) -> dict[str, str]:
    """As `--column` asks."""

    def heading(role: str, text: str) -> tuple[str, str]:
        if not text:
            raise ValueError("needs a role and a heading, as in price='Net rate'.")
        return role, text

    return _read(pairs, "--column", heading)


def with_changes(scenario: Scenario, pairs: Iterable[str] | None) -> Scenario:
    """As `--set` asks."""
    if not (changes := _read(pairs, "--set", partial(_change, scenario=scenario))):
        return scenario
    try:
        changed = scenario.changed(changes)
    except InputError as error:
        raise InputError(Fault(f"--set, {place}", cause) for place, cause in error.faults) from None
    if changed == scenario:
        warn("--set leaves the scenario as it was.")
    for note in taken_back(scenario, changed):
        warn(note)
    return changed


def _read(
    pairs: Iterable[str] | None, option: str, entry_of: Callable[[str, str], tuple[str, Any]]
) -> dict[str, Any]:
    faults, values = Faults(), {}
    for pair in pairs or ():
        # An item's name may hold the sign too, and then stands in a path with dots.
        first = pair.partition("=")
        name, _, text = map(str.strip, pair.rpartition("=") if "." in first[0] else first)
        try:
            name, value = entry_of(name, text)
            # A refusal's loosening is pasted after any earlier one, and replaces it.
            is_loosening = name.startswith("requirements.") and not callable(value)
            if name in values and not is_loosening:
                raise ValueError("is given twice. Keep one.")
            values[name] = value
        except ValueError as error:
            faults.add(f"{option} {shown(pair)}", str(error))
    faults.raise_if_any()
    return values


def _change(path: str, text: str, scenario: Scenario) -> tuple[str, Any]:
    """The path without the sign of a `+=` or `-=`, and its new value or a function of the old."""
    if not path or not text:
        raise ValueError("needs a path and a value, as in products.*.passive_returns=+10%.")
    if text.casefold() == "none":
        return path, None
    # In products.Mixer.contents.Grade A+=2, the sign belongs to the name.
    names = [part.name for part in scenario.components]
    names += [resource.name for resource in scenario.resources or ()]
    ends_in_name = name_key(path).endswith(tuple(f".{name_key(name)}" for name in names))
    if path[-1] not in "+-" or ends_in_name:
        return path, _value(path, text, scenario)
    path, sign = path[:-1].rstrip(), -1 if path[-1] == "-" else 1
    if "%" in text:
        raise ValueError("adds an amount, as in +=0.05. To change by a share, write =+5% or =-5%.")
    step = _value(path, text, scenario)
    if not all(isinstance(figure, float) for figure in (step if is_list(step) else [step])):
        raise ValueError("needs a number to add or take away, as in +=50.")
    return path, _changing(path, 1, sign * np.array(step))


def _value(path: str, text: str, scenario: Scenario) -> Any:
    field = path.rpartition(".")[2]
    if field in _TEXTS:
        return text
    if text[0] + text[-1] == "[]":
        # Semicolons let the figures have decimal commas.
        inside = text[1:-1].strip()
        entries = [entry.strip() for entry in inside.split(";" if ";" in inside else ",")]
        if path == "periods":
            return [entry.strip("'\"") for entry in entries]
        figures = [_single_value(path, word) for entry in entries for word in entry.split() or [""]]
        if any(map(callable, figures)):
            raise ValueError("lists a change in percent. List the figures, or amounts after +=.")
        return figures
    parts = re.split(r"[,; ]+", text)
    # Nobody lists a figure as 000 or 05, so 1,000,000 is one number.
    if len(parts) > 1 and all(is_number(part) and not re.match(r"0\d", part) for part in parts):
        periods = len(scenario.periods or ())
        if len(parts) > 2 or (len(parts) == periods and field in VARYING):
            raise ValueError(
                f"may be one number or a list. Write [{','.join(parts)}] for a figure in each "
                "period, or one number with no mark but a decimal point."
            )
    return _single_value(path, text)


def _single_value(path: str, text: str) -> Any:
    is_word = not is_number(text) and not text[:1].isdigit()
    if is_word or (typed := _NUMBERS.number(text)) is None:
        return text
    if typed.is_percent and text[0] in "+-−":
        return _changing(path, 1 + typed.value, 0)
    if text[0] == "+":
        raise ValueError(
            f"may mean two things. Write ={text[1:]} to set it, +={text[1:]} to add to it, "
            f"or ={text}% to raise it."
        )
    field = path.rpartition(".")[2]
    is_share = field in _SHARES or path.startswith(("uncertainty.", "preferences.weights."))
    if typed.is_percent and not is_share:
        raise ValueError(f"{field} is no share. To change it by so much, write +{text} or -{text}.")
    return typed.value


def _changing(path: str, factor: float, step: ArrayLike) -> Callable[[Any], Any]:
    """Multiplies the old value by `factor` and adds `step`, which may differ by period."""

    def change(old: Any) -> Any:
        figures = old if isinstance(old, list) else [old]
        if not all(isinstance(figure, int | float) for figure in figures):
            raise InputError.at(path, f"is {shown(old)}, which is no number. Give its new value.")
        if np.ndim(old) and np.ndim(step) and len(old) != np.size(step):
            raise InputError.at(path, f"has {len(old)} periods. List an amount for each.")
        new = np.multiply(old, factor) + step
        tidy = [float(f"{figure:.14g}") for figure in new.flat]  # 110, not 110.00000000000001
        return tidy if new.ndim else tidy[0]

    return change
