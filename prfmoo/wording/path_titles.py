"""Titles, in a manager's words, for paths such as "products.*.passive_returns"."""

from typing import Final

from prfmoo.scenario.changes import name_and_field
from prfmoo.scenario.item_rules import Content
from prfmoo.terms import spoken

# The titles of fields, without their grade. Any other field is plain enough under its own name.
_FIELDS: Final = {
    "passive_returns": "returns that arrive",
    "returns_per_price": "response to the buy-back price",
    "threshold_price": "price at which buy-back starts",
    "sorting_yield": "share that passes sorting",
    "refurbish_yield": "share fit to refurbish",
    "remanufacture_yield": "share fit to remanufacture",
    "refurbish_cost": "cost to refurbish",
    "refurbish_uses": "use of {} to refurbish",
    "penalty_cost": "penalty rate for disposal",
    "core_stock": "opening stock of cores",
    "core_stock_limit": "room for cores",
    "multiplicity": "pieces in a product",
    "contents": "content of {}",
    "uses": "use of {}",
    "volume": "demand",
    "intercept": "market size",
    "elasticity": "price sensitivity",
    "slope": "demand lost to price",
    "stock": "opening stock",
    "available": "capacity",
    "extra": "overtime to be had",
    "extra_cost": "cost of overtime",
}


_GRADES: Final = {"high_grade_": "high-grade ", "as_is_": "as-is ", "scrap_": "scrap "}


def path_title(path: str) -> str:
    """The title of any path that may appear in a scenario's uncertainty."""
    section, _, rest = path.partition(".")
    if section == "factors":
        criterion, *scope = (spoken(part) for part in rest.split(".")[:-1])
        subject = "Factors" if criterion == "*" else f"Factors of {criterion}"
        return ", ".join((subject, *(part for part in scope if part != "*")))
    name, inner = "the product", rest
    if section not in ("product", "acquisition"):
        name, inner = name_and_field(rest)
    field, _, entry = inner.partition(".")
    words = _field_title(field, is_of_products=section != "components")
    component, _, content_field = entry.rpartition(".")
    if content_field in Content.model_fields:  # as in contents.Memory.high_grade_yield
        entry = component
        if content_field != "multiplicity":
            words = _field_title(content_field, is_of_products=False) + " of {}"
    everything = "all components" if field == "contents" else "all resources"
    words = words.format(everything if entry == "*" else entry)
    return f"{words[0].upper()}{words[1:]}, {f'all {section}' if name == '*' else name}"


def _field_title(field: str, is_of_products: bool) -> str:
    grades = _GRADES | ({"high_grade_": "refurbished "} if is_of_products else {})
    grade = next(filter(field.startswith, grades), "")
    stem = field.removeprefix(grade)
    return grades.get(grade, "") + _FIELDS.get(stem, spoken(stem))
