"""Invents a facility of any size from a seed.

Markets, limits and the bench are sized to the returns, so that they bind at every size. The draws
use only `Random.random` and plain arithmetic, which give the same figures on every machine.
"""

from random import Random
from typing import Any, Final

from prfmoo import size_limits
from prfmoo.scenario.raw_checks import require_size
from prfmoo.scenario.schema import Scenario

_RETURNS: Final = 200  # About so many of each product come back unpaid in a period.
_HOURS_PER_PIECE: Final = 0.1
# The weights lean towards lower costs, so the best score is not the highest profit.
_WEIGHTS: Final = {
    "revenue": 0.24,
    "disposal_cost": 0.24,
    "preparation_cost": 0.13,
    "holding_cost": 0.08,
    "disassembly_cost": 0.13,
    "acquisition_cost": 0.14,
    "sorting_cost": 0.04,
}


def random_scenario(products: int, components: int, periods: int, seed: int) -> Scenario:
    """Invent a profitable facility, for a study over many facilities or over sizes.

    Its products share parts, materials and waste. Returns and demand vary by period, buying more
    returns costs more for each, and the bench is too small for all that could be bought.

    Parameters
    ----------
    products : int
        The number of products that come back, from 1 to 200.
    components : int
        The number of components in all of them together, from 1 to 10,000.
    periods : int
        The number of periods, from 1 to 120. Components × periods may be at most 20,000, and
        products × components × periods at most 500,000.
    seed : int
        A whole number from 0. The same arguments give the same facility on any machine.

    Returns
    -------
    Scenario
        The facility, whose name says that it is invented.

    Raises
    ------
    InputError
        If an argument is not a whole number within its limits.

    Examples
    --------
    >>> import prfmoo
    >>> prfmoo.random_scenario(products=2, components=5, periods=3, seed=1).name
    'Invented facility 2×5×3, seed 1'
    """
    products = size_limits.require_count("products", products, 1, size_limits.PRODUCTS)
    components = size_limits.require_count("components", components, 1, size_limits.COMPONENTS)
    periods = size_limits.require_count("periods", periods, 1, size_limits.PERIODS)
    require_size({"products": products, "components": components, "periods": periods}, str)
    seed = size_limits.require_seed(seed)

    draws = _Draws(seed, periods)
    contents = draws.contents(products, components)
    pieces = [sum(counts.get(index, 0) for counts in contents) for index in range(components)]
    parts = [draws.component(index, _RETURNS * count) for index, count in enumerate(pieces)]
    hours = _RETURNS * sum(pieces) * _HOURS_PER_PIECE * draws.between(0.9, 1.2)
    return Scenario.from_dict(
        {
            "format": 2,
            "name": f"Invented facility {products}×{components}×{periods}, seed {seed}",
            "routing": "free",
            "periods": [f"Period {index + 1}" for index in range(periods)],
            "preferences": {"weights": _WEIGHTS},
            "resources": [{"name": "bench", "available": _rounded(hours)}],
            "products": [draws.product(*each, parts) for each in enumerate(contents)],
            "components": parts,
        }
    )


def _rounded(figure: float) -> float:
    return float(f"{figure:.3g}")


class _Draws:
    """Draws the parts of one facility. Any change to their order changes every seed's facility."""

    def __init__(self, seed: int, periods: int) -> None:
        self._fraction = Random(seed).random
        self._periods = periods

    def between(self, low: float, high: float, scale: float = 1.0) -> float:
        return _rounded(scale * (low + (high - low) * self._fraction()))

    def by_period(self, level: float) -> list[float]:
        return [self.between(0.7, 1.3, level) for _ in range(self._periods)]

    def below(self, count: int) -> int:
        return int(self._fraction() * count)

    def contents(self, products: int, components: int) -> list[dict[int, int]]:
        """Each product's multiplicities by component. Each product has a reusable part."""
        reusable = range(0, components, 2)
        contents = [{reusable[self.below(len(reusable))]: 1} for _ in range(products)]
        for index in range(components):
            for _ in range(2):
                contents[self.below(products)][index] = 1 + self.below(2)
        return [dict(sorted(counts.items())) for counts in contents]

    def market(self, grade: str, price: float, supply: float) -> dict[str, Any]:
        return {
            f"{grade}_price": price,
            f"{grade}_volume": self.by_period(self.between(0.7, 1.4, supply)),
            f"{grade}_elasticity": self.between(1.5, 2.5),
        }

    def component(self, index: int, pieces: int) -> dict[str, Any]:
        """Every second component is reusable. Of the others, two in three are recyclable."""
        weight, rate, good = self.between(0.2, 1.5), self.between(0.5, 2), self.between(0.6, 0.9)
        fields = {
            "weight": weight,
            "disposal_cost": rate,
            "penalty_cost": self.between(1.5, 3, rate),
            "disposal_limit": self.between(0.05, 0.3, pieces * weight),
        }
        if index % 6 == 3:
            return {"name": f"Waste {index + 1}", "kind": "disposable", **fields}
        price = self.between(4, 12) if index % 2 else self.between(30, 70)
        fields |= {
            "high_grade_yield": good,
            "preparation_cost": self.between(0.15, 0.3, price),
            "holding_cost": self.between(0.01, 0.04, price),
            **self.market("scrap", self.between(0.5, 2), (1 - good) * pieces * weight / 2),
        }
        if index % 2:
            fields |= self.market("high_grade", price, good * pieces * weight)
            return {"name": f"Material {index + 1}", "kind": "recyclable", **fields}
        remade = self.between(0.4, 0.7)
        fields |= {
            "remanufacture_yield": remade,
            "as_is_cost": self.between(0.03, 0.07, price),
            **self.market("high_grade", price, remade * good * pieces),
            **self.market("as_is", self.between(0.3, 0.5, price), (1 - remade) * good * pieces),
        }
        return {"name": f"Part {index + 1}", "kind": "reusable", **fields}

    def product(
        self, index: int, counts: dict[int, int], parts: list[dict[str, Any]]
    ) -> dict[str, Any]:
        """A product's costs are shares of what its contents would fetch, so that it pays."""
        weight = worth = 0.0
        for part, count in counts.items():
            weight += count * parts[part]["weight"]
            worth += count * parts[part].get("high_grade_price", 0) / 3
        top_price = self.between(0.4, 0.7, worth)
        return {
            "name": f"Product {index + 1}",
            "weight": self.between(1.1, 1.4, weight),
            "passive_returns": self.by_period(self.between(0.6, 1.2, _RETURNS)),
            "returns_per_price": self.between(2, 4, _RETURNS / top_price),
            "max_price": top_price,
            "sorting_yield": self.between(0.7, 0.9),
            "sorting_cost": self.between(0.02, 0.05, worth),
            "disassembly_cost": self.between(0.15, 0.3, worth),
            "uses": {"bench": self.between(0.8, 1.2, _HOURS_PER_PIECE * sum(counts.values()))},
            "disposal_cost": self.between(0.3, 1),
            **self.market("scrap", self.between(0.3, 1), _RETURNS * weight / 3),
            "contents": {parts[part]["name"]: count for part, count in counts.items()},
        }
