"""The product, its acquisition and its components. Templates and docs quote these descriptions."""

from typing import Annotated, Any, Final, Literal

from pydantic import Field, ValidationInfo, field_validator

from prfmoo.errors import shown
from prfmoo.scenario.fields import ANY_CASE, Amount, Curve, Frozen, Name, Number, Share

Kind = Annotated[Literal["reusable", "recyclable", "disposable"], ANY_CASE]

SHARE_FIELDS: Final = ("sorting_yield", "high_grade_yield", "remanufacture_yield")
_SOLD: Final = ("reusable", "recyclable")
# The kinds of component that need a field. No other kind may have it.
KINDS_WITH: Final[dict[str, tuple[str, ...]]] = {
    "high_grade_yield": _SOLD,
    "remanufacture_yield": ("reusable",),
    "preparation_cost": _SOLD,
    "as_is_cost": ("reusable",),
    "holding_cost": _SOLD,
    "high_grade_intercept": _SOLD,
    "high_grade_slope": _SOLD,
    "as_is_intercept": ("reusable",),
    "as_is_slope": ("reusable",),
    "scrap_intercept": _SOLD,
    "scrap_slope": _SOLD,
}


def _about(description: str) -> Any:
    # Validated even when left out, since other fields may make it necessary.
    return Field(description=description, validate_default=True)


DisposalCost = Annotated[Amount, _about("Money per unit of weight disposed of, up to the limit.")]
DisposalLimit = Annotated[
    Amount | None, _about("Weight above which the penalty rate applies. Leave out for no limit.")
]
PenaltyCost = Annotated[
    Amount | None, _about("Money per unit of weight above the limit, in place of disposal_cost.")
]
DemandCurve = Annotated[
    Curve | None, _about("linear or exponential. Leave out to use the scenario's curve.")
]
ScrapSlope = Annotated[Number | None, _about("Weight of scrap demand lost per unit of price.")]


class _Item(Frozen):
    """Checks across fields. As field validators, they run even when another field is bad."""

    @field_validator("high_grade_slope", "as_is_slope", "scrap_slope", check_fields=False)
    @classmethod
    def _demand_falls(cls, slope: float | None, info: ValidationInfo) -> float | None:
        intercept = str(info.field_name).replace("slope", "intercept")
        if slope is None and info.data.get(intercept):
            raise ValueError(f"is missing. Give it, or set {intercept} to 0 if nobody buys this.")
        if slope is not None and (slope < 0 or (slope == 0 and info.data.get(intercept))):
            raise ValueError(
                f"{shown(slope)} does not make demand fall with price. "
                "Write the demand lost per unit of price, as a number above 0."
            )
        return slope

    @field_validator("penalty_cost", check_fields=False)
    @classmethod
    def _comes_with_a_limit(cls, penalty: float | None, info: ValidationInfo) -> float | None:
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


class Product(_Item):
    name: Annotated[Name, _about("What the product is called in price lists.")]
    weight: Annotated[Amount, _about("Weight of one product.")]
    passive_returns: Annotated[Amount, _about("Products that arrive unasked, per period.")]
    sorting_yield: Annotated[Share, _about("Share of passive returns worth taking apart, 0 to 1.")]
    sorting_cost: Annotated[Amount, _about("Money per passive return sorted.")]
    disassembly_cost: Annotated[Amount, _about("Money per product taken apart.")]
    scrap_intercept: Annotated[
        Amount, _about("Weight of rejected products wanted at price 0; 0 if nobody buys them.")
    ]
    scrap_slope: ScrapSlope = None
    demand_curve: DemandCurve = None
    disposal_cost: DisposalCost
    disposal_limit: DisposalLimit = None
    penalty_cost: PenaltyCost = None


class Acquisition(Frozen):
    returns_per_price: Annotated[
        Amount, _about("Extra products returned per unit of buy-back price; 0 for no buy-back.")
    ]
    max_price: Annotated[
        Amount | None, _about("Highest buy-back price to consider. Leave out to have it derived.")
    ] = None


class Component(_Item):
    name: Annotated[Name, _about("What the component is called in price lists.")]
    kind: Annotated[Kind, _about("reusable, recyclable or disposable.")]
    multiplicity: Annotated[Amount, _about("Pieces in one product.")]
    weight: Annotated[Amount, _about("Weight of one piece.")]
    high_grade_yield: Annotated[
        Share | None, _about("Share of pieces that are high grade, 0 to 1; the rest is scrap.")
    ] = None
    remanufacture_yield: Annotated[
        Share | None, _about("Share of high-grade pieces remanufactured; the rest is sold as is.")
    ] = None
    preparation_cost: Annotated[
        Amount | None, _about("Money per piece remanufactured, or per unit of weight recycled.")
    ] = None
    as_is_cost: Annotated[Amount | None, _about("Money per piece made ready to sell as is.")] = None
    holding_cost: Annotated[
        Amount | None, _about("Money per unsold piece (reusable) or unit of weight (recyclable).")
    ] = None
    disposal_cost: DisposalCost
    disposal_limit: DisposalLimit = None
    penalty_cost: PenaltyCost = None
    high_grade_intercept: Annotated[
        Amount | None,
        _about("Pieces (reusable) or weight (recyclable) wanted at price 0; 0 if nobody buys."),
    ] = None
    high_grade_slope: Annotated[
        Number | None, _about("High-grade demand lost per unit of price.")
    ] = None
    as_is_intercept: Annotated[
        Amount | None, _about("As-is pieces wanted at price 0; 0 if nobody buys.")
    ] = None
    as_is_slope: Annotated[Number | None, _about("As-is demand lost per unit of price.")] = None
    scrap_intercept: Annotated[
        Amount | None, _about("Weight of scrap wanted at price 0; 0 if nobody buys.")
    ] = None
    scrap_slope: ScrapSlope = None
    demand_curve: DemandCurve = None

    @field_validator(*KINDS_WITH)
    @classmethod
    def _suits_the_kind(cls, value: float | None, info: ValidationInfo) -> float | None:
        name, kind = str(info.field_name), info.data.get("kind")
        if kind is None:
            return value
        if kind in KINDS_WITH[name]:
            if value is None and not name.endswith("_slope"):
                about = cls.model_fields[name].description
                raise ValueError(f"is missing, and a {kind} component needs it. {about}")
            return value
        if value:  # a 0 is how many people fill a cell that does not apply
            raise ValueError(
                f"{shown(value)} does not apply to a {kind} component. "
                "Leave it out, or change the kind."
            )
        return None
