"""How many digits the page gives each figure."""

import math
from typing import NamedTuple

from prfmoo.analysis.record import RunRecord
from prfmoo.formatting import decimals_for
from prfmoo.terms import CRITERIA, SHARES, money
from prfmoo.wording.risks import risk_steps


def rounding_steps(run: RunRecord) -> dict[str, float]:
    """By measure. Totals share one step, so that they line up; a price has none."""
    plan = run.row() if run.summary.recommended else run.plans.iloc[0]
    step = 10.0 ** -decimals_for(plan[list(CRITERIA)].abs().max())
    steps = dict.fromkeys((*CRITERIA, "profit", "revenue_gap"), step)
    # Good plans' scores lie close together, so they keep a digit more.
    steps["score"] = 10.0 ** -decimals_for(plan["score"] / 10)
    return steps | {key: max(own, step) for key, own in risk_steps(run).items()}


class Figures(NamedTuple):
    """For the templates; `measured` in format.js does the same for the script."""

    currency: str
    steps: dict[str, float]

    def __call__(self, amount: float, key: str = "profit") -> str:
        if key in SHARES:
            return f"{amount:.1%}"
        step = self.steps.get(key, 0.01)
        decimals = 0 if step >= 1 else max(round(-math.log10(step)), 2)
        return money(round(amount / step) * step, self.currency * (key != "score"), decimals)

    def sign(self, change: float, key: str = "profit") -> int:
        """0 for a change too small to show."""
        steps = round(change / self.steps[key])
        return (steps > 0) - (steps < 0)

    def change(self, change: float, key: str = "profit") -> str:
        return ("", "+", "−")[self.sign(change, key)] + self(abs(change), key)
