"""Parses the NAME=VALUE options: --set, --vary, --weight, --at-most, --at-least and --column."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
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
from prfmoo.terms import RECOVERY, name_key, squeeze
from prfmoo.wording.past_periods import follow_warnings

_NUMBERS: Final = NumberReader(Sheet(Path(), None, [], delimiter=","), ())
_TEXT_FIELDS: Final = ("name", "currency", "weight_unit", "item", "unit")
# These fields take a percentage. The last two do so as bounds on a recovery rate.
_SHARES: Final = (*SHARE_FIELDS, "follow", "at_least", "at_most")


def parse_numbers(pairs: Iterable[str] | None, option: str) -> dict[str, float]:
    """The number for each name, from an `option` such as `--weight` or `--at-most`."""

    def figure(name: str, text: str) -> tuple[str, float]:
        if (typed := _NUMBERS.number(text or None)) is None:
            raise ValueError("needs a name and a figure, as in revenue=5000.")
        if typed.is_percent and option != "--weight" and squeeze(name) != squeeze(RECOVERY):
            raise ValueError(f"is a percentage, as only {RECOVERY} may be. Give an amount.")
        return name, typed.value

    return _parse_pairs(pairs, option, figure)


def columns_in(pairs: Iterable[str] | None) -> dict[str, str]:
    """The heading that `--column` gives to each role."""

    def heading(role: str, text: str) -> tuple[str, str]:
        if not text:
            raise ValueError("needs a role and a heading, as in price='Net rate'.")
        return role, text

    return _parse_pairs(pairs, "--column", heading)


def with_changes(scenario: Scenario, pairs: Iterable[str] | None) -> Scenario:
    """The scenario with the changes of `--set` applied."""
    if not (changes := _parse_pairs(pairs, "--set", partial(_parse_change, scenario=scenario))):
        return scenario
    try:
        changed = scenario.changed(changes)
    except InputError as error:
        raise InputError(Fault(f"--set, {place}", cause) for place, cause in error.faults) from None
    if changed == scenario:
        warn("--set leaves the scenario as it was.")
    for note in follow_warnings(scenario, changed):
        warn(note)
    return changed


@dataclass(frozen=True)
class _RelativeChange:
    """A function of the old value, which a study's folder keeps as it was typed."""

    text: str
    function: Callable[[Any], Any]

    def __call__(self, old: Any) -> Any:
        return self.function(old)

    def __str__(self) -> str:
        return self.text


def variations(pairs: Iterable[str] | None, scenario: Scenario) -> dict[str, dict[str, Any]]:
    """A change for each value of each `--vary`, labelled as `--set` would take it."""

    def changes_in(typed_path: str, text: str) -> tuple[str, dict[str, dict[str, Any]]]:
        outside_brackets = r"(?![^\[]*\])"
        mark = ";" if re.search(f";{outside_brackets}", text) else ","
        changes = {}
        for entry in map(str.strip, re.split(mark + outside_brackets, text)):
            if re.match(r"0\d", entry):
                raise ValueError("seems to split a number. Write 1000,2000 or 1,000;2,000.")
            path, value = _parse_change(typed_path, entry, scenario)
            if callable(value):
                sign = "" if path == typed_path else f"{typed_path[-1]}="
                value = _RelativeChange(sign + entry, value)
            changes[f"{typed_path}={entry}"] = {path: value}
        return f"{typed_path}={text}", changes

    by_option = _parse_pairs(pairs, "--vary", changes_in).values()
    return {label: change for changes in by_option for label, change in changes.items()}


def _parse_pairs(
    pairs: Iterable[str] | None, option: str, parse: Callable[[str, str], tuple[str, Any]]
) -> dict[str, Any]:
    """Split and parse each pair, and report the faults in all of them at once."""
    faults, values = Faults(), {}
    for pair in pairs or ():
        # A path with dots may hold an item whose name has "=" in it, so it is split at the last.
        first = pair.partition("=")
        name, _, text = map(str.strip, pair.rpartition("=") if "." in first[0] else first)
        try:
            name, value = parse(name, text)
            # The error for an infeasible scenario suggests a --set that loosens a requirement.
            # Users paste it after any earlier one, so the later one replaces it.
            is_loosening = name.startswith("requirements.") and not callable(value)
            if name in values and not is_loosening:
                raise ValueError("is given twice. Keep one.")
            values[name] = value
        except ValueError as error:
            faults.add(f"{option} {shown(pair)}", str(error))
    faults.raise_if_any()
    return values


def _parse_change(path: str, text: str, scenario: Scenario) -> tuple[str, Any]:
    """Return the path, without the sign of `+=` or `-=`, and a value or a function of the old."""
    if not path or not text:
        raise ValueError("needs a path and a value, as in products.*.passive_returns=+10%.")
    if text.casefold() == "none":
        return path, None
    # In products.Mixer.contents.Grade A+=2, the sign belongs to the name.
    names = [part.name for part in scenario.components]
    names += [resource.name for resource in scenario.resources or ()]
    ends_in_name = name_key(path).endswith(tuple(f".{name_key(name)}" for name in names))
    if path[-1] not in "+-" or ends_in_name:
        return path, _parse_value(path, text, scenario)
    path, sign = path[:-1].rstrip(), -1 if path[-1] == "-" else 1
    if "%" in text:
        raise ValueError("adds an amount, as in +=0.05. To change by a share, write =+5% or =-5%.")
    step = _parse_value(path, text, scenario)
    if not all(isinstance(figure, float) for figure in (step if is_list(step) else [step])):
        raise ValueError("needs a number to add or take away, as in +=50.")
    return path, _affine_change(path, 1, sign * np.array(step))


def _parse_value(path: str, text: str, scenario: Scenario) -> Any:
    """Read text, a list in brackets, or one value, and refuse what is ambiguous."""
    field = path.rpartition(".")[2]
    if field in _TEXT_FIELDS:
        return text
    if path == "objectives":
        return [name.strip(" '\"") for name in text.removeprefix("[").removesuffix("]").split(",")]
    if text[0] + text[-1] == "[]":
        # Semicolons let the figures have decimal commas.
        inside = text[1:-1].strip()
        entries = [entry.strip() for entry in inside.split(";" if ";" in inside else ",")]
        if path == "periods":
            return [entry.strip("'\"") for entry in entries]
        figures = [_parse_scalar(path, word) for entry in entries for word in entry.split() or [""]]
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
    return _parse_scalar(path, text)


def _parse_scalar(path: str, text: str) -> Any:
    """Read a word, a number, or a relative change such as +10%, which becomes a function."""
    is_word = not is_number(text) and not text[:1].isdigit()
    if is_word or (typed := _NUMBERS.number(text)) is None:
        return text
    if typed.is_percent and text[0] in "+-−":
        return _affine_change(path, 1 + typed.value, 0)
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


def _affine_change(path: str, factor: float, step: ArrayLike) -> Callable[[Any], Any]:
    """The function `old * factor + step`, where `step` may differ by period."""

    def change(old: Any) -> Any:
        figures = old if isinstance(old, list) else [old]
        if not all(isinstance(figure, int | float) for figure in figures):
            raise InputError.at(path, f"is {shown(old)}, which is no number. Give its new value.")
        if np.ndim(old) and np.ndim(step) and len(old) != np.size(step):
            raise InputError.at(path, f"has {len(old)} periods. List an amount for each.")
        new = np.multiply(old, factor) + step
        tidy = [float(f"{figure:.14g}") for figure in new.flat]  # Avoid 110.00000000000001.
        return tidy if new.ndim else tidy[0]

    return change
