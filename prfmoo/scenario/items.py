"""Products, components and resources. Templates and docs quote these descriptions."""

from typing import Annotated, Any, Final, Literal

from pydantic import Field, ValidationInfo, field_validator

from prfmoo.errors import shown
from prfmoo.scenario.fields import (
    ANY_CASE,
    Amount,
    Amounts,
    Curve,
    Frozen,
    Name,
    Numbers,
    PerPeriod,
    Routing,
    Shares,
    declared,
    varies,
)
from prfmoo.scenario.links import Contents, Uses
from prfmoo.scenario.markets import MARKET_FIELDS, check_market

Kind = Annotated[Literal["reusable", "recyclable", "disposable"], ANY_CASE]
Grade = Annotated[Literal["acquisition", "high_grade", "as_is", "scrap"], ANY_CASE]

SHARE_FIELDS: Final = ("sorting_yield", "high_grade_yield", "remanufacture_yield")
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
# The kinds of component that may have a field. All kinds may have any other.
KINDS_WITH: Final[dict[str, tuple[str, ...]]] = {
    **_KINDS_NEEDING,
    **_MARKETS,
    **dict.fromkeys(("high_grade_stock", "stock_limit", "uses"), _SOLD),
    **dict.fromkeys(("as_is_stock", "as_is_uses"), ("reusable",)),
}


def _about(description: str) -> Any:
    # Validated even when left out, since other fields may make it necessary.
    return Field(description=description, validate_default=True)


DisposalCost = Annotated[Amounts, _about("Money per unit of weight disposed of, up to the limit.")]
DisposalLimit = Annotated[
    Amounts | None,
    _about("Weight a period above which the penalty rate applies. Leave out for no limit."),
]
PenaltyCost = Annotated[
    Amounts | None, _about("Money per unit of weight above the limit, in place of disposal_cost.")
]
DemandCurve = Annotated[
    Curve | None, _about("linear or exponential. Leave out to use the scenario's curve.")
]
OwnRouting = Annotated[
    Routing | None, _about("fixed or free. Leave out to use the scenario's routing.")
]
Volume = Annotated[
    Amounts | None,
    _about("With an elasticity, what sells at that price. Without, the most the market takes."),
]
Elasticity = Annotated[
    Numbers | None,
    _about("Percent of sales lost for 1% on the price. Leave out if the market sets the price."),
]
ScrapPrice = Annotated[Amounts | None, _about("Money per unit of weight sold as scrap.")]
Slope = Annotated[Numbers | None, _about("With an intercept: demand lost per unit of price.")]


class _Item(Frozen):
    """Checks across fields. As field validators, they run even when another field is bad."""

    @field_validator(*KINDS_WITH, check_fields=False)
    @classmethod
    def _suits_the_item(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        if "kind" in cls.model_fields:
            kind = info.data.get("kind")
            if kind is None and value is None:  # the kind is faulty, so nothing can be missed
                return None
            if kind and kind not in KINDS_WITH[name]:
                return _not_applying(value, kind)
            if value is None and name in _KINDS_NEEDING:
                about = cls.model_fields[name].description
                raise ValueError(f"is missing, and a {kind} component needs it. {about}")
        if name in _MARKETS:
            check_market(name, value, info.data)
        return None if value == {} else value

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


def _not_applying(value: Any, kind: str) -> None:
    figures = value.values() if isinstance(value, dict) else value
    # A 0 is how many people fill a cell that does not apply.
    if any(figures) if isinstance(value, dict | tuple) else value:
        raise ValueError(
            f"{shown(value)} does not apply to a {kind} component. "
            "Leave it out, or change the kind."
        )


class Product(_Item):
    name: Annotated[Name, _about("What the product is called in price lists.")]
    weight: Annotated[Amount, _about("Weight of one product.")]
    passive_returns: Annotated[Amounts, _about("Products that arrive unasked, per period.")]
    sorting_yield: Annotated[Shares, _about("Share of passive returns worth taking apart, 0 to 1.")]
    sorting_cost: Annotated[Amounts, _about("Money per passive return sorted.")]
    disassembly_cost: Annotated[Amounts, _about("Money per product taken apart.")]
    scrap_price: ScrapPrice = None
    scrap_volume: Volume = None
    scrap_elasticity: Elasticity = None
    scrap_intercept: Annotated[
        Amounts | None, _about("Weight of whole products wanted at price 0; 0 if nobody buys them.")
    ] = None
    scrap_slope: Slope = None
    demand_curve: DemandCurve = None
    disposal_cost: DisposalCost
    disposal_limit: DisposalLimit = None
    penalty_cost: PenaltyCost = None
    routing: OwnRouting = None
    uses: Annotated[Uses | None, _about("Of each resource, per product taken apart.")] = None


class Acquisition(Frozen):
    returns_per_price: Annotated[
        Amounts, _about("Extra products returned per unit of buy-back price; 0 for no buy-back.")
    ]
    threshold_price: Annotated[
        Amounts | None, _about("Buy-back price up to which nothing is returned. Leave out for 0.")
    ] = None
    max_price: Annotated[
        Amounts | None, _about("Highest buy-back price to consider. Leave out to have it derived.")
    ] = None


class ProductLine(Acquisition, Product):
    """An entry of `products`: a product with its acquisition and its contents."""

    contents: Annotated[
        Contents, _about("Pieces of each component in one product; of a material, its weight.")
    ]


class Component(_Item):
    name: Annotated[Name, _about("What the component is called in price lists.")]
    kind: Annotated[Kind, _about("reusable, recyclable or disposable.")]
    multiplicity: Annotated[
        Amount | None, _about("Pieces in one product. With several products, contents say so.")
    ] = None
    weight: Annotated[Amount, _about("Weight of one piece; 1 for a material.")]
    high_grade_yield: Annotated[
        Shares | None, _about("Share of pieces that are high grade, 0 to 1; the rest is scrap.")
    ] = None
    remanufacture_yield: Annotated[
        Shares | None, _about("Share of high-grade pieces remanufactured; the rest is sold as is.")
    ] = None
    preparation_cost: Annotated[
        Amounts | None, _about("Money per piece remanufactured, or per unit of weight recycled.")
    ] = None
    as_is_cost: Annotated[Amounts | None, _about("Money per piece made ready to sell as is.")] = (
        None
    )
    holding_cost: Annotated[
        Amounts | None,
        _about("Money per piece (reusable) or unit of weight (recyclable) in stock, per period."),
    ] = None
    disposal_cost: DisposalCost
    disposal_limit: DisposalLimit = None
    penalty_cost: PenaltyCost = None
    high_grade_price: Annotated[
        Amounts | None, _about("Money per piece (reusable) or unit of weight (recyclable).")
    ] = None
    high_grade_volume: Volume = None
    high_grade_elasticity: Elasticity = None
    high_grade_intercept: Annotated[
        Amounts | None,
        _about("Pieces (reusable) or weight (recyclable) wanted at price 0; 0 if nobody buys."),
    ] = None
    high_grade_slope: Slope = None
    as_is_price: Annotated[Amounts | None, _about("Money per piece sold as is.")] = None
    as_is_volume: Volume = None
    as_is_elasticity: Elasticity = None
    as_is_intercept: Annotated[
        Amounts | None, _about("As-is pieces wanted at price 0; 0 if nobody buys.")
    ] = None
    as_is_slope: Slope = None
    scrap_price: ScrapPrice = None
    scrap_volume: Volume = None
    scrap_elasticity: Elasticity = None
    scrap_intercept: Annotated[
        Amounts | None, _about("Weight of scrap wanted at price 0; 0 if nobody buys.")
    ] = None
    scrap_slope: Slope = None
    demand_curve: DemandCurve = None
    routing: OwnRouting = None
    high_grade_stock: Annotated[
        Amount | None, _about("High-grade stock before the first period.")
    ] = None
    as_is_stock: Annotated[Amount | None, _about("As-is stock before the first period.")] = None
    stock_limit: Annotated[
        Amounts | None, _about("Most stock of each grade at a period's end. Needs free routing.")
    ] = None
    uses: Annotated[Uses | None, _about("Of each resource, per unit prepared as high grade.")] = (
        None
    )
    as_is_uses: Annotated[Uses | None, _about("Of each resource, per piece made ready as is.")] = (
        None
    )

    @field_validator("multiplicity")
    @classmethod
    def _suits_the_form(cls, multiplicity: float | None, info: ValidationInfo) -> float | None:
        is_short = declared(info).is_short
        if multiplicity is None and is_short:
            raise ValueError("is missing. Pieces in one product.")
        if multiplicity is not None and is_short is False:
            raise ValueError("has no place beside products. Give it in each product's contents.")
        return multiplicity

    @field_validator("stock_limit")
    @classmethod
    def _needs_free_routing(cls, limit: PerPeriod | None, info: ValidationInfo) -> Any:
        routing = info.data.get("routing", "free") or declared(info).routing
        if limit is not None and routing == "fixed":
            raise ValueError(
                'needs routing = "free": under fixed routing, what is not sold has to be held.'
            )
        return limit


class Resource(Frozen):
    name: Annotated[Name, _about("What the resource is called, as in bench hours.")]
    available: Annotated[Amounts, _about("How much of it there is in a period.")]


class PricesSeen(Frozen):
    """The range of a history's prices, beyond which a curve is a guess."""

    item: Annotated[Name, _about("A product or a component.")]
    grade: Annotated[Grade, _about("acquisition, high_grade, as_is or scrap.")]
    lowest: Annotated[Amount, _about("The lowest price of a period in the history.")]
    highest: Annotated[Amount, _about("The highest price of a period in the history.")]


# The fields that may have a figure for each period.
VARYING: Final = frozenset(
    name
    for model in (ProductLine, Component, Resource)
    for name, info in model.model_fields.items()
    if varies(info.annotation)
)
