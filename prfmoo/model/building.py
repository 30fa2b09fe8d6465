"""The model, stated once: from a scenario's fields to stages, terms and bounds.

A figure may hold many draws, and then the arrays made from it have leading axes for them.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask, anywhere
from prfmoo.model.amounts import Amount
from prfmoo.model.demand import Demand
from prfmoo.model.facility import Facility
from prfmoo.model.feasibility import require_some_plan
from prfmoo.model.markets import Line, Products, Streams
from prfmoo.model.network import Bound, Measure, Stage
from prfmoo.scenario.schema import Scenario, product_lines, require_scenario
from prfmoo.terms import CRITERIA

# Best first: what is not prepared for one grade goes down to the next.
_GRADES: Final = {
    "reusable": ("high_grade", "as_is", "scrap"),
    "recyclable": ("high_grade", "scrap"),
    "disposable": ("disposed",),
}
# The fields that say what it takes to prepare a unit of each held grade.
_PREPARING: Final = {
    "high_grade": ("preparation_cost", "uses"),
    "as_is": ("as_is_cost", "as_is_uses"),
}


class _Stream(NamedTuple):
    item: Any  # a component or a product
    grade: str
    cost: str = ""
    uses: str = ""


def build_facility(scenario: Scenario) -> Facility:
    """Raises `InputError` if no plan at all would be feasible."""
    weights = require_scenario(scenario).weights
    facility = Builder(scenario).facility(np.array([weights[name] for name in CRITERIA]))
    require_some_plan(facility)
    return facility


class Builder:
    """Owners of terms and bounds are numbered through: products, streams, resources."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._periods = scenario, scenario.periods or ("",)
        self._products, self._resources = product_lines(scenario), scenario.resources or ()
        self._streams = [
            _Stream(part, grade, *_PREPARING.get(grade, ()))
            for part in scenario.components
            for grade in _GRADES[part.kind]
        ]
        self._streams += [_Stream(product, "scrap") for product in self._products]
        self._held = np.array([bool(stream.cost) for stream in self._streams])
        self._grades = np.array([stream.grade for stream in self._streams])
        self._by_weight = np.array(
            [not s.cost or s.item.kind == "recyclable" for s in self._streams]
        )
        self._limit = np.where(self._held, np.inf, self._stream("disposal_limit", np.inf))
        ends = np.cumsum([len(self._products), len(self._streams), len(self._resources)])
        self._owners = np.arange(ends[-1])
        self._of_products, self._of_streams, self._of_resources, _ = np.split(self._owners, ends)

    def facility(self, weights: Array) -> Facility:
        intake, arisings = self._intake()
        preparing, supply = self._preparing(arisings)
        selling = Stage(
            *("supply", "sold", "stock", "disposed"),
            supply=supply,
            lines=self._of_streams,
            free=np.ones_like(self._held),
            keeps=self._held,
            opening=self._stream("{grade}_stock")[..., :1, :],
            shortage="more is asked for than can be sold",
        )
        return Facility(
            self._scenario,
            weights,
            self._periods,
            self._buying(),
            self._markets(),
            tuple(resource.name for resource in self._resources),
            tuple(intake),
            tuple(preparing),
            selling,
            self._measures(supply),
            tuple(self._terms()),
            tuple(self._bounds()),
        )

    def _intake(self) -> tuple[list[Stage], Amount]:
        """From returns to each stream's supply if all that the yields allow is prepared."""
        product, count, streams = self._product, len(self._products), len(self._streams)
        passive, bought = Amount.of("passive", count), Amount.of("bought", count)
        cores = Stage(
            *("cores", "stripped", "stored", "left_whole"),
            supply=passive * product("sorting_yield") + bought,
            lines=self._of_products,
            free=self._free(self._products),
            shortage="more is taken apart than there is",
        )
        whole = passive * (1 - product("sorting_yield")) + Amount.of("left_whole", count)
        scrap = (whole * product("weight")).into(np.arange(streams - count, streams), streams)
        return [cores], self._contents() + scrap

    def _contents(self) -> Amount:
        """What the cores that are taken apart hold for each stream."""
        streams_of = defaultdict(list)
        for at, stream in enumerate(self._streams):
            streams_of[stream.item.name].append(at)
        links = [
            (number, at, entry)
            for number, product in enumerate(self._products)
            for name, entry in product.contents.items()
            for at in streams_of[name]
        ]
        source, target = np.array([link[:2] for link in links], dtype=np.intp).reshape(-1, 2).T

        def share(field: str) -> Array:
            own = self._table((getattr(entry, field, None) for *_, entry in links), np.nan)
            return np.where(np.isnan(own), self._stream(field)[..., target], own)

        good, remade = share("high_grade_yield"), share("remanufacture_yield")
        grade, by_weight = self._grades[target], self._by_weight[target]
        shares = np.select(
            [grade == "as_is", (grade == "high_grade") & ~by_weight, grade == "high_grade"],
            [(1 - remade) * good, remade * good, good],
            default=1 - good,
        )
        pieces = self._table(getattr(entry, "multiplicity", entry) for *_, entry in links)
        per_core = shares * pieces * np.where(by_weight, self._stream("weight")[..., target], 1.0)
        stripped = Amount.of("stripped", len(self._products))
        return (stripped[source] * per_core).into(target, len(self._streams))

    def _preparing(self, supply: Amount) -> tuple[list[Stage], Amount]:
        """Under fixed routing a part goes straight to its stream, and needs no store."""
        stages, free = [], self._free(stream.item for stream in self._streams)
        to_lower = np.where(
            np.roll(self._by_weight, -1) > self._by_weight, self._stream("weight"), 1.0
        )
        for grade in _PREPARING:
            is_chosen = free & (self._grades == grade)
            if not len(own := np.flatnonzero(is_chosen)):
                continue
            stage = Stage(
                *(f"{grade} parts", f"{grade} prepared", f"{grade} kept", f"{grade} unprepared"),
                supply=supply[own],
                lines=self._of_streams[own],
                free=is_chosen[own],
                shortage="more is prepared than the yields allow",
            )
            stages.append(stage)
            supply = supply * ~is_chosen + Amount.of(stage.taken, len(own)).into(own, supply.size)
            lower = Amount.of(stage.rest, len(own)) * to_lower[..., own]
            supply += lower.into(own + 1, supply.size)
        return stages, supply

    def _measures(self, supply: Amount) -> dict[str, Measure]:
        stripped, used = Amount.of("stripped", len(self._products)), Amount(len(self._resources))
        steps = [(stripped, [p.uses for p in self._products]), (supply, self._figures("{uses}"))]
        for number, resource in enumerate(self._resources):
            for step, uses in steps:
                per_unit = self._table((own or {}).get(resource.name) for own in uses)
                used += (step * per_unit).into(np.full(step.size, number), used.size)
        disposed = Amount.of("disposed", supply.size)
        return {
            "used": Measure(used),
            "leftover": Measure(Amount.of("stock", supply.size) + disposed),
            "over_limit": Measure(disposed, self._limit),
        }

    def _terms(self) -> Iterable[tuple[str, Amount]]:
        product, stream, held = self._product, self._stream, self._held
        products, streams = self._of_products, self._of_streams
        disposal = stream("disposal_cost") * ~held
        # The penalty replaces the normal rate above the limit, so the surcharge may be negative.
        surcharge = (stream("penalty_cost") - disposal) * np.isfinite(self._limit)
        terms = [
            ("revenue", "takings", streams, np.ones(len(streams))),
            ("disposal_cost", "disposed", streams, disposal),
            ("disposal_cost", "over_limit", streams, surcharge),
            ("preparation_cost", "supply", streams, stream("{cost}")),
            ("holding_cost", "stock", streams, stream("holding_cost") * held),
            ("disassembly_cost", "stripped", products, product("disassembly_cost")),
            ("acquisition_cost", "paid", products, np.ones(len(products))),
            ("sorting_cost", "passive", products, product("sorting_cost")),
        ]
        for criterion, flow, owners, rates in terms:
            yield criterion, (Amount.of(flow, len(owners)) * rates).into(owners, len(self._owners))

    def _bounds(self) -> Iterable[Bound]:
        streams, resources = self._of_streams, self._of_resources
        room = np.where(self._held, self._stream("stock_limit", np.inf), np.inf)
        available = self._table(resource.available for resource in self._resources)
        capacities = [
            ("used", resources, available, "{}", "more is used than is available"),
            ("stock", streams, room, "the stock limit of {}", "stock passes its limit"),
        ]
        for flow, owners, most, *words in capacities:
            if len(own := np.flatnonzero(anywhere(np.isfinite(most)))):
                most = most[..., own]
                yield Bound(flow, own, owners[own], np.full(most.shape, -np.inf), most, *words)

    def _buying(self) -> Products:
        product = self._product
        return Products(
            names=tuple(line.name for line in self._products),
            passive_returns=product("passive_returns"),
            returns_per_price=product("returns_per_price"),
            threshold_price=product("threshold_price"),
            max_price=np.where(product("returns_per_price") > 0, product("max_price", np.inf), 0.0),
        )

    def _markets(self) -> Streams:
        def market(field: str, default: float = 0.0) -> Array:
            return self._stream(f"{{grade}}_{field}", default)

        curves = [s.item.demand_curve or self._scenario.demand_curve for s in self._streams]
        exponential = np.tile(np.array(curves) == "exponential", (len(self._periods), 1))
        price, volume, e = market("price"), market("volume"), np.abs(market("elasticity"))
        # The curve through a price and a volume, with that elasticity there.
        at = (e > 0) & (volume > 0)
        intercept = market("intercept") + at * volume * np.where(exponential, np.exp(e), 1 + e)
        slope = np.where(exponential, intercept, volume) * e / np.where(at, price, 1.0)
        slope = np.where(at, slope, market("slope"))
        reach = np.where(intercept > 0, intercept, 1.0) / np.where(intercept > 0, slope, 1.0)
        is_set = anywhere(np.isfinite(market("price", np.nan)) & (e == 0))
        lines = zip(self._streams, self._by_weight, strict=True)
        return Streams(
            tuple(Line(s.item.name, s.grade, bool(own)) for s, own in lines),
            is_set,
            Demand(intercept, reach, exponential),
            market_price=price * is_set,
            market_volume=np.where(is_set, market("volume", np.inf), 0.0),
        )

    def _free(self, items: Iterable[Any]) -> Mask:
        return np.array([(item.routing or self._scenario.routing) == "free" for item in items])

    def _product(self, field: str, default: float = 0.0) -> Array:
        return self._table((getattr(product, field) for product in self._products), default)

    def _stream(self, field: str, default: float = 0.0) -> Array:
        return self._table(self._figures(field), default)

    def _figures(self, field: str) -> list[Any]:
        """`field` may depend on the stream, as in "{grade}_price"."""
        return [vars(s.item).get(field.format_map(s._asdict())) for s in self._streams]

    def _table(self, figures: Iterable[Any], default: float = 0.0) -> Array:
        """Shape (..., periods, figures)."""
        given = list(figures)
        drawn = next((own.shape[:-1] for own in given if isinstance(own, np.ndarray)), ())
        table = np.full((*drawn, len(self._periods), len(given)), default, order="F")
        for column, figure in enumerate(given):
            if figure is not None:
                table[..., column] = figure
        return table
