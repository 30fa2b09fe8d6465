"""The grades as people spell them."""

from typing import Final

from prfmoo.terms import GRADE_TITLES, squeeze

_GRADES: Final = {
    squeeze(spelling): grade for grade, title in GRADE_TITLES.items() for spelling in (grade, title)
} | {"remanufactured": "high_grade", "high": "high_grade"}


def grade_named(label: str) -> str:
    """Empty if the label means none."""
    return _GRADES.get(squeeze(label), "")
