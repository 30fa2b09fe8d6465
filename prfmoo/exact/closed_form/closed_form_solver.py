"""The exact optima and front of the paper's model: evenly spread, and with the extremes."""

from functools import cached_property
from typing import Final

import numpy as np

from prfmoo.arrays import Array, Index
from prfmoo.decision.rules import Scale
from prfmoo.exact.closed_form.optimum import (
    Coordinates,
    Separation,
    best_coordinates,
    convex_up_to,
    saturation_price,
)
from prfmoo.exact.closed_form.pareto_region import Region, map_region, sample
from prfmoo.exact.closed_form.reduced_model import with_paper_criteria
from prfmoo.exact.closed_form.revenue_gap import improve
from prfmoo.exact.interface import CONCAVE_DISPOSAL, ExactSolver, Front, Improvement, Optimum
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.terms import Progress, no_progress

_PRICE_BOXES: Final = 64
_MULTIPLIER_BOXES: Final = 24
_FINER_FROM: Final = 20_000  # points
_MOST_SAMPLES: Final = 4
_REFERENCE_PLANS: Final = 10_000


class ClosedFormSolver(ExactSolver):
    is_quick = True

    def __init__(self, facility: Facility) -> None:
        super().__init__(facility)
        self._separation = Separation(with_paper_criteria(facility))
        self._columns = [facility.criteria.index(name) for name in PAPER_CRITERIA.names]

    @property
    def non_convexities(self) -> list[str]:
        is_convex = self._separation.top <= convex_up_to(self._separation.streams)
        return [] if is_convex else [CONCAVE_DISPOSAL]

    @property
    def useful_price(self) -> Array:
        return np.array([[saturation_price(self._separation.streams)]])

    def optimum(self, weights: Array) -> Optimum:
        return Optimum(self.good_plans(weights[None]))

    def good_plans(self, weights: Array) -> Plans:
        return self._separation.plans(best_coordinates(self._separation, weights[:, self._columns]))

    def improve(self, plans: Plans) -> Improvement:
        return improve(self._separation.facility, plans)

    def reference_front(self) -> Array:
        return self.dense_front(_REFERENCE_PLANS)

    def front(self, points: int, progress: Progress = no_progress) -> Front:
        """By rising acquisition price."""
        region = self._region(points)
        rows = self._draw(region, points)
        values = self._separation.evaluate(_coordinates(rows))
        if len(kept := self._distinct(values)) < len(rows):
            rows, values = self._topped_up(region, rows[kept], values[kept], points)
        plans = self._separation.plans(_coordinates(rows))
        is_proven = np.ones(plans.size, dtype=bool)
        if len(self.facility.criteria) > len(self._columns):
            values = self._widened(values, self.facility.evaluate(plans))
        return Front(plans, values, is_proven, self._separation.recovery_rates(plans))

    def dense_front(self, points: int) -> Array:
        """Values without the memory that prices would take. All but the paper's criteria are 0."""
        values = self._separation.evaluate(_coordinates(self._draw(self._region(points), points)))
        return self._widened(values, np.zeros((len(values), len(self.facility.criteria))))

    def _widened(self, paper_values: Array, values: Array) -> Array:
        values[:, self._columns] = paper_values
        return values

    @cached_property
    def _anchors(self) -> Coordinates:
        """Best score, best profit, then the extremes: most revenue, least cost, and so on."""
        criteria = self._separation.facility.criteria
        revenue = criteria.weights_of("revenue")
        costs = map(criteria.weights_of, ("disposal_cost", "holding_cost", "acquisition_cost"))
        weights = [criteria.score_weights, criteria.profit_weights, revenue, 1 - revenue, *costs]
        return best_coordinates(self._separation, np.array(weights))

    @cached_property
    def _anchor_values(self) -> Array:
        return self._separation.evaluate(self._anchors)

    @cached_property
    def _scale(self) -> Scale:
        return Scale.of(PAPER_CRITERIA.gains(self._anchor_values))

    def _region(self, points: int) -> Region:
        fineness = 1 if points < _FINER_FROM else 3
        return map_region(
            self._separation, self._scale, _PRICE_BOXES * fineness, _MULTIPLIER_BOXES * fineness
        )

    def _draw(self, region: Region, points: int) -> Array:
        """Coordinates as rows, with the anchors among them."""
        anchors = np.column_stack(self._anchors)[self._distinct(self._anchor_values)][:points]
        rows = np.vstack([anchors, np.column_stack(sample(region, points - len(anchors)))])
        return rows[np.argsort(rows[:, 0], kind="stable")]

    def _topped_up(
        self, region: Region, rows: Array, values: Array, points: int
    ) -> tuple[Array, Array]:
        """At the corners many coordinates give one plan. Draw others to make up the number."""
        drawn = points
        for attempt in range(1, _MOST_SAMPLES + 1):
            missing = points - len(rows)
            more = sample(region, min(missing * 3**attempt, 4 * points), skip=drawn)
            if not len(more.acquisition_price):
                break
            drawn += len(more.acquisition_price)
            values = np.vstack([values, self._separation.evaluate(more)])
            fresh = self._distinct(values)[len(rows) :]
            fresh = fresh[np.linspace(0, len(fresh) - 1, min(missing, len(fresh))).astype(int)]
            kept = np.append(np.arange(len(rows)), fresh)
            rows, values = np.vstack([rows, np.column_stack(more)])[kept], values[kept]
        order = np.argsort(rows[:, 0], kind="stable")
        return rows[order], values[order]

    def _distinct(self, values: Array) -> Index:
        """The first row of each set that differ only by noise, in their order."""
        cells = np.round(self._scale.shortfalls(PAPER_CRITERIA.gains(values)) * 1e9)
        order = np.lexsort((np.arange(len(cells)), *cells.T))
        differs = np.append(True, np.diff(cells[order], axis=0).any(axis=1))
        return np.sort(order[differs])


def _coordinates(rows: Array) -> Coordinates:
    return Coordinates(*rows.T.copy())
