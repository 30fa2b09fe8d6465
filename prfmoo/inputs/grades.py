"""The grades as people spell them."""

from typing import Final

from prfmoo.terms import GRADE_SPELLINGS, squeeze

_GRADES: Final = {squeeze(word): grade for word, grade in GRADE_SPELLINGS.items()}


def grade_named(label: str) -> str:
    """Empty if the label means none."""
    return _GRADES.get(squeeze(label), "")
