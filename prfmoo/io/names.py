"""Matching the names and grades in a file to those of a scenario."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, Final, NamedTuple

from prfmoo.errors import shown, suggestion
from prfmoo.scenario.raw_checks import Location, entries_of, name_of
from prfmoo.tables.sheets import Cell, Unreadable, text_of
from prfmoo.tables.units import COUNTS, WEIGHTS, spellings
from prfmoo.terms import GRADE_SPELLINGS, name_key, squeeze

ITEM_SECTIONS: Final = ("product", "products", "components")  # These sections hold items.

_GRADES: Final = {squeeze(word): grade for word, grade in GRADE_SPELLINGS.items()}
_CONDITIONS: Final = {
    "high_grade": re.compile(r"\w*(refurb|reman|recondition|renewed|überholt)\w*|(like)?new|neu"),
    "as_is": re.compile(r"used\w*|gebraucht|untested|forparts\w*|(sold)?as(is|seen)\w*"),
    "scrap": re.compile("schrott"),
}
# Only a unit is dropped from a label, since another word in brackets may tell two items apart.
_UNIT_SUFFIX: Final = re.compile(rf" ?[(\[]({spellings(WEIGHTS)}|{COUNTS})(( per |/)\w+)?[)\]]$")
_WORD_BREAK: Final = re.compile(r"(?<=[^\W\d])[ _-](?=[^\W\d])")
_SEPARATOR: Final = re.compile(r"[\[\]():|,]| [-–/] ")  # as in "[MOT] Motor" and "Parts:Motor"


def grade_named(label: str) -> str:
    """The grade that the label spells, or "" if it spells none."""
    return _GRADES.get(squeeze(label), "")


def grade_or_condition(label: str) -> str:
    """Like `grade_named`, but also knows the words of exports for a condition, such as "Used"."""
    by_condition = (
        grade for grade, words in _CONDITIONS.items() if words.fullmatch(squeeze(label))
    )
    return grade_named(label) or next(by_condition, "")


class ScenarioItem(NamedTuple):
    """An entry of a scenario's raw data. To change `fields` is to change that data."""

    name: str
    location: Location
    fields: dict[str, Any]


class ItemLookup:
    """Looks up the items in some sections of a scenario's raw data by their labels in a file.

    `noun` is what messages call such an item.
    """

    def __init__(self, data: Mapping[str, Any], noun: str, *sections: str) -> None:
        located: list[tuple[Location, object]] = []
        # If a section could not be read, a label that matches nothing may still be right.
        self.is_complete = True
        for section in sections:
            if section == "product":
                located.append(((section,), data.get(section)))
            else:
                entries = entries_of(data, section)
                self.is_complete &= entries is not None
                located += [((section, index), entry) for index, entry in enumerate(entries or ())]
        self.noun = noun
        self.items = [
            ScenarioItem(name_of(fields), location, fields)
            for location, fields in located
            if isinstance(fields, dict)
        ]
        self._exact = {name_key(item.name): item for item in reversed(self.items) if item.name}
        # A loose spelling that two items share maps to None.
        self._loose: dict[str, ScenarioItem | None] = {}
        for key, item in self._exact.items():
            loose = _WORD_BREAK.sub("", key)
            self._loose[loose] = None if loose in self._loose else item
        self._suggestions_left = 20  # They are rationed, as each compares with every name.

    def __contains__(self, label: Cell) -> bool:
        """Whether the label is an item's name, with no unit or other addition."""
        return name_key(text_of(label)) in self._exact

    def find(self, label: Cell) -> ScenarioItem | None:
        """The item with this label, allowing a unit after the name and other joins of its words."""
        key = name_key(text_of(label)[:500])
        return self._exact.get(key) or self._loose.get(
            _WORD_BREAK.sub("", _UNIT_SUFFIX.sub("", key))
        )

    def within(self, label: str) -> tuple[str, str]:
        """The item's name and any grade in a compound label, such as "[MOT] Motor (used)".

        Both are "" unless the label names exactly one item.
        """
        if item := self.find(label):
            return item.name, ""
        parts = [part.strip() for part in _SEPARATOR.split(label[:200])]
        items = [item for item in map(self.find, parts) if item] if len(parts) > 1 else []
        if len(items) != 1:
            return "", ""
        return items[0].name, next(filter(None, map(grade_or_condition, parts)), "")

    def match_export_labels(self, labels: list[str]) -> list[tuple[str, str]]:
        """The item's name and any grade for each label of an export.

        A label is kept as it is if it names no item, or if another compound label has the same item
        and grade. Thus "Fan (12 V)" and "Fan (24 V)" are not merged.
        """
        distinct = {name_key(label): label for label in reversed(labels)}
        matches = {key: self.within(label) for key, label in distinct.items()}
        match_counts = Counter(matches.values())
        for key, label in distinct.items():
            if not matches[key][0] or (match_counts[matches[key]] > 1 and not self.find(label)):
                matches[key] = label, ""
        return [matches[name_key(label)] for label in labels]

    def annotated(self, labels: Iterable[Cell]) -> list[Cell]:
        """The labels that are not exactly a name, and so may state a unit."""
        return [label for label in set(labels) if label not in self]

    def why_not_found(self, label: Cell) -> str:
        """The error message for a label that `find` does not match."""
        if isinstance(label, Unreadable):
            return f"the {self.noun} {label.cause}"
        if label is None:
            return f"names no {self.noun}. Fill that in."
        self._suggestions_left -= 1
        hint = f"Add that {self.noun} first."
        if self._exact and self._suggestions_left >= 0:
            hint = suggestion(text_of(label), [item.name for item in self.items if item.name])
        return f"the scenario has no {self.noun} {shown(text_of(label))}. {hint}"
