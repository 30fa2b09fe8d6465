"""The trade-off between two objectives, by one ε-constraint solve for each level and choice."""

import cvxpy as cp
import numpy as np

from reference.convex import Figures, every_side
from reference.declared import signed_worth
from reference.periods import Data


class CappedModel:
    """The best of `goal` among the plans in which `capped` is no worse than a level.

    Values and levels are gains, so a criterion that is better when lower has a minus sign.
    Each choice of sides and of optional resources is compiled once.
    """

    def __init__(
        self,
        data: Data,
        goal: str,
        capped: str,
        at_most: Figures | None = None,
        at_least: Figures | None = None,
    ) -> None:
        self.level, self.choices = cp.Parameter(), []
        for model in every_side(data):
            wanted, held = (
                np.sign(signed_worth(data, n)) * model.figure(n) for n in (goal, capped)
            )
            constraints = model.within(at_most, at_least)
            # Clarabel often fails on a level that is barely out of reach, so none is tried.
            reach = model.best(cp.Problem(cp.Maximize(held), constraints))
            if np.isfinite(reach):
                cap = (held - self.level) / max(abs(reach), 1e3) >= 0
                problem = cp.Problem(cp.Maximize(wanted), [*constraints, cap])
                self.choices.append((model, problem, reach))
        self.reach = max((reach for *_, reach in self.choices), default=-np.inf)

    def best(self, level: float) -> float:
        """It is -inf if no plan reaches the level."""
        self.level.value = level
        values = (model.best(problem) for model, problem, reach in self.choices if level < reach)
        return max(values, default=-np.inf)
