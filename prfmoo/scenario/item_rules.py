"""Rules for an item that involve several of its fields, or the names of other items."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any, Final

from pydantic import BeforeValidator, ValidationError, ValidationInfo, field_validator

from prfmoo.errors import Faults, shown, suggestion
from prfmoo.scenario.fields import (
    Amount,
    Frozen,
    PerPeriod,
    Share,
    as_amount,
    declared,
    zip_periods,
)
from prfmoo.terms import name_key

USES: Final = ("uses", "as_is_uses", "refurbish_uses")
_KINDS_WITH_YIELD: Final = {
    "high_grade_yield": ("reusable", "recyclable"),
    "remanufacture_yield": ("reusable",),
}
# These are in the order in which items declare them, so that each check sees the earlier ones.
MARKET_FIELDS: Final = ("price", "volume", "elasticity", "intercept", "slope")
_SOLD_KINDS: Final = ("reusable", "recyclable")
# The kinds of component that must have a field.
_KINDS_NEEDING: Final[dict[str, tuple[str, ...]]] = {
    "high_grade_yield": _SOLD_KINDS,
    "remanufacture_yield": ("reusable",),
    "preparation_cost": _SOLD_KINDS,
    "as_is_cost": ("reusable",),
    "holding_cost": _SOLD_KINDS,
}
_MARKETS: Final[dict[str, tuple[str, ...]]] = {
    f"{grade}_{field}": kinds
    for grade, kinds in {
        "high_grade": _SOLD_KINDS,
        "as_is": ("reusable",),
        "scrap": _SOLD_KINDS,
    }.items()
    for field in MARKET_FIELDS
}
_STOCK_FIELDS: Final = ("high_grade_stock", "stock_limit", "high_grade_closing_value")
# The kinds of component that may have a field. All kinds may have any other.
KINDS_WITH: Final[dict[str, tuple[str, ...]]] = {
    **_KINDS_NEEDING,
    **_MARKETS,
    **dict.fromkeys((*_STOCK_FIELDS, "uses"), _SOLD_KINDS),
    **dict.fromkeys(("as_is_stock", "as_is_uses", "as_is_closing_value"), ("reusable",)),
}
# A product or a resource has these fields only with one of those named, which it declares first.
_ONLY_WITH: Final[dict[str, tuple[str, ...]]] = {
    **dict.fromkeys(("refurbish_cost", "refurbish_uses", *_STOCK_FIELDS), ("refurbish_yield",)),
    **{f"high_grade_{field}": ("refurbish_yield",) for field in MARKET_FIELDS},
    **dict.fromkeys(("core_stock", "core_closing_value"), ("core_stock_limit",)),
    "holding_cost": ("refurbish_yield", "core_stock_limit"),
    "extra_cost": ("extra",),
    "counts_as": ("extra", "fixed_cost"),
}
# A product or a resource must have each of these fields if it has the one named.
_NEEDED_BY: Final = {
    "refurbish_cost": "refurbish_yield",
    "holding_cost": "refurbish_yield",
    "extra_cost": "extra",
}

# The first text says why a field does not apply. It is "" if the field applies, and None if another
# fault hides the answer. The second names what makes the field necessary, if anything does.
_Applicability = tuple[str | None, str | None]


class Content(Frozen):
    """A component in one product, with yields that differ from the component's own."""

    multiplicity: Amount
    high_grade_yield: Share | None = None
    remanufacture_yield: Share | None = None


def _checked_references(
    given: object, noun: str, names: Mapping[str, str] | None, check: Callable[[str, Any], Any]
) -> dict[str, Any]:
    """Check a table of amounts by name, and key it by each name's declared spelling."""
    if not isinstance(given, Mapping):
        raise ValueError(f"{shown(given)} must give an amount for each {noun}: {{ name = 1.5 }}.")
    faults, entries = Faults(), {}
    for label, value in given.items():
        name = str(label) if names is None else names.get(name_key(str(label)))
        try:
            if name is None:
                hint = ""
                if names and len(faults) < 3:  # A suggestion is slow: it compares every name.
                    hint = suggestion(str(label), [*names.values()])
                raise ValueError(f"the scenario has no such {noun}. {hint or 'Add it first.'}")
            if name in entries:
                raise ValueError("is given twice. Keep one.")
            entries[name] = check(name, value)
        except ValueError as error:
            faults.add(str(label)[:200], str(error))
    faults.raise_if_any()
    return entries


def _uses(given: object, info: ValidationInfo) -> dict[str, float]:
    return _checked_references(
        given, "resource", declared(info).resources, lambda _, use: as_amount(use)
    )


def _contents(given: object, info: ValidationInfo) -> dict[str, float | Content]:
    components = declared(info).components
    names = None if components is None else {key: name for key, (name, _) in components.items()}
    kinds = dict((components or {}).values())
    return _checked_references(
        given, "component", names, lambda name, entry: _content(entry, kinds.get(name))
    )


def _content(entry: object, kind: object) -> float | Content:
    """Check one entry of `contents`. An entry that gives no yield becomes a plain number."""
    if not isinstance(entry, Mapping | Content):
        return as_amount(entry)
    try:
        content = Content.model_validate(entry)
    except ValidationError as error:
        details = error.errors()[-1]
        field = str(details["loc"][0])
        cause = {
            "missing": "is missing. Give the pieces in one product.",
            "extra_forbidden": f"is not a field. {suggestion(field, [*Content.model_fields])}",
        }.get(details["type"], details.get("ctx", {}).get("error", details["msg"]))
        raise ValueError(f"{field} {cause}") from None
    yields = [field for field in _KINDS_WITH_YIELD if getattr(content, field) is not None]
    for field in yields:
        if kind in ("recyclable", "disposable") and kind not in _KINDS_WITH_YIELD[field]:
            raise ValueError(f"{field} does not apply to a {kind} component. Leave it out.")
    return content if yields else content.multiplicity


Uses = Annotated[dict[str, float], BeforeValidator(_uses)]
Contents = Annotated[dict[str, float | Content], BeforeValidator(_contents)]


def _check_market(field: str, value: PerPeriod | None, earlier: Mapping[str, Any]) -> None:
    """Check a market field against `earlier`, the valid fields that come before it."""
    grade, _, suffix = field.rpartition("_")
    names = [f"{grade}_{name}" for name in MARKET_FIELDS[: MARKET_FIELDS.index(suffix)]]
    if all(name in earlier for name in names):
        _MARKET_CHECKS[suffix](grade, value, *(earlier[name] for name in names))


def _check_volume(grade: str, volume: PerPeriod | None, price: PerPeriod | None) -> None:
    if volume is not None and price is None:
        raise ValueError(f"needs {grade}_price, the price at which this volume sells.")


def _check_elasticity(
    grade: str, elasticity: PerPeriod | None, price: PerPeriod | None, volume: PerPeriod | None
) -> None:
    if elasticity is None:
        return
    if price is None or volume is None:
        raise ValueError(f"needs {grade}_price and {grade}_volume, a point on the demand curve.")
    for period_elasticity, period_price, period_volume in zip_periods(elasticity, price, volume):
        if period_elasticity == 0:
            raise ValueError(
                "0 does not make demand fall with price. Leave it out if the market sets the price."
            )
        if abs(period_elasticity) > 100:
            raise ValueError(
                f"{shown(period_elasticity)} is above 100. Leave it out for a price that is fixed."
            )
        if period_price < 0:
            raise ValueError(
                f"does not go with a {grade}_price of {shown(period_price)}: only a price that "
                "the market sets may be negative. Leave this out, or raise the price."
            )
        if period_price == 0 and period_volume:
            raise ValueError(f"means nothing at a price of 0. Give a {grade}_price above 0.")


def _check_intercept(
    grade: str, intercept: PerPeriod | None, price: PerPeriod | None, *_: Any
) -> None:
    if intercept is None and price is None:
        raise ValueError(
            f"is missing. Give {grade}_price, or a curve's intercept and slope; "
            "or write 0 here if nobody buys this."
        )
    if intercept is not None and price is not None:
        raise ValueError(_two_forms(grade))


def _check_slope(
    grade: str, slope: PerPeriod | None, price: PerPeriod | None, *earlier: Any
) -> None:
    if slope is not None and price is not None:
        raise ValueError(_two_forms(grade))
    for period_slope, intercept in zip_periods(slope or 0.0, earlier[-1] or 0.0):
        if slope is None and intercept:
            raise ValueError(
                f"is missing. Give it, or set {grade}_intercept to 0 if nobody buys this."
            )
        if period_slope < 0 or (period_slope == 0 and intercept):
            raise ValueError(
                f"{shown(period_slope)} does not make demand fall with price. "
                "Write the demand lost per unit of price, as a number above 0."
            )


def _two_forms(grade: str) -> str:
    return (
        f"and {grade}_price are two forms of one market. Keep either the intercept and slope, "
        "or the price with its volume and elasticity."
    )


_MARKET_CHECKS: Final[dict[str, Any]] = {
    "price": lambda *_: None,
    "volume": _check_volume,
    "elasticity": _check_elasticity,
    "intercept": _check_intercept,
    "slope": _check_slope,
}


class Item(Frozen):
    """The base of products, components and resources, with the checks across their fields.

    The checks are field validators, so that they run even when another field is bad.
    """

    @field_validator(*KINDS_WITH | _ONLY_WITH, check_fields=False)
    @classmethod
    def _applies_to_the_item(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        applicability = _by_kind if "kind" in cls.model_fields else _by_other_fields
        why_not, needed_by = applicability(name, info.data)
        if why_not:
            figures = value.values() if isinstance(value, dict) else value
            # Many people put a 0 in a cell that does not apply, so that is accepted.
            if any(figures) if isinstance(value, dict | tuple) else value:
                raise ValueError(f"{shown(value)} {why_not}")
            return None
        if value is None and needed_by:
            description = cls.model_fields[name].description
            raise ValueError(f"is missing, and {needed_by} needs it. {description}")
        # A market field is not reported as missing if a field that it depends on is faulty.
        if name in _MARKETS and (value is not None or why_not is not None):
            _check_market(name, value, info.data)
        return None if value == {} else value

    @field_validator("stock_limit", "core_stock_limit", check_fields=False)
    @classmethod
    def _needs_free_routing(cls, limit: PerPeriod | None, info: ValidationInfo) -> Any:
        routing = info.data.get("routing", "free") or declared(info).routing
        if limit is not None and routing == "fixed":
            is_of_cores = info.field_name == "core_stock_limit"
            why = "no core is kept" if is_of_cores else "what is not sold has to be held"
            raise ValueError(f'needs routing = "free": under fixed routing, {why}.')
        return limit

    @field_validator("penalty_cost", check_fields=False)
    @classmethod
    def _comes_with_a_limit(cls, penalty: PerPeriod | None, info: ValidationInfo) -> Any:
        if "disposal_limit" in info.data:
            limit = info.data["disposal_limit"]
            if penalty is None and limit is not None:
                raise ValueError("is missing. Give it, or leave out disposal_limit as well.")
            if limit is None and penalty not in (None, 0, info.data.get("disposal_cost")):
                raise ValueError(
                    f"{shown(penalty)} has no disposal_limit to apply above. Give both, or neither."
                )
            return None if limit is None else penalty
        return penalty


def _by_kind(name: str, earlier: Mapping[str, Any]) -> _Applicability:
    """Whether a field applies to a component, which depends on its kind."""
    if (kind := earlier.get("kind")) is None:
        return None, None
    if kind not in KINDS_WITH[name]:
        return f"does not apply to a {kind} component. Leave it out, or change the kind.", None
    return "", f"a {kind} component" if name in _KINDS_NEEDING else None


def _by_other_fields(name: str, earlier: Mapping[str, Any]) -> _Applicability:
    """Whether a field applies to a product or a resource, given its other fields."""
    others = _ONLY_WITH.get(name, ())
    if not all(other in earlier for other in others):
        return None, None
    given = [other for other in others if earlier[other] is not None]
    if others and not given:
        return f"does not apply without {' or '.join(others)}. Give that, or leave this out.", None
    return "", _NEEDED_BY[name] if _NEEDED_BY.get(name) in given else None
