"""The kinds of value that a scenario holds, each with its own wording for a bad one."""

import datetime
import math
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Annotated, Any, Final, Literal, NamedTuple, TypeGuard, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from prfmoo import size_limits as limits
from prfmoo.errors import shown
from prfmoo.formatting import counted
from prfmoo.scenario.format_versions import FORMAT, OF_CHARGES
from prfmoo.terms import GRADE_SPELLINGS, name_key, squeeze

PerPeriod = float | tuple[float, ...]

_LONGEST_TEXT: Final = 200


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


def about(description: str) -> Any:
    # Validated even when left out, since other fields may make it necessary.
    return Field(description=description, validate_default=True)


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


def as_share(given: object) -> float:
    value = as_number(given)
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


class Declared(NamedTuple):
    """What one part of a scenario may refer to in another. None where that part is unreadable."""

    periods: Sequence[str] | None = None
    components: Mapping[str, tuple[str, object]] | None = None  # name and kind, by `name_key`
    resources: Mapping[str, str] | None = None  # by `name_key`
    routing: object = None
    is_short: bool | None = None
    format: int = FORMAT  # that its file says


def declared(info: ValidationInfo) -> Declared:
    return info.context if isinstance(info.context, Declared) else Declared()


def is_list(value: object) -> TypeGuard[Collection[Any]]:
    """Also an array or a Series."""
    is_collection = isinstance(value, Collection) and not isinstance(value, str | bytes | Mapping)
    return is_collection and getattr(value, "ndim", 1) == 1


def as_amount(value: object) -> float:
    return _not_negative(as_number(value))


def _by_period(check: Callable[[object], float]) -> BeforeValidator:
    def checked(value: object, info: ValidationInfo) -> PerPeriod:
        if not is_list(value):
            return check(value)
        periods = declared(info).periods
        if periods is not None and len(value) != max(len(periods), 1):
            there = f"are {counted(len(periods), 'period')}" if periods else "are no periods"
            raise ValueError(
                f"lists {counted(len(value), 'figure')}, but there {there}. "
                "Give one number, or one for each of the scenario's periods."
            )
        figures, causes = [], {}
        for number, figure in enumerate(value):
            try:
                figures.append(check(figure))
            except ValueError as error:
                causes[periods[number] if periods else f"period {number + 1}"] = error
        if causes:
            first, *others = causes
            also = f" Also check {', '.join(others[: limits.PERIODS])}." if others else ""
            raise ValueError(f"in {first}, {causes[first]}{also}")
        return tuple(figures) if periods or len(figures) != 1 else figures[0]

    return BeforeValidator(checked)


def varies(annotation: object) -> bool:
    """Whether a field of this type may have a figure for each period."""
    return annotation == tuple[float, ...] or any(map(varies, get_args(annotation)))


def in_step(*figures: PerPeriod) -> Iterator[tuple[float, ...]]:
    """The figures period by period; just once if none of them varies."""
    count = max((len(figure) for figure in figures if isinstance(figure, tuple)), default=1)
    return zip(*(f if isinstance(f, tuple) else (f,) * count for f in figures), strict=False)


def least(figure: PerPeriod) -> float:
    return min(figure) if isinstance(figure, tuple) else figure


def _suits_the_format(price: PerPeriod, info: ValidationInfo) -> PerPeriod:
    if declared(info).format < OF_CHARGES and least(price) < 0:
        raise ValueError(
            f"{shown(least(price))} is negative. Write 0 or more; "
            f"or if it is a charge, set the format to {OF_CHARGES}."
        )
    return price


def any_spelling(words: Mapping[str, str]) -> BeforeValidator:
    """Gives what a word stands for, whatever its case and spacing."""
    meant = {squeeze(word): own for word, own in words.items()}
    return BeforeValidator(lambda w: meant.get(squeeze(w), w) if isinstance(w, str) else w)


def as_label(name: object) -> object:
    """A period may be named by a year, a week's number or a day."""
    return str(name) if isinstance(name, Integral | datetime.date) else name


def _count(value: object) -> int:
    if (number := as_number(value)) < 1 or not number.is_integer():
        raise ValueError(f"{shown(value)} is no count of periods. Write a whole number such as 3.")
    return int(number)


def _period_names(given: object) -> tuple[str, ...]:
    if not is_list(given) or not len(given):
        raise ValueError(f'{shown(given)} does not list names. Write ["Jan", "Feb"], for example.')
    names = [_not_empty(_text(as_label(name))) for name in given]
    keys = [name_key(name) for name in names]
    if twice := [name for name, key in zip(names, keys, strict=True) if keys.count(key) > 1]:
        raise ValueError(f"{shown(twice[0])} names two periods. Rename one of them.")
    return tuple(names)


Periods = Annotated[tuple[str, ...], BeforeValidator(_period_names)]
Count = Annotated[int, BeforeValidator(_count)]
Number = Annotated[float, BeforeValidator(as_number)]
Price = Annotated[Number, AfterValidator(_suits_the_format)]
Amount = Annotated[float, BeforeValidator(as_amount)]
Share = Annotated[float, BeforeValidator(as_share)]
# These are one number, or one for each period.
Numbers = Annotated[PerPeriod, _by_period(as_number)]
Prices = Annotated[Numbers, AfterValidator(_suits_the_format)]
Amounts = Annotated[PerPeriod, _by_period(as_amount)]
Shares = Annotated[PerPeriod, _by_period(as_share)]
Text = Annotated[str, BeforeValidator(_text)]
Name = Annotated[Text, AfterValidator(_not_empty)]
ANY_CASE: Final = BeforeValidator(
    lambda word: word.strip().lower() if isinstance(word, str) else word
)
Curve = Annotated[Literal["linear", "exponential"], ANY_CASE]
Routing = Annotated[Literal["fixed", "free"], ANY_CASE]
Grade = Annotated[
    Literal["acquisition", "high_grade", "as_is", "scrap"],
    any_spelling(GRADE_SPELLINGS | dict.fromkeys(("core", "cores"), "acquisition")),
]
