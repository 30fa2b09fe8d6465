"""Products, components and resources. The templates and the docs quote the fields' descriptions."""

from typing import Annotated, Any, Final, Literal

from pydantic import ValidationInfo, field_validator

from prfmoo.errors import shown
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.scenario.fields import (
    ANY_CASE,
    Amount,
    Amounts,
    Curve,
    Frozen,
    Grade,
    Name,
    Number,
    Numbers,
    PerPeriod,
    Price,
    Prices,
    Routing,
    Shares,
    about,
    any_spelling,
    as_amount,
    declared,
    zip_periods,
)
from prfmoo.scenario.item_rules import Contents, Item, Uses

Kind = Annotated[Literal["reusable", "recyclable", "disposable"], ANY_CASE]
Cost = Annotated[
    Literal[
        "disposal_cost",
        "preparation_cost",
        "holding_cost",
        "disassembly_cost",
        "acquisition_cost",
        "sorting_cost",
    ],
    any_spelling(
        {word: cost for cost in PAPER_CRITERIA.names for word in (cost, cost.removesuffix("_cost"))}
    ),
]

# The fields of each product and component, under the `name_key` of its name.
ItemFields = dict[str, dict[str, Any]]

SHARE_FIELDS: Final = (
    "sorting_yield",
    "high_grade_yield",
    "remanufacture_yield",
    "refurbish_yield",
)

DisposalCost = Annotated[Amounts, about("Money per unit of weight disposed of, up to the limit.")]
DisposalLimit = Annotated[
    Amounts | None,
    about("Weight a period above which the penalty rate applies. Leave out for no limit."),
]
PenaltyCost = Annotated[
    Amounts | None, about("Money per unit of weight above the limit, in place of disposal_cost.")
]
DemandCurve = Annotated[
    Curve | None, about("linear or exponential. Leave out to use the scenario's curve.")
]
ItemRouting = Annotated[
    Routing | None, about("fixed or free. Leave out to use the scenario's routing.")
]
Volume = Annotated[
    Amounts | None,
    about("With an elasticity, what sells at that price. Without, the most the market takes."),
]
Elasticity = Annotated[
    Numbers | None,
    about("Percent of sales lost for 1% on the price. Leave out if the market sets the price."),
]
ScrapPrice = Annotated[Prices | None, about("Money per unit of weight sold as scrap.")]
Slope = Annotated[Numbers | None, about("With an intercept: demand lost per unit of price.")]
HighGradeStock = Annotated[Amount | None, about("High-grade stock before the first period.")]
ClosingValue = Annotated[
    Number | None, about("Money per unit of this stock that is left after the last period.")
]


class Product(Item):
    """A returned product: how it arrives, what handling it costs, and how it sells whole."""

    name: Annotated[Name, about("What the product is called in price lists.")]
    weight: Annotated[Amount, about("Weight of one product.")]
    passive_returns: Annotated[Amounts, about("Products that arrive unasked, per period.")]
    sorting_yield: Annotated[Shares, about("Share of passive returns worth taking apart, 0 to 1.")]
    sorting_cost: Annotated[Amounts, about("Money per passive return sorted.")]
    disassembly_cost: Annotated[Amounts, about("Money per product taken apart.")]
    scrap_price: ScrapPrice = None
    scrap_volume: Volume = None
    scrap_elasticity: Elasticity = None
    scrap_intercept: Annotated[
        Amounts | None, about("Weight of whole products wanted at price 0; 0 if nobody buys them.")
    ] = None
    scrap_slope: Slope = None
    demand_curve: DemandCurve = None
    disposal_cost: DisposalCost
    disposal_limit: DisposalLimit = None
    penalty_cost: PenaltyCost = None
    routing: ItemRouting = None
    uses: Annotated[Uses | None, about("Of each resource, per product taken apart.")] = None
    intake_fee: Annotated[Amounts | None, about("Money received per passive return.")] = None
    treatment_fee: Annotated[Amounts | None, about("Money received per product taken apart.")] = (
        None
    )
    refurbish_yield: Annotated[
        Shares | None,
        about("Share of arriving cores fit to refurbish, 0 to 1. Leave out for none."),
    ] = None
    refurbish_cost: Annotated[Amounts | None, about("Money per product refurbished.")] = None
    refurbish_uses: Annotated[Uses | None, about("Of each resource, per product refurbished.")] = (
        None
    )
    high_grade_price: Annotated[Prices | None, about("Money per refurbished product.")] = None
    high_grade_volume: Volume = None
    high_grade_elasticity: Elasticity = None
    high_grade_intercept: Annotated[
        Amounts | None, about("Refurbished products wanted at price 0; 0 if nobody buys.")
    ] = None
    high_grade_slope: Slope = None
    high_grade_stock: HighGradeStock = None
    stock_limit: Annotated[
        Amounts | None, about("Most refurbished stock at a period's end. Needs free routing.")
    ] = None
    high_grade_closing_value: ClosingValue = None
    core_stock_limit: Annotated[
        Amounts | None, about("Most cores kept at a period's end. Needs free routing.")
    ] = None
    core_stock: Annotated[Amount | None, about("Cores in store before the first period.")] = None
    core_closing_value: ClosingValue = None
    holding_cost: Annotated[
        Amounts | None, about("Money per refurbished product or core in stock, per period.")
    ] = None


class Acquisition(Frozen):
    """A product's buy-back: how the number of returns responds to the price that is offered."""

    returns_per_price: Annotated[
        Amounts, about("Extra products returned per unit of buy-back price; 0 for no buy-back.")
    ]
    threshold_price: Annotated[
        Prices | None, about("Buy-back price up to which nothing is returned. Leave out for 0.")
    ] = None
    max_price: Annotated[
        Prices | None, about("Highest buy-back price to consider. Leave out to have it derived.")
    ] = None

    @field_validator("max_price")
    @classmethod
    def _check_negative_max_price(cls, max_price: PerPeriod | None, info: ValidationInfo) -> Any:
        if max_price is not None and "threshold_price" in info.data:
            for price, threshold in zip_periods(max_price, info.data["threshold_price"] or 0.0):
                if price < min(threshold, 0):
                    raise ValueError(
                        f"{shown(price)} is negative, and below the threshold_price of "
                        f"{shown(threshold)}. Raise it, or lower the threshold."
                    )
        return max_price


class ProductLine(Acquisition, Product):
    """An entry of `products`: a product with its acquisition and its contents."""

    contents: Annotated[
        Contents, about("Pieces of each component in one product; of a material, its weight.")
    ]


class Component(Item):
    """A part or a material that products contain, with a market for each of its grades."""

    name: Annotated[Name, about("What the component is called in price lists.")]
    kind: Annotated[Kind, about("reusable, recyclable or disposable.")]
    multiplicity: Annotated[
        Amount | None, about("Pieces in one product. With several products, contents say so.")
    ] = None
    weight: Annotated[Amount, about("Weight of one piece; 1 for a material.")]
    high_grade_yield: Annotated[
        Shares | None, about("Share of pieces that are high grade, 0 to 1; the rest is scrap.")
    ] = None
    remanufacture_yield: Annotated[
        Shares | None, about("Share of high-grade pieces remanufactured; the rest is sold as is.")
    ] = None
    preparation_cost: Annotated[
        Amounts | None, about("Money per piece remanufactured, or per unit of weight recycled.")
    ] = None
    as_is_cost: Annotated[Amounts | None, about("Money per piece made ready to sell as is.")] = None
    holding_cost: Annotated[
        Amounts | None,
        about("Money per piece (reusable) or unit of weight (recyclable) in stock, per period."),
    ] = None
    disposal_cost: DisposalCost
    disposal_limit: DisposalLimit = None
    penalty_cost: PenaltyCost = None
    high_grade_price: Annotated[
        Prices | None, about("Money per piece (reusable) or unit of weight (recyclable).")
    ] = None
    high_grade_volume: Volume = None
    high_grade_elasticity: Elasticity = None
    high_grade_intercept: Annotated[
        Amounts | None,
        about("Pieces (reusable) or weight (recyclable) wanted at price 0; 0 if nobody buys."),
    ] = None
    high_grade_slope: Slope = None
    as_is_price: Annotated[Prices | None, about("Money per piece sold as is.")] = None
    as_is_volume: Volume = None
    as_is_elasticity: Elasticity = None
    as_is_intercept: Annotated[
        Amounts | None, about("As-is pieces wanted at price 0; 0 if nobody buys.")
    ] = None
    as_is_slope: Slope = None
    scrap_price: ScrapPrice = None
    scrap_volume: Volume = None
    scrap_elasticity: Elasticity = None
    scrap_intercept: Annotated[
        Amounts | None, about("Weight of scrap wanted at price 0; 0 if nobody buys.")
    ] = None
    scrap_slope: Slope = None
    demand_curve: DemandCurve = None
    routing: ItemRouting = None
    high_grade_stock: HighGradeStock = None
    as_is_stock: Annotated[Amount | None, about("As-is stock before the first period.")] = None
    stock_limit: Annotated[
        Amounts | None, about("Most stock of each grade at a period's end. Needs free routing.")
    ] = None
    uses: Annotated[Uses | None, about("Of each resource, per unit prepared as high grade.")] = None
    as_is_uses: Annotated[Uses | None, about("Of each resource, per piece made ready as is.")] = (
        None
    )
    high_grade_closing_value: ClosingValue = None
    as_is_closing_value: ClosingValue = None

    @field_validator("multiplicity")
    @classmethod
    def _only_in_short_form(cls, multiplicity: float | None, info: ValidationInfo) -> float | None:
        is_short = declared(info).is_short
        if multiplicity is None and is_short:
            raise ValueError("is missing. Pieces in one product.")
        if multiplicity is not None and is_short is False:
            raise ValueError("has no place beside products. Give it in each product's contents.")
        return multiplicity


class Resource(Item):
    """A capacity that processing uses up, such as bench hours."""

    name: Annotated[Name, about("What the resource is called, as in bench hours.")]
    available: Annotated[Amounts, about("How much of it there is in a period.")]
    extra: Annotated[
        Amounts | None, about("How much more can be had in a period, as overtime is.")
    ] = None
    extra_cost: Annotated[
        Amounts | None, about("Money per unit used beyond what is available.")
    ] = None
    fixed_cost: Annotated[
        Amounts | None,
        about("Money in every period if a plan uses any of it. It counts where the extra does."),
    ] = None
    counts_as: Annotated[
        Cost | None, about("The cost in which the extra counts. Leave out for disassembly_cost.")
    ] = None


class PricesSeen(Frozen):
    """The range of prices in a history. Beyond it, a fitted curve is an extrapolation."""

    item: Annotated[Name, about("A product or a component.")]
    grade: Annotated[Grade, about("acquisition, high_grade, as_is or scrap.")]
    lowest: Annotated[Price, about("The lowest price of a period in the history.")]
    highest: Annotated[Price, about("The highest price of a period in the history.")]

    @field_validator("lowest", "highest")
    @classmethod
    def _negative_only_for_buy_back(cls, price: float, info: ValidationInfo) -> float:
        return price if info.data.get("grade") == "acquisition" else as_amount(price)
