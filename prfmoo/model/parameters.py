"""A scenario's items in the model's order, and their figures as arrays.

A figure may hold many Monte Carlo samples. The arrays made from it then have leading axes for them.
"""

from collections.abc import Iterable
from typing import Any, Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.markets import PriceLine
from prfmoo.scenario.schema import Scenario, product_lines

# The grades of each kind, the best first. What is not prepared for one goes down to the next.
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
_VARYING: Final = (tuple, np.ndarray)  # by period, or by Monte Carlo sample


class StreamSource(NamedTuple):
    """One grade of one item, and where the scenario has its figures."""

    item: Any  # a component or a product
    grade: str
    # The names of the item's fields for preparing this grade. Scrap has none.
    cost: str = ""
    uses: str = ""

    @property
    def line(self) -> PriceLine:
        by_weight = not self.cost or vars(self.item).get("kind") == "recyclable"
        return PriceLine(self.item.name, self.grade, by_weight)


class ParameterTables:
    """Reads a field of all products, resources or streams into an array (..., periods, items).

    The streams of components come first, then refurbished products, and last the products' scrap.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.periods = scenario, scenario.periods or ("",)
        self.products, self.resources = product_lines(scenario), scenario.resources or ()
        self.streams = [
            StreamSource(part, grade, *PREPARING.get(grade, ()))
            for part in scenario.components
            for grade in _GRADES[part.kind]
        ]
        refurbished = (product for product in self.products if product.refurbish_yield is not None)
        self.streams += [
            StreamSource(product, "high_grade", *_REFURBISHING) for product in refurbished
        ]
        self.streams += [StreamSource(product, "scrap") for product in self.products]
        self._kinds = {stream[1:] for stream in self.streams}

    def product(self, field: str, default: float = 0.0) -> Array:
        return self.table((getattr(product, field) for product in self.products), default)

    def resource(self, field: str, default: float = 0.0) -> Array:
        return self.table((getattr(resource, field) for resource in self.resources), default)

    def stream(self, field: str, default: float = 0.0) -> Array:
        return self.table(self.of_streams(field), default)

    def of_streams(self, field: str) -> list[Any]:
        """Each stream's value of a field, whose name may be a template such as "{grade}_price"."""
        names = {
            kind: field.format(grade=kind[0], cost=kind[1], uses=kind[2]) for kind in self._kinds
        }
        return [vars(stream.item).get(names[stream[1:]]) for stream in self.streams]

    def free(self, items: Iterable[Any]) -> Mask:
        """Which of these items have free routing."""
        routings = (item.routing or self.scenario.routing for item in items)
        return np.array([routing == "free" for routing in routings], dtype=bool)

    def table(self, figures: Iterable[Any], default: float = 0.0) -> Array:
        """An array with a column for each figure, in which `default` stands for None."""
        given = list(figures)
        varying = {at: figure for at, figure in enumerate(given) if isinstance(figure, _VARYING)}
        sample_shape = max((np.shape(figure)[:-1] for figure in varying.values()), default=())
        table = np.empty((*sample_shape, len(self.periods), len(given)), order="F")
        table[:] = [
            default if figure is None or at in varying else figure
            for at, figure in enumerate(given)
        ]
        for at, figure in varying.items():
            table[..., at] = figure
        return table
