"""The types of a scenario's fields, each with its own message for a bad value."""

import datetime
import math
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Annotated, Any, Final, Literal, NamedTuple, TypeGuard, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from prfmoo import size_limits
from prfmoo.decision.criteria import Criteria
from prfmoo.errors import shown
from prfmoo.formatting import counted
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.scenario.format_versions import FIRST_WITH_CHARGES, FORMAT
from prfmoo.terms import GRADE_SPELLINGS, name_key, squeeze

PerPeriod = float | tuple[float, ...]

_LONGEST_TEXT: Final = 200


class Frozen(BaseModel):
    """The base of all sections: it cannot be altered, and it refuses unknown fields."""

    model_config = ConfigDict(frozen=True, extra="forbid")


def about(description: str) -> Any:
    """Describe a field. It is validated even when left out, since others may make it necessary."""
    return Field(description=description, validate_default=True)


def as_number(value: object) -> float:
    # Pydantic alone would take True, "12" and NaN.
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{shown(value)} is not a number. Write one such as 1.5, without quotes.")
    if value != value or value in (math.inf, -math.inf):
        raise ValueError(f"{shown(value)} is not a finite number. Write one such as 1.5.")
    smallest, largest = size_limits.SMALLEST_FIGURE, size_limits.LARGEST_FIGURE
    if not -largest <= value <= largest:  # type: ignore[operator]
        raise ValueError(f"{shown(value)} is above {largest:g}. Use a larger unit.")
    if 0 < abs(float(value)) < smallest:
        raise ValueError(f"{shown(value)} is below {smallest:g}. Write 0 instead.")
    return float(value) + 0.0  # Adding 0 turns a negative zero into a plain one.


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
    """The validation context: what one section of a scenario may refer to in another.

    A member is None where its section is unreadable, and references to it are then not checked.
    """

    periods: Sequence[str] | None = None
    components: Mapping[str, tuple[str, object]] | None = None  # name and kind, by `name_key`
    resources: Mapping[str, str] | None = None  # by `name_key`
    routing: object = None
    is_short: bool | None = None  # whether it has one `product` in place of `products`
    format: int = FORMAT  # as the file declares it
    criteria: Criteria = PAPER_CRITERIA  # only their names count
    has_objectives: bool = False  # whether they may be others than the paper's seven


def declared(info: ValidationInfo) -> Declared:
    return info.context if isinstance(info.context, Declared) else Declared()


def is_list(value: object) -> TypeGuard[Collection[Any]]:
    """Whether a value is a one-dimensional collection, such as a list, an array or a Series."""
    is_collection = isinstance(value, Collection) and not isinstance(value, str | bytes | Mapping)
    return is_collection and getattr(value, "ndim", 1) == 1


def as_amount(value: object) -> float:
    if (amount := as_number(value)) < 0:
        raise ValueError(f"{shown(amount)} is negative. Write 0 or more.")
    return amount


def _by_period(check: Callable[[object], float]) -> BeforeValidator:
    """A validator that accepts one number or one for each period, and checks each of them."""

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
            also = f" Also check {', '.join(others[: size_limits.PERIODS])}." if others else ""
            raise ValueError(f"in {first}, {causes[first]}{also}")
        return tuple(figures) if periods or len(figures) != 1 else figures[0]

    return BeforeValidator(checked)


def may_vary_by_period(annotation: object) -> bool:
    """Whether a field of this type may have a figure for each period."""
    return annotation == tuple[float, ...] or any(map(may_vary_by_period, get_args(annotation)))


def zip_periods(*figures: PerPeriod) -> Iterator[tuple[float, ...]]:
    """Zip the figures period by period. If none of them varies, there is only one tuple."""
    count = max((len(figure) for figure in figures if isinstance(figure, tuple)), default=1)
    return zip(*(f if isinstance(f, tuple) else (f,) * count for f in figures), strict=False)


def least(figure: PerPeriod) -> float:
    """The smallest figure of any period."""
    return min(figure) if isinstance(figure, tuple) else figure


def _check_negative_price(price: PerPeriod, info: ValidationInfo) -> PerPeriod:
    if declared(info).format < FIRST_WITH_CHARGES and least(price) < 0:
        raise ValueError(
            f"{shown(least(price))} is negative. Write 0 or more; "
            f"or if it is a charge, set the format to {FIRST_WITH_CHARGES}."
        )
    return price


def any_spelling(words: Mapping[str, str]) -> BeforeValidator:
    """A validator that replaces a word with its meaning, whatever its case and spacing."""
    meanings = {squeeze(word): meaning for word, meaning in words.items()}
    return BeforeValidator(
        lambda typed: meanings.get(squeeze(typed), typed) if isinstance(typed, str) else typed
    )


def as_label(name: object) -> object:
    """Turn a number or a date into text, since a period may be named by a year, week or day."""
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
Price = Annotated[Number, AfterValidator(_check_negative_price)]
Amount = Annotated[float, BeforeValidator(as_amount)]
Share = Annotated[float, BeforeValidator(as_share)]
# These are one number, or one for each period.
Numbers = Annotated[PerPeriod, _by_period(as_number)]
Prices = Annotated[Numbers, AfterValidator(_check_negative_price)]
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
