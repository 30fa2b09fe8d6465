"""The model as a pymoo Problem."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from prfmoo.arrays import Array
from prfmoo.errors import InputError
from prfmoo.exact.price_range import bounded_facility
from prfmoo.exact.table import plans_table
from prfmoo.scenario.schema import Scenario
from prfmoo.search.encoding import ShareEncoding
from prfmoo.terms import CRITERIA, SIGNS


class PricingProblem(Problem):  # type: ignore[misc]
    """Seven minimised objectives: minus revenue, then the six costs in the order of plans.csv.

    Variables lie between 0 and 1, and every vector of them is a feasible plan, so there are no
    constraints and any pymoo algorithm will do.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._encoding = ShareEncoding(bounded_facility(scenario))
        super().__init__(n_var=self._encoding.size, n_obj=len(CRITERIA), xl=0.0, xu=1.0)

    def plans(self, X: ArrayLike) -> pd.DataFrame:
        """The plans that one or many vectors of variables stand for, laid out like plans.csv."""
        genes = np.atleast_2d(np.asarray(X, dtype=float))
        if genes.ndim != 2 or genes.shape[1] != self.n_var or not np.isfinite(genes).all():
            raise InputError.at("X", f"must be rows of {self.n_var} numbers, such as `res.X`.")
        plans = self._encoding.decode(np.clip(genes, 0, 1))
        return plans_table(self._encoding.facility, plans, "pymoo")

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        plans = self._encoding.decode(np.clip(X, 0, 1))  # some algorithms step outside the bounds
        out["F"] = self._encoding.facility.criteria(plans) * -np.array(SIGNS)
