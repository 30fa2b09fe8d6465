"""Matching the names and grades in a file to those of a scenario."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, Final, NamedTuple

from prfmoo.errors import shown, suggestion
from prfmoo.scenario.outline import Location, entries_of, name_of
from prfmoo.tables.sheets import Cell, Unreadable, text_of
from prfmoo.tables.units import COUNTS, WEIGHTS, spellings
from prfmoo.terms import GRADE_SPELLINGS, name_key, squeeze

_GRADES: Final = {squeeze(word): grade for word, grade in GRADE_SPELLINGS.items()}
_CONDITIONS: Final = {
    "high_grade": re.compile(r"\w*(refurb|reman|recondition|renewed|überholt)\w*|(like)?new|neu"),
    "as_is": re.compile(r"used\w*|gebraucht|untested|forparts\w*|(sold)?as(is|seen)\w*"),
    "scrap": re.compile("schrott"),
}


def grade_named(label: str) -> str:
    """Empty if the label means none."""
    return _GRADES.get(squeeze(label), "")


def grade_of(label: str) -> str:
    """Also by the words that exports have for a condition, such as "Used"."""
    worded = (grade for grade, words in _CONDITIONS.items() if words.fullmatch(squeeze(label)))
    return grade_named(label) or next(worded, "")


SECTIONS: Final = ("product", "products", "components")  # those that have items
# Only these, since any other word in brackets may tell two items apart.
_UNIT: Final = re.compile(rf" ?[(\[]({spellings(WEIGHTS)}|{COUNTS})(( per |/)\w+)?[)\]]$")
_JOINT: Final = re.compile(r"(?<=[^\W\d])[ _-](?=[^\W\d])")
_SEPARATOR: Final = re.compile(r"[\[\]():|,]| [-–/] ")  # as in "[MOT] Motor" and "Parts:Motor"


class Item(NamedTuple):
    name: str
    location: Location
    fields: dict[str, Any]


class Names:
    """The items of some sections of a scenario's loose data."""

    def __init__(self, data: Mapping[str, Any], noun: str, *sections: str) -> None:
        found: list[tuple[Location, object]] = []
        self.is_complete = True  # if not, a label that is not found may be right all the same
        for section in sections:
            if section == "product":
                found.append(((section,), data.get(section)))
            else:
                entries = entries_of(data, section)
                self.is_complete &= entries is not None
                found += [((section, index), own) for index, own in enumerate(entries or ())]
        self.noun = noun
        self.items = [Item(name_of(own), at, own) for at, own in found if isinstance(own, dict)]
        self._exact = {name_key(item.name): item for item in reversed(self.items) if item.name}
        self._loose: dict[str, Item | None] = {}
        for key, item in self._exact.items():
            loose = _JOINT.sub("", key)
            self._loose[loose] = None if loose in self._loose else item
        self._suggestions_left = 20  # each one compares against every name

    def __contains__(self, label: Cell) -> bool:
        """Whether the label is a name as it stands."""
        return name_key(text_of(label)) in self._exact

    def find(self, label: Cell) -> Item | None:
        """Also with a unit behind the name, or with its words joined another way."""
        key = name_key(text_of(label)[:500])
        return self._exact.get(key) or self._loose.get(_JOINT.sub("", _UNIT.sub("", key)))

    def within(self, label: str) -> tuple[str, str]:
        """The name and any grade in a label that an export has dressed. Empty if it has none."""
        if item := self.find(label):
            return item.name, ""
        parts = [part.strip() for part in _SEPARATOR.split(label[:200])]
        items = [item for item in map(self.find, parts) if item] if len(parts) > 1 else []
        if len(items) != 1:
            return "", ""
        return items[0].name, next(filter(None, map(grade_of, parts)), "")

    def exported_as(self, labels: list[str]) -> list[tuple[str, str]]:
        """Each label's item, and any grade in it. "Fan (12 V)" and "Fan (24 V)" stay two."""
        firsts = {name_key(label): label for label in reversed(labels)}
        meant = {key: self.within(label) for key, label in firsts.items()}
        claims = Counter(meant.values())
        for key, label in firsts.items():
            if not meant[key][0] or (claims[meant[key]] > 1 and not self.find(label)):
                meant[key] = label, ""
        return [meant[name_key(label)] for label in labels]

    def annotated(self, labels: Iterable[Cell]) -> list[Cell]:
        """Those that are not a name as it stands, and so may state a unit."""
        return [label for label in set(labels) if label not in self]

    def why_not_found(self, label: Cell) -> str:
        if isinstance(label, Unreadable):
            return f"the {self.noun} {label.cause}"
        if label is None:
            return f"names no {self.noun}. Fill that in."
        self._suggestions_left -= 1
        hint = f"Add that {self.noun} first."
        if self._exact and self._suggestions_left >= 0:
            hint = suggestion(text_of(label), [item.name for item in self.items if item.name])
        return f"the scenario has no {self.noun} {shown(text_of(label))}. {hint}"
