"""The product's vocabulary and defaults. Imports nothing heavy, so `--help` can use it."""

import re
import unicodedata
from collections.abc import Callable
from typing import Final, Literal, get_args

WeightingMethod = Literal["column-mean", "eigenvector", "geometric-mean"]
WEIGHTING_METHODS: Final[tuple[WeightingMethod, ...]] = get_args(WeightingMethod)
RULES: Final = ("weighted-sum", "chebyshev", "topsis", "pseudo-weights", "profit")
SAFEST: Final = "safest"  # a rule too, but by risk and not by the criteria
RISK_FIGURES: Final = ("profit_mean", "profit_p10", "profit_p90", "loss_chance")
RECOVERY: Final = "recovery_rate"
SHARES: Final = (RECOVERY, "loss_chance")  # the figures of a plan that run from 0 to 1
SHARE_NOISE: Final = 1e-6
SCALED_RULES: Final = ("chebyshev", "topsis", "pseudo-weights")
CURVES: Final = ("linear", "exponential")
FIT_PERIODS: Final = ("day", "week", "month")
METHODS: Final = ("ga", "ga-feasible", "nsga2", "nsga3", "exact")  # those of a default run
NAMED_METHODS: Final = ("ga", "ga-feasible", "nsga2", "nsga3", "rnsga3", "exact")
ENCODINGS: Final = ("levels", "shares")
# Every other method gives a front.
SINGLE_PLANS: Final = ("ga", "ga-feasible", "optimum", "max-profit", "given", "improved")

DEFAULT_RULE: Final = "weighted-sum"
DEFAULT_ENCODING: Final = "levels"
DEFAULT_SEED: Final = 1
DEFAULT_EVALUATIONS: Final = 40_000
DEFAULT_POINTS: Final = 2_000

NEEDS_UNCERTAINTY: Final = (
    "needs to know how far the figures may be off. Give the scenario a section [uncertainty], "
    "or fill in its sheet 'uncertainty'."
)

METHOD_TITLES: Final = {
    "exact": "Exact front",
    "nsga2": "NSGA-II",
    "nsga3": "NSGA-III",
    "rnsga3": "R-NSGA-III",
    "ga": "GA as in the paper",
    "ga-feasible": "Weighted-sum GA",
    "optimum": "Best score",
    "max-profit": "Best profit",
    "given": "Compared plan",
    "improved": "Improved plan",
}
KIND_TITLES: Final = {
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
GRADE_SPELLINGS: Final = {
    word: grade for grade, title in GRADE_TITLES.items() for word in (grade, title)
} | {"remanufactured": "high_grade", "high": "high_grade"}

# Told the share of a piece of work that is done.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    """For callers who do not watch."""


def method_title(method: str) -> str:
    """An algorithm that the analyst entered goes by the name that they gave it."""
    return METHOD_TITLES.get(method, method)


def encoding_of(method: str, chosen: str) -> str | None:
    """What a method's genes stand for, in a run with the chosen encoding. A solver has none."""
    if method in ("exact", "optimum", "max-profit"):
        return None
    return "prices" if method in ("ga", "ga-sweep") else chosen


def spoken(name: str) -> str:
    """A field or criterion as it reads in a sentence."""
    return name.replace("_", " ")


def series_title(item: str, grade: str) -> str:
    return f"{item}, {GRADE_TITLES[grade]}"


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFC", " ".join(name.split())).casefold()


def squeeze(label: str) -> str:
    """A label without case, spacing or punctuation, for matching what people type."""
    return re.sub(r"[\W_]+", "", label.casefold())
