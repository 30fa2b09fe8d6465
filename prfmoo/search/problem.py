"""The model as a pymoo Problem."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from prfmoo.arrays import Array
from prfmoo.decision.rules import Scale
from prfmoo.errors import InputError
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.plans_frame import affordable_gaps, plans_table
from prfmoo.exact.price_range import bounded_facility
from prfmoo.model.facility import Facility
from prfmoo.scenario.schema import Scenario
from prfmoo.search.encodings import ShareEncoding, encoding_named
from prfmoo.terms import CRITERIA, SIGNS


class PricingProblem(Problem):  # type: ignore[misc]
    """Seven minimised objectives: minus revenue, then the six costs in the order of plans.csv.

    Variables lie between 0 and 1. Every vector of them is a feasible plan, so any pymoo algorithm
    will do, unless the scenario has requirements: each of those is a constraint. With `varying`,
    the objectives are only those that a plan can change: a constant one misleads algorithms that
    scale by each one's range. With several periods, the `encoding` "levels" searches far better.
    """

    def __init__(
        self, scenario: Scenario | Facility, varying: bool = False, encoding: str = "shares"
    ) -> None:
        facility = scenario if isinstance(scenario, Facility) else bounded_facility(scenario)
        self._encoding, shares = encoding_named(encoding, facility), ShareEncoding(facility)
        ends = list(product((0.0, 1.0), repeat=len(shares.group_sizes)))
        corners = shares.decode(np.repeat(ends, shares.group_sizes, axis=1))
        self._kept = Scale.of(facility.criteria(corners)).varies | (not varying)
        self._kept[0] = True
        sizes = {
            "n_obj": int(self._kept.sum()),
            "n_ieq_constr": len(facility.limits) + len(facility.requirements),
        }
        super().__init__(n_var=self._encoding.size, xl=0.0, xu=1.0, **sizes)

    @property
    def objectives(self) -> list[str]:
        """The criterion behind each column of `F`."""
        return [name for name, is_kept in zip(CRITERIA, self._kept, strict=True) if is_kept]

    def plans(self, X: ArrayLike) -> pd.DataFrame:
        """The plans that one or many vectors of variables stand for, laid out like plans.csv."""
        genes = np.atleast_2d(np.asarray(X, dtype=float))
        if genes.ndim != 2 or genes.shape[1] != self.n_var or not np.isfinite(genes).all():
            raise InputError.at("X", f"must be rows of {self.n_var} numbers, such as `res.X`.")
        facility, plans = self._encoding.facility, self._encoding.decode(np.clip(genes, 0, 1))
        gaps = affordable_gaps(solver_for(facility), plans, [0] if plans.size == 1 else [])
        return plans_table(facility, plans, "pymoo", gaps)

    def _calc_pareto_front(self, points: int | None = None, **_: Any) -> Array:
        """`pareto_front()` is the exact front, by default of as many plans as a run's."""
        solver = solver_for(self._encoding.facility)
        return self._objectives(solver.front(points or solver.default_points).criteria)

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        criteria, missed = self._figures(X)
        out["F"] = self._objectives(criteria)
        if self.n_ieq_constr:
            limits = self._encoding.facility.limits  # only a run has any
            beyond = -limits.room(criteria) / np.maximum(np.abs(limits.floors), 1.0)
            out["G"] = np.hstack([beyond, missed])

    def _figures(self, genes: Array) -> tuple[Array, Array]:
        return self._encoding.figures(np.clip(genes, 0, 1))  # some algorithms step out of bounds

    def _objectives(self, criteria: Array) -> Array:
        return np.asarray((criteria * -np.array(SIGNS))[:, self._kept])
