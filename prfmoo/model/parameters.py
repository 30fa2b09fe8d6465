"""A scenario's items in the model's order, and their figures as arrays.

A figure may hold many draws, and then the arrays made from it have leading axes for them.
"""

from collections.abc import Iterable
from typing import Any, Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.markets import Line
from prfmoo.scenario.schema import Scenario, product_lines

# Best first: what is not prepared for one grade goes down to the next.
_GRADES: Final = {
    "reusable": ("high_grade", "as_is", "scrap"),
    "recyclable": ("high_grade", "scrap"),
    "disposable": ("disposed",),
}
# The fields that say what it takes to prepare a unit of each held grade.
PREPARING: Final = {
    "high_grade": ("preparation_cost", "uses"),
    "as_is": ("as_is_cost", "as_is_uses"),
}
_REFURBISHING: Final = ("refurbish_cost", "refurbish_uses")
_VARYING: Final = (tuple, np.ndarray)  # by period, or by draw


class Stream(NamedTuple):
    item: Any  # a component or a product
    grade: str
    cost: str = ""
    uses: str = ""

    @property
    def line(self) -> Line:
        by_weight = not self.cost or vars(self.item).get("kind") == "recyclable"
        return Line(self.item.name, self.grade, by_weight)


class Figures:
    """Tables have shape (..., periods, items). The products' own scrap is the last streams."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.periods = scenario, scenario.periods or ("",)
        self.products, self.resources = product_lines(scenario), scenario.resources or ()
        self.streams = [
            Stream(part, grade, *PREPARING.get(grade, ()))
            for part in scenario.components
            for grade in _GRADES[part.kind]
        ]
        refurbished = (product for product in self.products if product.refurbish_yield is not None)
        self.streams += [Stream(product, "high_grade", *_REFURBISHING) for product in refurbished]
        self.streams += [Stream(product, "scrap") for product in self.products]
        self._kinds = {stream[1:] for stream in self.streams}

    def product(self, field: str, default: float = 0.0) -> Array:
        return self.table((getattr(product, field) for product in self.products), default)

    def resource(self, field: str, default: float = 0.0) -> Array:
        return self.table((getattr(resource, field) for resource in self.resources), default)

    def stream(self, field: str, default: float = 0.0) -> Array:
        return self.table(self.of_streams(field), default)

    def of_streams(self, field: str) -> list[Any]:
        """`field` may depend on the stream, as in "{grade}_price"."""
        names = {
            kind: field.format(grade=kind[0], cost=kind[1], uses=kind[2]) for kind in self._kinds
        }
        return [vars(stream.item).get(names[stream[1:]]) for stream in self.streams]

    def free(self, items: Iterable[Any]) -> Mask:
        routings = (item.routing or self.scenario.routing for item in items)
        return np.array([routing == "free" for routing in routings], dtype=bool)

    def table(self, figures: Iterable[Any], default: float = 0.0) -> Array:
        given = list(figures)
        varying = {at: own for at, own in enumerate(given) if isinstance(own, _VARYING)}
        drawn = max((np.shape(own)[:-1] for own in varying.values()), default=())
        table = np.empty((*drawn, len(self.periods), len(given)), order="F")
        table[:] = [
            default if own is None or at in varying else own for at, own in enumerate(given)
        ]
        for at, own in varying.items():
            table[..., at] = own
        return table
