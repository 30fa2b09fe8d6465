"""The grades as people spell them."""

import re
from typing import Final

from prfmoo.terms import GRADE_SPELLINGS, squeeze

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
