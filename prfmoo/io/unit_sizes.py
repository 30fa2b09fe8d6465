"""Units of weight and count, and conversion between them."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, Final, NamedTuple

from prfmoo.errors import warn
from prfmoo.scenario.schema import Scenario
from prfmoo.tables.sheets import Cell, Formatted, Sheet
from prfmoo.tables.units import MONEY, WEIGHTS, meanings_of, spellings, units_in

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
_BEHIND: Final = re.compile(r"(?:\b(?:per|pro|je|in)\b|[/(\[])(.*)|\b(\w+)$")


class Measure(NamedTuple):
    size: float = 1.0
    weight: str = ""  # as it is spelt
    pack: str = ""  # the word, if it gives no size

    def in_units_of(self, weight: str) -> float:
        """Where either is no weight, this is just the size."""
        if not (self.weight and weight):
            return self.size
        return self.size * _kilograms(self.weight, weight) / _kilograms(weight, self.weight)


def measure_of(label: str) -> Measure:
    text = label.casefold().strip()
    size = re.search(r"\d+(?:[.,]\d+)?", re.sub(r"(?<=\d)[ .,'](?=000)", "", text))
    count = float(size[0].replace(",", ".")) if size else 1.0
    times = next((times for word, times in _NUMBER_WORDS.items() if re.search(word, text)), 1)
    count = (count or 1.0) * times
    if weight := _WEIGHT.search(text):
        return Measure(count, weight[0])
    return Measure(count, pack="" if size or times > 1 or _SINGLE.fullmatch(text) else text)


def measure_in(heading: str, cells: Sequence[Cell]) -> Measure:
    """As a column's heading or its number format has it."""
    behind = _BEHIND.search(heading := heading.casefold().replace("_", " "))
    text = (behind[1] or behind[2] or "") if behind else ""
    measure = measure_of(text)
    if not re.search(r"(\bper|\bpro|\bje|/) ?\d", heading):
        measure = measure._replace(size=1.0)  # "Price (2024)"
    shown = next((cell.unit for cell in cells[:5] if isinstance(cell, Formatted)), "")
    return Measure(measure.size, measure.weight or measure_of(shown).weight)


def is_unit(label: str) -> bool:
    text = label.casefold()
    is_worded = any(re.search(word, text) for word in (_PACK.pattern, *_NUMBER_WORDS))
    is_single = _SINGLE.fullmatch(re.sub(r"^\d[\d.,' ]*(?=[^\W\d])", "", text))  # also "100 pcs"
    return bool(measure_of(text).weight or is_single or is_worded)


def _name(spelling: str) -> str:
    named = (name for name, own in WEIGHTS.items() if re.fullmatch(own, spelling))
    return next(named, "kg" if spelling == "kgm" else "t")


def _kilograms(spelling: str, beside: str) -> float:
    if spelling in ("ton", "tons") and _name(beside) == "lb":  # a short ton
        return 2000 * _POUND
    return _KILOGRAMS[_name(spelling)]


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
