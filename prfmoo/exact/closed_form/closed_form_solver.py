"""The exact front: Pareto-optimal plans, evenly spread, with the extremes among them."""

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
from prfmoo.exact.closed_form.revenue_gap import improve
from prfmoo.exact.interface import CONCAVE_DISPOSAL, ExactSolver, Front, Improvement, Optimum
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.terms import CRITERIA, Progress, no_progress

_PRICE_BOXES: Final = 64
_MULTIPLIER_BOXES: Final = 24
_FINER_FROM: Final = 20_000  # points
_MOST_DRAWS: Final = 4
_REFERENCE_PLANS: Final = 10_000


class ClosedFormSolver(ExactSolver):
    is_quick = True

    def __init__(self, facility: Facility) -> None:
        super().__init__(facility)
        self._separation = Separation(facility)

    @property
    def non_convexities(self) -> list[str]:
        is_convex = self._separation.top <= convex_up_to(self._separation.streams)
        return [] if is_convex else [CONCAVE_DISPOSAL]

    @property
    def useful_price(self) -> Array:
        return np.array([[saturation_price(self._separation.streams)]])

    def optimum(self, weights: Array) -> Optimum:
        return Optimum(self._separation.plans(best_coordinates(self._separation, weights[None])))

    def improve(self, plans: Plans) -> Improvement:
        return improve(self.facility, plans)

    def reference(self) -> Array:
        return self.criteria(_REFERENCE_PLANS)

    def front(self, points: int, progress: Progress = no_progress) -> Front:
        """By rising acquisition price."""
        region = self._region(points)
        rows = self._draw(region, points)
        criteria = self._separation.criteria(_coordinates(rows))
        if len(kept := self._distinct(criteria)) < len(rows):
            rows, criteria = self._topped_up(region, rows[kept], criteria[kept], points)
        plans = self._separation.plans(_coordinates(rows))
        is_proven = np.ones(plans.size, dtype=bool)
        return Front(plans, criteria, is_proven, self._separation.recovery_rates(plans))

    def criteria(self, points: int) -> Array:
        """The criteria of a dense front, without the memory that its prices would take."""
        return self._separation.criteria(_coordinates(self._draw(self._region(points), points)))

    @cached_property
    def _anchors(self) -> Coordinates:
        """Best score, best profit, then the extremes: most revenue, least cost, and so on."""
        alone = dict(zip(CRITERIA, np.eye(len(CRITERIA)), strict=True))
        weights = [
            self.facility.weights,
            np.ones(len(CRITERIA)),
            alone["revenue"],
            1 - alone["revenue"],
            alone["disposal_cost"],
            alone["holding_cost"],
            alone["acquisition_cost"],
        ]
        return best_coordinates(self._separation, np.array(weights))

    @cached_property
    def _anchor_criteria(self) -> Array:
        return self._separation.criteria(self._anchors)

    def _region(self, points: int) -> Region:
        fineness = 1 if points < _FINER_FROM else 3
        scale = Scale.of(self._anchor_criteria)
        return map_region(
            self._separation, scale, _PRICE_BOXES * fineness, _MULTIPLIER_BOXES * fineness
        )

    def _draw(self, region: Region, points: int) -> Array:
        """Coordinates as rows, with the anchors among them."""
        anchors = np.column_stack(self._anchors)[self._distinct(self._anchor_criteria)][:points]
        rows = np.vstack([anchors, np.column_stack(sample(region, points - len(anchors)))])
        return rows[np.argsort(rows[:, 0], kind="stable")]

    def _topped_up(
        self, region: Region, rows: Array, criteria: Array, points: int
    ) -> tuple[Array, Array]:
        """At the corners many coordinates give one plan. Draw others to make up the number."""
        drawn = points
        for attempt in range(1, _MOST_DRAWS + 1):
            missing = points - len(rows)
            more = sample(region, min(missing * 3**attempt, 4 * points), skip=drawn)
            if not len(more.acquisition_price):
                break
            drawn += len(more.acquisition_price)
            criteria = np.vstack([criteria, self._separation.criteria(more)])
            fresh = self._distinct(criteria)[len(rows) :]
            fresh = fresh[np.linspace(0, len(fresh) - 1, min(missing, len(fresh))).astype(int)]
            kept = np.append(np.arange(len(rows)), fresh)
            rows, criteria = np.vstack([rows, np.column_stack(more)])[kept], criteria[kept]
        order = np.argsort(rows[:, 0], kind="stable")
        return rows[order], criteria[order]

    def _distinct(self, criteria: Array) -> Index:
        """The first row of each set that differ only by noise, in their order."""
        cells = np.round(Scale.of(self._anchor_criteria).shortfalls(criteria) * 1e9)
        order = np.lexsort((np.arange(len(cells)), *cells.T))
        differs = np.append(True, np.diff(cells[order], axis=0).any(axis=1))
        return np.sort(order[differs])


def _coordinates(rows: Array) -> Coordinates:
    return Coordinates(*rows.T.copy())
