"""Which fields suit which item, and which it cannot do without."""

from collections.abc import Mapping
from typing import Any, Final

from pydantic import ValidationInfo, field_validator

from prfmoo.errors import shown
from prfmoo.scenario.fields import Frozen, PerPeriod, declared
from prfmoo.scenario.markets import MARKET_FIELDS, check_market

_SOLD: Final = ("reusable", "recyclable")
_KINDS_NEEDING: Final[dict[str, tuple[str, ...]]] = {
    "high_grade_yield": _SOLD,
    "remanufacture_yield": ("reusable",),
    "preparation_cost": _SOLD,
    "as_is_cost": ("reusable",),
    "holding_cost": _SOLD,
}
_MARKETS: Final[dict[str, tuple[str, ...]]] = {
    f"{grade}_{field}": kinds
    for grade, kinds in {"high_grade": _SOLD, "as_is": ("reusable",), "scrap": _SOLD}.items()
    for field in MARKET_FIELDS
}
_OF_STOCK: Final = ("high_grade_stock", "stock_limit", "high_grade_closing_value")
# The kinds of component that may have a field. All kinds may have any other.
KINDS_WITH: Final[dict[str, tuple[str, ...]]] = {
    **_KINDS_NEEDING,
    **_MARKETS,
    **dict.fromkeys((*_OF_STOCK, "uses"), _SOLD),
    **dict.fromkeys(("as_is_stock", "as_is_uses", "as_is_closing_value"), ("reusable",)),
}
# A product or a resource has these fields only with one of those named, which it declares first.
_ONLY_WITH: Final[dict[str, tuple[str, ...]]] = {
    **dict.fromkeys(("refurbish_cost", "refurbish_uses", *_OF_STOCK), ("refurbish_yield",)),
    **{f"high_grade_{field}": ("refurbish_yield",) for field in MARKET_FIELDS},
    **dict.fromkeys(("core_stock", "core_closing_value"), ("core_stock_limit",)),
    "holding_cost": ("refurbish_yield", "core_stock_limit"),
    **dict.fromkeys(("extra_cost", "counts_as"), ("extra",)),
}
_NEEDED_BY: Final = {
    "refurbish_cost": "refurbish_yield",
    "holding_cost": "refurbish_yield",
    "extra_cost": "extra",
}


class Item(Frozen):
    """Checks across fields. As field validators, they run even when another field is bad."""

    @field_validator(*KINDS_WITH | _ONLY_WITH, check_fields=False)
    @classmethod
    def _suits_the_item(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        suiting = _by_kind if "kind" in cls.model_fields else _by_other_fields
        unsuited, needed_by = suiting(name, info.data)
        if unsuited:
            figures = value.values() if isinstance(value, dict) else value
            # A 0 is how many people fill a cell that does not apply.
            if any(figures) if isinstance(value, dict | tuple) else value:
                raise ValueError(f"{shown(value)} {unsuited}")
            return None
        if value is None and needed_by:
            about = cls.model_fields[name].description
            raise ValueError(f"is missing, and {needed_by} needs it. {about}")
        # Where what the field depends on is faulty, nothing can be missed.
        if name in _MARKETS and (value is not None or unsuited is not None):
            check_market(name, value, info.data)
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


# Why a field does not suit ("" if it does, None if a fault hides that), and what needs it.
_Suiting = tuple[str | None, str | None]


def _by_kind(name: str, earlier: Mapping[str, Any]) -> _Suiting:
    if (kind := earlier.get("kind")) is None:
        return None, None
    if kind not in KINDS_WITH[name]:
        return f"does not apply to a {kind} component. Leave it out, or change the kind.", None
    return "", f"a {kind} component" if name in _KINDS_NEEDING else None


def _by_other_fields(name: str, earlier: Mapping[str, Any]) -> _Suiting:
    others = _ONLY_WITH.get(name, ())
    if not all(other in earlier for other in others):
        return None, None
    given = [other for other in others if earlier[other] is not None]
    if others and not given:
        return f"does not apply without {' or '.join(others)}. Give that, or leave this out.", None
    return "", _NEEDED_BY[name] if _NEEDED_BY.get(name) in given else None
