"""The kinds of value that a scenario holds, each with its own wording for a bad one."""

import math
import unicodedata
from numbers import Real
from typing import Annotated, Final, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict

from prfmoo import limits
from prfmoo.errors import shown

_LONGEST_TEXT: Final = 200


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


def as_number(value: object) -> float:
    # Pydantic alone would take True, "12" and NaN.
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{shown(value)} is not a number. Write one such as 1.5, without quotes.")
    if value != value or value in (math.inf, -math.inf):
        raise ValueError(f"{shown(value)} is not a finite number. Write one such as 1.5.")
    if not -limits.LARGEST_FIGURE <= value <= limits.LARGEST_FIGURE:  # type: ignore[operator]
        raise ValueError(f"{shown(value)} is above {limits.LARGEST_FIGURE:g}. Use a larger unit.")
    if 0 < abs(float(value)) < limits.SMALLEST_FIGURE:
        raise ValueError(f"{shown(value)} is below {limits.SMALLEST_FIGURE:g}. Write 0 instead.")
    return float(value) + 0.0  # no negative zero


def _not_negative(value: float) -> float:
    if value < 0:
        raise ValueError(f"{shown(value)} is negative. Write 0 or more.")
    return value


def _share(value: float) -> float:
    if not 0 <= value <= 1:
        as_percent = f" For {value:g}%, write {value / 100:g} or {value:g}%."
        raise ValueError(
            f"{shown(value)} is not between 0 and 1.{as_percent if 2 <= value <= 100 else ''}"
        )
    return value


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{shown(value)} is not text. Put it in quotes.")
    # A line break inside a spreadsheet cell is layout, not part of the name.
    text = unicodedata.normalize("NFC", " ".join(value.split()))
    if any(unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" for c in text):
        raise ValueError(f"{shown(value)} holds a control character. Remove it.")
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"{shown(value)} is longer than {_LONGEST_TEXT} characters. Shorten it.")
    return text


def _not_empty(text: str) -> str:
    if not text:
        raise ValueError("is empty. Give it a name.")
    return text


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFC", " ".join(name.split())).casefold()


Number = Annotated[float, BeforeValidator(as_number)]
Amount = Annotated[Number, AfterValidator(_not_negative)]
Share = Annotated[Number, AfterValidator(_share)]
Text = Annotated[str, BeforeValidator(_text)]
Name = Annotated[Text, AfterValidator(_not_empty)]
ANY_CASE: Final = BeforeValidator(
    lambda word: word.strip().lower() if isinstance(word, str) else word
)
Curve = Annotated[Literal["linear", "exponential"], ANY_CASE]
