"""A plan in the layout of the actuals, to paste and to overwrite with what happened."""

import numpy as np
import pandas as pd

from prfmoo.model.actual_flows import as_actuals
from prfmoo.model.facility import Facility
from prfmoo.model.network import Flows
from prfmoo.model.plans import Plans
from prfmoo.scenario.actuals import FIGURES


def expected_table(facility: Facility, plan: Plans, flows: Flows | None = None) -> pd.DataFrame:
    """Period by period, so that the one that is over is a block of rows."""
    figures = as_actuals(facility, plan, flows).figures
    periods, lines = np.nonzero(np.isfinite(figures).any(axis=0))
    rows = [
        (facility.periods[t], *facility.lines[at][:2]) for t, at in zip(periods, lines, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["period", "item", "grade"])
    # So close that a period which goes to plan shows no difference.
    table[list(FIGURES)] = figures[:, periods, lines].T.round(6) + 0.0
    return table
