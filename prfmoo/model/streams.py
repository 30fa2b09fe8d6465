"""A facility's streams as arrays: what each supplies, and what its leftover costs."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.model.demand import Demand
from prfmoo.scenario.items import Component, Product
from prfmoo.scenario.schema import Scenario


class StreamName(NamedTuple):
    item: str
    grade: str  # high_grade, as_is, scrap; or disposed, which has no price
    by_weight: bool

    @property
    def column(self) -> str:
        return f"price:{self.item}:{self.grade}"


@dataclass(frozen=True)
class Streams:
    """One entry per stream. A held stream is one whose leftover rate has no limit."""

    demand: Demand
    base_supply: Array  # at an acquisition price of 0
    supply_growth: Array  # per unit of acquisition price
    preparation_rate: Array
    leftover_rate: Array
    penalty_rate: Array
    limit: Array
    held: Mask

    def __len__(self) -> int:
        return len(self.held)

    def take(self, chosen: Mask) -> "Streams":
        arrays = {f.name: getattr(self, f.name)[chosen] for f in fields(self) if f.name != "demand"}
        return Streams(self.demand.take(chosen), **arrays)

    def supply(self, acquisition_price: Array) -> Array:
        """Shape (..., streams) from shape (...)."""
        return self.base_supply + self.supply_growth * acquisition_price[..., None]

    def leftover_cost(self, leftover: Array) -> Array:
        """Holding cost (eq. 4) or disposal cost (eq. 2) of each stream."""
        if not self.has_limits:
            return self.leftover_rate * leftover
        # The penalty replaces the normal rate above the limit, so this may be concave.
        within = np.minimum(leftover, self.limit)
        return self.leftover_rate * within + self.penalty_rate * (leftover - within)

    @cached_property
    def has_limits(self) -> bool:
        return bool(np.isfinite(self.limit).any())


class _Row(NamedTuple):
    name: StreamName
    per_core: float
    fixed: float
    preparation_rate: float
    held: bool
    leftover_rate: float
    penalty_rate: float
    limit: float
    intercept: float
    reach: float
    exponential: bool


def build_streams(scenario: Scenario) -> tuple[tuple[StreamName, ...], Streams]:
    product = scenario.product
    rows = [row for part in scenario.components for row in _component_rows(part, scenario)]
    rejects = (1 - product.sorting_yield) * product.weight * product.passive_returns
    rows.append(_row(product, "scrap", scenario, per_core=0.0, fixed=rejects))
    column = {name: np.array([getattr(row, name) for row in rows]) for name in _Row._fields[1:]}
    passive_cores = product.sorting_yield * product.passive_returns
    return tuple(row.name for row in rows), Streams(
        demand=Demand(column["intercept"], column["reach"], column["exponential"]),
        base_supply=column["fixed"] + column["per_core"] * passive_cores,
        supply_growth=column["per_core"] * scenario.acquisition.returns_per_price,
        preparation_rate=column["preparation_rate"],
        leftover_rate=column["leftover_rate"],
        penalty_rate=column["penalty_rate"],
        limit=column["limit"],
        held=column["held"],
    )


def _component_rows(part: Component, scenario: Scenario) -> Iterator[_Row]:
    weight = part.multiplicity * part.weight
    good, remade = part.high_grade_yield or 0.0, part.remanufacture_yield or 0.0
    if part.kind == "disposable":
        yield _row(part, "disposed", scenario, weight)
        return
    if part.kind == "reusable":
        yield _row(part, "high_grade", scenario, remade * good * part.multiplicity)
        yield _row(part, "as_is", scenario, (1 - remade) * good * part.multiplicity)
    else:
        yield _row(part, "high_grade", scenario, good * weight)
    yield _row(part, "scrap", scenario, (1 - good) * weight)


def _row(
    item: Component | Product, grade: str, scenario: Scenario, per_core: float, fixed: float = 0.0
) -> _Row:
    held = grade in ("high_grade", "as_is")
    preparation, rate, penalty, limit = 0.0, item.disposal_cost, item.disposal_cost, np.inf
    by_weight = True
    if held and isinstance(item, Component):
        preparation = (item.as_is_cost if grade == "as_is" else item.preparation_cost) or 0.0
        rate = penalty = item.holding_cost or 0.0
        by_weight = item.kind == "recyclable"
    elif item.disposal_limit is not None and item.penalty_cost is not None:
        penalty, limit = item.penalty_cost, item.disposal_limit
    intercept = getattr(item, f"{grade}_intercept", 0.0)
    return _Row(
        name=StreamName(item.name, grade, by_weight),
        per_core=per_core,
        fixed=fixed,
        preparation_rate=preparation,
        held=held,
        leftover_rate=rate,
        penalty_rate=penalty,
        limit=limit,
        intercept=intercept,
        reach=intercept / getattr(item, f"{grade}_slope") if intercept else 1.0,
        exponential=(item.demand_curve or scenario.demand_curve) == "exponential",
    )
