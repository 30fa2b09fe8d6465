"""The exact front: Pareto-optimal plans, evenly spread, with the extremes among them."""

from functools import cached_property
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from prfmoo.decision.rules import Scale
from prfmoo.exact.optimum import best_settings
from prfmoo.exact.region import Region, map_region
from prfmoo.exact.sampling import sample
from prfmoo.exact.separation import Separation, Settings, convex_up_to
from prfmoo.model.demand import Array
from prfmoo.model.facility import Facility, Plans
from prfmoo.terms import CRITERIA

_PRICE_BOXES: Final = 64
_MULTIPLIER_BOXES: Final = 24
_FINER_FROM: Final = 20_000  # points
_MOST_DRAWS: Final = 4


class Front(NamedTuple):
    plans: Plans
    criteria: Array


class ExactSolver:
    """The true optima and front of a facility whose `max_price` is finite."""

    def __init__(self, facility: Facility) -> None:
        self._separation = Separation(facility)

    @property
    def reaches_whole_front(self) -> bool:
        return self._separation.top <= convex_up_to(self._separation.facility.streams)

    @property
    def best_score(self) -> Plans:
        return self._separation.plans(self._anchors).take([0])

    @property
    def best_profit(self) -> Plans:
        return self._separation.plans(self._anchors).take([1])

    def front(self, points: int) -> Front:
        """`points` distinct plans by rising acquisition price; fewer only if there are no more."""
        settings = self._draw(points)
        plans = self._separation.plans(settings)
        criteria = self._separation.facility.criteria(plans)
        if len(self._distinct(criteria)) < len(criteria):
            plans = self._separation.plans(self._draw_distinct(points))
            criteria = self._separation.facility.criteria(plans)
        return Front(plans, criteria)

    def criteria(self, points: int) -> Array:
        """The criteria of a dense front, without the memory that its prices would take."""
        return self._separation.criteria(self._draw(points))

    @cached_property
    def _anchors(self) -> Settings:
        """Best score, best profit, then the extremes: most revenue, least cost, and so on."""
        facility = self._separation.facility
        alone = dict(zip(CRITERIA, np.eye(len(CRITERIA)), strict=True))
        weights = [
            facility.weights,
            np.ones(len(CRITERIA)),
            alone["revenue"],
            1 - alone["revenue"],
            alone["disposal_cost"],
            alone["holding_cost"],
            alone["acquisition_cost"],
        ]
        return best_settings(self._separation, np.array(weights))

    @cached_property
    def _anchor_criteria(self) -> Array:
        return self._separation.criteria(self._anchors)

    def _region(self, points: int) -> Region:
        fineness = 1 if points < _FINER_FROM else 3
        scale = Scale.of(self._anchor_criteria)
        return map_region(
            self._separation, scale, _PRICE_BOXES * fineness, _MULTIPLIER_BOXES * fineness
        )

    def _candidates(self, points: int, draws: int) -> tuple[Array, int]:
        """Settings as rows, the anchors first, and the number of anchors."""
        anchors = np.column_stack(self._anchors)[self._distinct(self._anchor_criteria)][:points]
        drawn = sample(self._region(points), draws - len(anchors))
        return np.vstack([anchors, np.column_stack(drawn)]), len(anchors)

    def _draw(self, points: int) -> Settings:
        return _by_price(self._candidates(points, points)[0])

    def _draw_distinct(self, points: int) -> Settings:
        """For fronts where many settings give one plan: draw more, and keep those that differ."""
        draws = points
        for _ in range(_MOST_DRAWS):
            draws *= 2
            rows, anchors = self._candidates(points, draws)
            rows = rows[self._distinct(self._separation.criteria(Settings(*rows.T)))]
            if len(rows) >= points:
                kept = np.linspace(anchors, len(rows) - 1, points - anchors).round().astype(int)
                return _by_price(np.vstack([rows[:anchors], rows[kept]]))
        return _by_price(rows)

    def _distinct(self, criteria: Array) -> NDArray[np.intp]:
        """The first row of each set that differ only by noise, in their order."""
        cells = np.round(Scale.of(self._anchor_criteria).shortfalls(criteria) * 1e9)
        order = np.lexsort((np.arange(len(cells)), *cells.T))
        differs = np.append(True, np.diff(cells[order], axis=0).any(axis=1))
        return np.sort(order[differs])


def _by_price(rows: Array) -> Settings:
    return Settings(*rows[np.argsort(rows[:, 0], kind="stable")].T.copy())
