"""Units of weight and count, and conversion between them."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Final, NamedTuple

from prfmoo.errors import warn
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.sheets import Cell, NumberWithUnit, Sheet
from prfmoo.tables.units import MONEY, WEIGHTS, meanings_of, spellings, units_in

UNIT_SETTINGS: Final = {"currency": MONEY, "weight_unit": WEIGHTS}

_POUND: Final = 0.45359237
_KILOGRAMS: Final = {"mg": 1e-6, "g": 1e-3, "kg": 1, "t": 1e3} | {
    "oz": _POUND / 16,
    "lb": _POUND,
    "cwt": 100 * _POUND,
}
_WEIGHT: Final = re.compile(
    rf"(?<![^\W\d])({spellings(WEIGHTS)}|to(?! \w)|tne|kgm|tonnen)(?![^\W\d])"
)
_SINGLE: Final = re.compile(
    r"|(pcs?|pce|pieces?|units?|unit\(s\)|each|ea|nos?|items?|singles?|st|stk|stck|stück|-)\.?"
)
_PACK: Final = re.compile(
    r"pair|paar|\bpr\b|pack|\bpa?k|box|\bbx\b|case|\bcs\b|[ck]art|ctn|\bkar\b|\bset|\bpal"
    r"|bag|bale|crate|roll|bundle|tray|\blot|drum|\bkit"
)
_NUMBER_WORDS: Final = {r"\bdo?z|dutz": 12, "hundred": 100, r"thousand|tausend|^'?000s?$": 1000}
_UNIT_IN_HEADING: Final = re.compile(r"(?:\b(?:per|pro|je|in)\b|[/(\[])(.*)|\b(\w+)$")


class UnitOfMeasure(NamedTuple):
    """A unit of measure: some number of pieces, a weight, or a pack of unknown size."""

    size: float = 1.0  # 100 in "100 kg", and 12 in "dozen"
    weight: str = ""  # the unit of weight as it was spelt, if there is one
    pack: str = ""  # a word such as "box", whose size is unknown

    def in_units_of(self, weight: str) -> float:
        """The size in the given unit of weight. Unless both are weights, nothing is converted."""
        if not (self.weight and weight):
            return self.size
        return self.size * _kilograms(self.weight, weight) / _kilograms(weight, self.weight)


def parse_unit(label: str) -> UnitOfMeasure:
    """Parse a unit's label, such as "100 kg", "dozen" or "box"."""
    text = label.casefold().strip()
    size = re.search(r"\d+(?:[.,]\d+)?", re.sub(r"(?<=\d)[ .,'](?=000)", "", text))
    count = float(size[0].replace(",", ".")) if size else 1.0
    times = next((times for word, times in _NUMBER_WORDS.items() if re.search(word, text)), 1)
    count = (count or 1.0) * times
    if weight := _WEIGHT.search(text):
        return UnitOfMeasure(count, weight[0])
    return UnitOfMeasure(count, pack="" if size or times > 1 or _SINGLE.fullmatch(text) else text)


def unit_of_column(heading: str, cells: Sequence[Cell]) -> UnitOfMeasure:
    """The unit that a column's heading states, or else the weight in its number format."""
    match = _UNIT_IN_HEADING.search(heading := heading.casefold().replace("_", " "))
    text = (match[1] or match[2] or "") if match else ""
    measure = parse_unit(text)
    if not re.search(r"(\bper|\bpro|\bje|/) ?\d", heading):
        measure = measure._replace(size=1.0)  # The number in "Price (2024)" is no size.
    format_unit = next((cell.unit for cell in cells[:5] if isinstance(cell, NumberWithUnit)), "")
    return UnitOfMeasure(measure.size, measure.weight or parse_unit(format_unit).weight)


def is_unit(label: str) -> bool:
    """Whether the label names a weight, single pieces, a pack or a number such as a dozen."""
    text = label.casefold()
    is_worded = any(re.search(word, text) for word in (_PACK.pattern, *_NUMBER_WORDS))
    is_single = _SINGLE.fullmatch(re.sub(r"^\d[\d.,' ]*(?=[^\W\d])", "", text))  # also "100 pcs"
    return bool(parse_unit(text).weight or is_single or is_worded)


def _weight_name(spelling: str) -> str:
    """The standard name of a unit of weight, as `_KILOGRAMS` has it."""
    named = (name for name, pattern in WEIGHTS.items() if re.fullmatch(pattern, spelling))
    return next(named, "kg" if spelling == "kgm" else "t")


def _kilograms(spelling: str, other_unit: str) -> float:
    """The kilograms in a unit that is being converted to or from `other_unit`."""
    if (
        spelling in ("ton", "tons") and _weight_name(other_unit) == "lb"
    ):  # Beside pounds, it is a short ton.
        return 2000 * _POUND
    return _KILOGRAMS[_weight_name(spelling)]


def warn_of_other_units(
    sheet: Sheet,
    cells: Iterable[Cell],
    settings: Mapping[str, Any],
    checked: Collection[str] = tuple(UNIT_SETTINGS),
) -> None:
    """Warn if the cells name a currency or a unit of weight that is not the scenario's."""
    contents = {cell.unit if isinstance(cell, NumberWithUnit) else cell for cell in cells}
    # Replacing every number with 1 leaves few distinct texts to search, even in a large table.
    texts = {re.sub(r"[1-9][\d.,]*", "1", text) for text in contents if isinstance(text, str)}
    for setting in checked:
        scenario_unit = str(settings.get(setting, Scenario.model_fields[setting].default))
        units = UNIT_SETTINGS[setting]
        scenario_meanings = meanings_of(scenario_unit, units)
        other_units = {
            spelling
            for text in texts
            for spelling, meanings in units_in(text, units).items()
            if not meanings & scenario_meanings
        }
        if other_units and scenario_unit:
            warn(
                f"{sheet.place()} has figures in {', '.join(sorted(other_units))}, but the "
                f"scenario's {setting} is {scenario_unit!r}. Nothing is converted."
            )
