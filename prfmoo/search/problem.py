"""The model as a pymoo Problem."""

from collections.abc import Iterable
from itertools import compress, product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from prfmoo.arrays import Array
from prfmoo.decision.rules import Scale
from prfmoo.errors import InputError
from prfmoo.exact.dispatch import solver_for
from prfmoo.exact.plans_frame import affordable_gaps, plans_table, with_support
from prfmoo.exact.price_range import bounded_facility
from prfmoo.model.facility import Facility
from prfmoo.scenario.schema import Scenario, with_objectives
from prfmoo.search.encodings import ShareEncoding, encoding_named


class PricingProblem(Problem):  # type: ignore[misc]
    """The pricing model as a pymoo Problem, for any pymoo algorithm.

    The objectives are minimised, each in its own unit, with a minus where higher is better. By
    default they are minus revenue, then the six costs in the order of plans.csv.

    Variables lie between 0 and 1. Every vector of them is a feasible plan, unless the scenario has
    requirements; each of those is an inequality constraint. `pareto_front()` is the exact front.

    Parameters
    ----------
    scenario : Scenario
        The facility to price.
    varying : bool, default False
        Keep only the objectives that a plan can change. A constant one misleads algorithms that
        scale by each objective's range.
    encoding : {"shares", "levels"}, default "shares"
        What the variables stand for. With several periods, "levels" searches far better.
    objectives : iterable of str, optional
        Two or more of the paper's seven criteria, "profit" and the scenario's declared criteria.
        They replace the scenario's objectives for this call.

    Raises
    ------
    InputError
        If the encoding is unknown, or no plan meets the scenario's requirements.

    Examples
    --------
    >>> import prfmoo
    >>> from pymoo.algorithms.moo.nsga2 import NSGA2
    >>> from pymoo.optimize import minimize
    >>> problem = prfmoo.PricingProblem(prfmoo.example(), varying=True)
    >>> problem.objectives[:2]
    ['revenue', 'disposal_cost']
    >>> found = minimize(problem, NSGA2(pop_size=20), ("n_gen", 3), seed=1)
    >>> bool(problem.plans(found.X)["feasible"].all())
    True
    """

    def __init__(
        self,
        scenario: Scenario | Facility,
        varying: bool = False,
        encoding: str = "shares",
        *,
        objectives: Iterable[str] | None = None,
    ) -> None:
        facility = (
            scenario
            if isinstance(scenario, Facility)
            else bounded_facility(with_objectives(scenario, objectives))
        )
        self._encoding, shares = encoding_named(encoding, facility), ShareEncoding(facility)
        ends = list(product((0.0, 1.0), repeat=len(shares.group_sizes)))
        genes = np.pad(
            np.repeat(ends, shares.group_sizes, axis=1),
            ((0, 0), (shares.switches, 0)),
            constant_values=1.0,
        )
        corners = shares.decode(genes)
        self._criteria = facility.criteria
        self._kept = Scale.of(facility.criteria.gains(facility.evaluate(corners))).varies | (
            not varying
        )
        self._kept[0] = True
        sizes = {
            "n_obj": int(self._kept.sum()),
            "n_ieq_constr": len(facility.limits) + len(facility.requirements),
        }
        super().__init__(n_var=self._encoding.size, xl=0.0, xu=1.0, **sizes)

    @property
    def objectives(self) -> list[str]:
        """The criterion behind each column of `F`."""
        return list(compress(self._criteria.objective_names, self._kept))

    def plans(self, X: ArrayLike) -> pd.DataFrame:
        """The plans that vectors of variables stand for.

        Parameters
        ----------
        X : array_like
            One vector of `n_var` numbers, or one such row for each plan, as in pymoo's `res.X`.

        Returns
        -------
        pandas.DataFrame
            One row for each plan, laid out like plans.csv.

        Raises
        ------
        InputError
            If `X` has another shape, or a figure that is not finite.
        """
        genes = np.atleast_2d(np.asarray(X, dtype=float))
        if genes.ndim != 2 or genes.shape[1] != self.n_var or not np.isfinite(genes).all():
            raise InputError.at("X", f"must be rows of {self.n_var} numbers, such as `res.X`.")
        facility, plans = self._encoding.facility, self._encoding.decode(np.clip(genes, 0, 1))
        solver = solver_for(facility)
        gaps = affordable_gaps(solver, plans, [0] if plans.size == 1 else [])
        return with_support(solver, plans_table(facility, plans, "pymoo", gaps))

    def _calc_pareto_front(self, points: int | None = None, **_: Any) -> Array:
        """`pareto_front()` is the exact front, by default of as many plans as a run's."""
        solver = solver_for(self._encoding.facility)
        return self._objectives(solver.front(points or solver.default_points).values)

    def _evaluate(self, X: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        values, violations = self._simulate(X)
        out["F"] = self._objectives(values)
        if self.n_ieq_constr:
            limits = self._encoding.facility.limits  # only a run has any
            beyond = -limits.slack(values) / np.maximum(np.abs(limits.floors), 1.0)
            out["G"] = np.hstack([beyond, violations])

    def _simulate(self, genes: Array) -> tuple[Array, Array]:
        return self._encoding.evaluate(np.clip(genes, 0, 1))  # some algorithms step out of bounds

    def _objectives(self, values: Array) -> Array:
        scales = [objective.scale for objective in self._criteria.objectives]
        return np.asarray((-self._criteria.gains(values) / scales)[:, self._kept])
