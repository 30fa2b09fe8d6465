"""From a scenario, in either of its forms, to a facility's arrays."""

from collections.abc import Iterable, Sequence
from typing import Any, Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array
from prfmoo.errors import Faults
from prfmoo.model.demand import Demand
from prfmoo.model.facility import Facility
from prfmoo.model.intake import Products, Resources, Routing
from prfmoo.model.streams import StreamName, Streams
from prfmoo.scenario.items import Component, ProductLine
from prfmoo.scenario.links import Content
from prfmoo.scenario.schema import Scenario, product_lines, require_scenario
from prfmoo.terms import CRITERIA, GRADE_TITLES

_GRADES: Final = {
    "reusable": ("high_grade", "as_is", "scrap"),
    "recyclable": ("high_grade", "scrap"),
    "disposable": ("disposed",),
}
# The fields of a component that apply to one held grade.
_OWN_FIELDS: Final = {
    "high_grade": {"cost": "preparation_cost", "stock": "high_grade_stock", "uses": "uses"},
    "as_is": {"cost": "as_is_cost", "stock": "as_is_stock", "uses": "as_is_uses"},
}
_ROUNDING: Final = 1 + 1e-12


class _Stream(NamedTuple):
    item: Any  # a component, or for its own scrap a product
    grade: str

    @property
    def is_held(self) -> bool:
        return self.grade in _OWN_FIELDS

    @property
    def by_weight(self) -> bool:
        return not self.is_held or self.item.kind == "recyclable"

    def own(self, what: str) -> Any:
        return getattr(self.item, _OWN_FIELDS[self.grade][what]) if self.is_held else None

    def market(self, field: str) -> Any:
        return getattr(self.item, f"{self.grade}_{field}", None)


def build_facility(scenario: Scenario) -> Facility:
    """Raises `InputError` if no plan at all would be feasible."""
    weights = require_scenario(scenario).weights
    facility = facility_arrays(scenario, np.array([weights[name] for name in CRITERIA]))
    _require_some_plan(facility)
    return facility


def facility_arrays(scenario: Scenario, weights: Array) -> Facility:
    lines = product_lines(scenario)
    streams = [_Stream(part, grade) for part in scenario.components for grade in _GRADES[part.kind]]
    streams += [_Stream(line, "scrap") for line in lines]
    build = _Builder(scenario, lines, streams)
    return Facility(
        scenario,
        weights=weights,
        periods=scenario.periods or ("",),
        products=build.products(),
        routing=build.routing(),
        resources=build.resources(),
        streams=build.streams(),
        names=tuple(StreamName(s.item.name, s.grade, s.by_weight) for s in streams),
        held=np.array([stream.is_held for stream in streams]),
        market_set=build.market_set,
        opening_stock=np.array([stream.own("stock") or 0.0 for stream in streams]),
    )


class _Builder:
    def __init__(
        self, scenario: Scenario, lines: Sequence[ProductLine], streams: Sequence[_Stream]
    ) -> None:
        self._scenario, self._lines, self._streams = scenario, lines, streams
        self._periods = len(scenario.periods or ("",))
        self.market_set = np.array(
            [s.market("price") is not None and s.market("elasticity") is None for s in streams]
        )

    def products(self) -> Products:
        def field(name: str, default: float = 0.0) -> Array:
            return self._by_period((getattr(line, name) for line in self._lines), default)

        return Products(
            names=tuple(line.name for line in self._lines),
            free=np.array([self._is_free(line) for line in self._lines]),
            weight=np.array([line.weight for line in self._lines]),
            passive_returns=field("passive_returns"),
            sorting_yield=field("sorting_yield"),
            sorting_cost=field("sorting_cost"),
            disassembly_cost=field("disassembly_cost"),
            returns_per_price=field("returns_per_price"),
            threshold_price=field("threshold_price"),
            max_price=np.where(field("returns_per_price") > 0, field("max_price", np.inf), 0.0),
        )

    def routing(self) -> Routing:
        streams = self._streams
        free = np.array([stream.is_held and self._is_free(stream.item) for stream in streams])
        chosen = [stream for stream, is_free in zip(streams, free, strict=True) if is_free]
        scrap = {s.item.name: number for number, s in enumerate(streams) if s.grade == "scrap"}
        return Routing(
            per_core=np.stack([self._per_core(line) for line in self._lines], axis=1),
            free=free,
            is_as_is=np.array([stream.grade == "as_is" for stream in chosen], dtype=bool),
            scrap_weight=np.array([1.0 if s.by_weight else s.item.weight for s in chosen]),
            scrap_stream=np.array([scrap[stream.item.name] for stream in chosen], dtype=np.intp),
        )

    def resources(self) -> Resources:
        resources = self._scenario.resources or ()

        def table(uses: Sequence[dict[str, float] | None]) -> Array:
            return np.array([[(own or {}).get(r.name, 0.0) for r in resources] for own in uses])

        return Resources(
            names=tuple(resource.name for resource in resources),
            available=self._by_period(resource.available for resource in resources),
            per_stripped=table([line.uses for line in self._lines]),
            per_supplied=table([stream.own("uses") for stream in self._streams]),
        )

    def streams(self) -> Streams:
        def field(if_held: str, if_disposed: str, default: float = 0.0) -> Array:
            names = (if_held if stream.is_held else if_disposed for stream in self._streams)
            figures = (getattr(s.item, n, None) for s, n in zip(self._streams, names, strict=True))
            return self._by_period(figures, default)

        rate, limit = field("holding_cost", "disposal_cost"), field("", "disposal_limit", np.inf)
        return Streams(
            demand=self._demand(),
            market_price=np.where(self.market_set, self._market("price"), 0.0),
            market_volume=np.where(self.market_set, self._market("volume", np.inf), 0.0),
            preparation_rate=self._by_period(stream.own("cost") for stream in self._streams),
            leftover_rate=rate,
            penalty_rate=np.where(np.isfinite(limit), field("", "penalty_cost"), rate),
            limit=limit,
            stock_limit=field("stock_limit", "", np.inf),
        )

    def _demand(self) -> Demand:
        curves = [s.item.demand_curve or self._scenario.demand_curve for s in self._streams]
        exponential = np.tile(np.array(curves) == "exponential", (self._periods, 1))
        intercept, slope = self._market("intercept"), self._market("slope")
        price, volume = self._market("price"), self._market("volume")
        elasticity = np.abs(self._market("elasticity"))
        # The curve through a price and a volume, with that elasticity there.
        at = (elasticity > 0) & (volume > 0)
        e, is_exponential = elasticity[at], exponential[at]
        intercept[at] = volume[at] * np.where(is_exponential, np.exp(e), 1 + e)
        slope[at] = np.where(is_exponential, intercept[at], volume[at]) * e / price[at]
        reach = np.divide(intercept, slope, out=np.ones_like(slope), where=intercept > 0)
        return Demand(intercept, reach, exponential)

    def _per_core(self, line: ProductLine) -> Array:
        """Shape (periods, streams)."""
        parts = [stream for stream in self._streams if isinstance(stream.item, Component)]
        entries = [line.contents.get(stream.item.name, 0.0) for stream in parts]
        pieces = np.array([e.multiplicity if isinstance(e, Content) else e for e in entries])

        def share(name: str) -> Array:
            own = (getattr(entry, name, None) for entry in entries)
            pairs = zip(own, parts, strict=True)
            return self._by_period(getattr(s.item, name) if y is None else y for y, s in pairs)

        good, remade = share("high_grade_yield"), share("remanufacture_yield")
        grade = np.array([stream.grade for stream in parts], dtype=str)
        by_weight = np.array([stream.by_weight for stream in parts], dtype=bool)
        weight = np.array([stream.item.weight for stream in parts])
        shares = np.select(
            [grade == "as_is", (grade == "high_grade") & ~by_weight, grade == "high_grade"],
            [(1 - remade) * good, remade * good, good],
            default=1 - good,
        )
        per_core = shares * pieces * np.where(by_weight, weight, 1.0)
        return np.pad(per_core, ((0, 0), (0, len(self._lines))))

    def _market(self, field: str, default: float = 0.0) -> Array:
        return self._by_period((stream.market(field) for stream in self._streams), default)

    def _is_free(self, item: Component | ProductLine) -> bool:
        return (item.routing or self._scenario.routing) == "free"

    def _by_period(self, figures: Iterable[Any], default: float = 0.0) -> Array:
        """Shape (periods, figures)."""
        columns = [
            figure
            if isinstance(figure, tuple)
            else (default if figure is None else figure,) * self._periods
            for figure in figures
        ]
        return np.array(columns, dtype=float).reshape(-1, self._periods).T.copy()


def _require_some_plan(facility: Facility) -> None:
    """Buying nothing, processing only what must be, and selling all one can has to be feasible."""
    faults, resources, streams = Faults(), facility.resources, facility.streams

    def place(name: str, period: int) -> str:
        return ", ".join(filter(None, (name, facility.periods[period])))

    for period, resource in np.argwhere(facility.forced_use > resources.available * _ROUNDING):
        needed, available = (
            a[period, resource] for a in (facility.forced_use, resources.available)
        )
        faults.add(
            place(resources.names[resource], period),
            f"processing the passive returns needs {needed:,.10g} but {available:,.10g} are "
            'available. Raise it, or set routing = "free".',
        )
    least_stock = facility.opening_stock - streams.most_sales.cumsum(axis=0)
    overflows = least_stock > streams.stock_limit * _ROUNDING
    for stream in np.flatnonzero(overflows.any(axis=0)):
        period, name = int(overflows[:, stream].argmax()), facility.names[stream]
        faults.add(
            place(name.item, period),
            f"{least_stock[period, stream]:,.10g} of the {GRADE_TITLES[name.grade]} opening stock "
            "cannot be sold by then, but stock_limit is "
            f"{streams.stock_limit[period, stream]:,.10g}. Raise the limit, or lower the stock.",
        )
    faults.raise_if_any()
