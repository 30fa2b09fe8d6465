"""What an exact solver is asked, and what it answers."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Final, NamedTuple

import numpy as np

from prfmoo.arrays import Array, Mask
from prfmoo.decision.criteria import Criteria, Criterion
from prfmoo.decision.rough_weights import rough_weights
from prfmoo.model.facility import Facility
from prfmoo.model.plans import Plans
from prfmoo.terms import DEFAULT_POINTS, Progress, no_progress

CONCAVE_DISPOSAL: Final = "a penalty below the disposal rate"


class NoPlanError(Exception):
    """No plan keeps the requirements and a run's limits."""


class Optimum(NamedTuple):
    plan: Plans
    optimality_gap: float = 0.0  # no plan scores more than this much higher


class Front(NamedTuple):
    plans: Plans
    values: Array  # of the criteria
    is_proven: Mask  # to be Pareto-optimal
    recovery_rates: Array | None = None  # from a solver that has them at hand


class CurveShape(NamedTuple):
    """Where a front of two objectives is not convex. Each has shape (places, 2, criteria).

    A place has the values at its two ends, and the end that is better in the lead comes first.
    """

    jumps: Array  # between these no plan is Pareto-optimal
    unsupported: Array  # between these no weighted sum has its optimum


class Improvement(NamedTuple):
    """For each plan, the one that earns most with no objective worse; itself if none is better.

    What it earns is `gap_criterion`: for the paper's seven, revenue with no cost higher.
    """

    plans: Plans
    gap: Array  # NaN where it was not worked out
    is_lower_bound: Mask


class ShadowPriceRange(NamedTuple):
    """How much more of a resource, in one period, is worth about its shadow price."""

    period: int
    amount: float
    gain: float
    one_more: float | None  # the gain from one whole unit, if that is beyond the range


class ShadowPrices(NamedTuple):
    rates: Array  # what a unit more adds to the best profit; (periods, resources)
    ranges: list[ShadowPriceRange | None]  # of each resource's highest rate


def gap_criterion(criteria: Criteria) -> Criterion:
    """What a plan's gap is in: revenue if it is an objective and profit is not, else profit."""
    names = criteria.objective_names
    return criteria["revenue" if "revenue" in names and "profit" not in names else "profit"]


class ExactSolver(ABC):
    """The true optima and front of a facility."""

    # Whether it is quick enough to improve every plan of a search, and to draw a dense front.
    is_quick: bool
    default_points = DEFAULT_POINTS

    def __init__(self, facility: Facility) -> None:
        self.facility = facility

    @cached_property
    def best_score(self) -> Optimum:
        return self.optimum(self.facility.criteria.score_weights)

    @cached_property
    def best_profit(self) -> Optimum:
        return self.optimum(self.facility.criteria.profit_weights)

    @cached_property
    def rough_optima(self) -> Plans:
        """The best plan under each sample of the rough weights."""
        return self.good_plans(rough_weights(self.facility.criteria))

    @abstractmethod
    def good_plans(self, weights: Array) -> Plans:
        """For each row of weights the optimum, or a good plan where a proof would take long."""

    @abstractmethod
    def optimum(self, weights: Array) -> Optimum:
        """The best plan under these weights; of several, a Pareto-optimal one."""

    @abstractmethod
    def front(self, points: int, progress: Progress = no_progress) -> Front:
        """`points` distinct plans, with the best score among them. There may be no more."""

    @abstractmethod
    def reference_front(self) -> Array:
        """The values of a front to measure others by, the same whatever else was asked for."""

    @abstractmethod
    def improve(self, plans: Plans) -> Improvement:
        """Each plan's revenue gap, and the plan that closes it."""

    def curve_shape(self) -> CurveShape:
        """It is empty unless there are two objectives."""
        return CurveShape(*np.empty((2, 0, 2, len(self.facility.criteria))))

    def shadow_prices(self) -> ShadowPrices:
        """What more of each resource adds to the best profit. It is 0 where none can bind."""
        available = self.facility.available
        return ShadowPrices(np.zeros(available.shape), [None] * available.shape[1])

    @property
    @abstractmethod
    def non_convexities(self) -> list[str]:
        """What makes the problem non-convex, each as the subject of a sentence."""

    @property
    def is_convex(self) -> bool:
        """Whether weights reach the whole front."""
        return not self.non_convexities

    @property
    def is_complete(self) -> bool:
        """Whether every stretch of the true front is within the reach of `front`."""
        return self.is_convex or len(self.facility.criteria.objectives) == 2

    @property
    @abstractmethod
    def useful_price(self) -> Array:
        """The buy-back price beyond which more returns add only costs; (periods, products)."""
