"""The paper's seven criteria. model/building.py says which flows each of them falls on."""

import re
from typing import Final

from prfmoo.decision.criteria import Criteria, Criterion

_ROWS: Final = (
    Criterion("revenue", "higher", symbol="RT"),
    Criterion("disposal_cost", "lower", symbol="CD"),
    Criterion("preparation_cost", "lower", symbol="CP"),
    Criterion("holding_cost", "lower", symbol="CH"),
    Criterion("disassembly_cost", "lower", symbol="CA"),
    Criterion("acquisition_cost", "lower", symbol="CQ"),
    Criterion("sorting_cost", "lower", symbol="CS", is_fixed=True),
)
PAPER_CRITERIA: Final = Criteria(_ROWS, {criterion.name: 1 / len(_ROWS) for criterion in _ROWS})
# In the paper's model these depend on the buy-back price alone, and so rise together.
INTAKE_COSTS: Final = ("preparation_cost", "disassembly_cost", "acquisition_cost")
# These head the sums and results beside a matrix of comparisons.
NEVER_A_CRITERION: Final = re.compile(
    r"(col|column|row|grand)?(sum|total)s?|weights|priorities|(priority|eigen)vector"
)
