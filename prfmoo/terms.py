"""The product's vocabulary and defaults. It imports nothing heavy, so `--help` can use it."""

import re
import unicodedata
from collections.abc import Callable
from typing import Final, Literal, get_args

WeightingMethod = Literal["column-mean", "eigenvector", "geometric-mean"]
WEIGHTING_METHODS: Final[tuple[WeightingMethod, ...]] = get_args(WeightingMethod)

# The compromise rules, each of which picks one plan from a front.
RULES: Final = ("weighted-sum", "chebyshev", "topsis", "pseudo-weights", "profit")
# These rules first scale each criterion to its range on the front.
SCALED_RULES: Final = ("chebyshev", "topsis", "pseudo-weights")
SAFEST: Final = "safest"  # This rule picks by risk, and not by the criteria.

# The columns that the Monte Carlo simulation adds to a table of plans.
RISK_FIGURES: Final = ("profit_mean", "profit_p10", "profit_p90", "loss_chance")
RECOVERY: Final = "recovery_rate"
SHARES: Final = (RECOVERY, "loss_chance")  # These figures of a plan run from 0 to 1.
SHARE_TOLERANCE: Final = 1e-6  # Shares that differ by less than this count as equal.

# The demand curves that can be fitted, and the periods by which sales can be grouped for a fit.
CURVES: Final = ("linear", "exponential")
FIT_PERIODS: Final = ("day", "week", "month")

# The methods of a default run, and then all those that can be asked for by name.
DEFAULT_METHODS: Final = ("ga", "ga-feasible", "nsga2", "nsga3", "exact")
STOCK_METHODS: Final = ("nsga2-stock", "nsga3-stock")  # These are pymoo's, with its own operators.
NAMED_METHODS: Final = ("ga", "ga-feasible", "nsga2", "nsga3", "rnsga3", *STOCK_METHODS, "exact")
ENCODINGS: Final = ("levels", "shares")
# These methods give one plan each. Every other method gives a front.
SINGLE_PLAN_METHODS: Final = ("ga", "ga-feasible", "optimum", "max-profit", "given", "improved")

DEFAULT_RULE: Final = "weighted-sum"
DEFAULT_ENCODING: Final = "levels"
DEFAULT_SEED: Final = 1
DEFAULT_EVALUATIONS: Final = 40_000
DEFAULT_POINTS: Final = 2_000
CURVE_POINTS: Final = 200  # the default with two objectives

NEEDS_UNCERTAINTY: Final = (
    "needs to know how far the figures may be off. Give the scenario a section [uncertainty], "
    "or fill in its sheet 'uncertainty'."
)

METHOD_TITLES: Final = {
    "exact": "Exact front",
    "nsga2": "Tuned NSGA-II",
    "nsga3": "Tuned NSGA-III",
    "rnsga3": "Tuned R-NSGA-III",
    "nsga2-stock": "Stock NSGA-II",
    "nsga3-stock": "Stock NSGA-III",
    "ga": "GA as in the paper",
    "ga-feasible": "Weighted-sum GA",
    "ga-sweep": "Sweep of the paper's GA",
    "ga-feasible-sweep": "Weighted-sum sweep",
    "random": "Random plans",
    "optimum": "Best score",
    "max-profit": "Best profit",
    "given": "Compared plan",
    "improved": "Improved plan",
}
# How the title of each kind of decision variable begins.
DECISION_TITLES: Final = {
    "price": "Price of",
    "process": "Processing of",
    "sell": "Sales of",
    "keep": "Stored cores of",
}
REVENUE_TITLES: Final = {"sales": "sales", "fees": "fees", "closing_value": "closing stock"}
GRADE_TITLES: Final = {
    "acquisition": "buy-back",
    "high_grade": "high grade",
    "as_is": "as is",
    "scrap": "scrap",
    "disposed": "not sold",
}
# The words that a user may type for a grade, each with the grade that it means.
GRADE_SPELLINGS: Final = {
    word: grade for grade, title in GRADE_TITLES.items() for word in (grade, title)
} | {"remanufactured": "high_grade", "high": "high_grade"}

# A callback that is given the share of the work that is done, from 0 to 1.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    """The `Progress` callback that does nothing."""


def method_title(method: str) -> str:
    """A method's title. An algorithm that the analyst supplied keeps the name that they gave it."""
    return METHOD_TITLES.get(method, method)


def encoding_of(method: str, chosen: str) -> str | None:
    """The encoding that a method uses in a run with the `chosen` one, or None for a solver."""
    if method in ("exact", "optimum", "max-profit"):
        return None
    return "prices" if method in ("ga", "ga-sweep") else chosen


def spoken(name: str) -> str:
    """The name of a field or criterion as it reads in a sentence."""
    return name.replace("_", " ")


def series_title(item: str, grade: str) -> str:
    """The title of one grade of an item, as in "Motor, as is"."""
    return f"{item}, {GRADE_TITLES[grade]}"


def name_key(name: str) -> str:
    """A key for comparing names regardless of case, extra spaces and Unicode composition."""
    return unicodedata.normalize("NFC", " ".join(name.split())).casefold()


def squeeze(label: str) -> str:
    """Remove case, spacing and punctuation from a label, to match what people type."""
    return re.sub(r"[\W_]+", "", label.casefold())
