"""The trade-off between two objectives, by one ε-constraint solve for each level and choice."""

import cvxpy as cp
import numpy as np

from reference.convex import Figures, every_side
from reference.declared import signed_worth
from reference.periods import Data


class CappedModel:
    """The best of `goal`, with each criterion in `capped` no worse than a level.

    Values and levels are gains, so a criterion that is better when lower has a minus sign.
    Each choice of sides and of optional resources is compiled once.
    """

    def __init__(
        self,
        data: Data,
        goal: str,
        capped: Figures,
        at_most: Figures | None = None,
        at_least: Figures | None = None,
    ) -> None:
        """`capped` has a typical size of each criterion, by which its constraint is scaled."""
        self._levels = [cp.Parameter() for _ in capped]
        self.problems = []
        for model in every_side(data):
            gain = {n: np.sign(signed_worth(data, n)) * model.figure(n) for n in (goal, *capped)}
            caps = [
                (gain[name] - level) / size >= 0
                for (name, size), level in zip(capped.items(), self._levels, strict=True)
            ]
            constraints = model.within(at_most, at_least) + caps
            self.problems.append((model, cp.Problem(cp.Maximize(gain[goal]), constraints)))

    def set_levels(self, *levels: float) -> None:
        for parameter, level in zip(self._levels, levels, strict=True):
            parameter.value = level

    def best(self, *levels: float) -> float:
        """It is -inf if no plan reaches the levels."""
        self.set_levels(*levels)
        return max(model.best(problem) for model, problem in self.problems)
