"""The layout of summary.json. A change that an older reader cannot follow needs a new FORMAT."""

from typing import Any, Final

from pydantic import BaseModel, ConfigDict

FORMAT: Final = 3
GENERATOR: Final = "prfmoo"


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Standing(_Record):
    """Where a method stands against the exact front; None if that was not run."""

    hypervolume_share: float | None = None
    igd_plus: float | None = None
    score_shortfall: float | None = None


class Checkpoint(Standing):
    evaluations: int
    best_score: float | None


class MethodFigures(Standing):
    plan: str  # the method's pick
    feasible: bool  # and within the run's limits
    score: float
    profit: float
    acquisition_price: float
    plans: int
    evaluations: int | None  # the exact front is not searched for
    seconds: float
    course: list[Checkpoint] = []


class RunOptions(_Record):
    methods: list[str]
    rule: str
    evaluations: int
    points: int
    encoding: str = "shares"  # the only one that earlier releases had
    plain_follow: bool = True  # earlier releases carried every surprise as a ratio
    max_price: float
    max_prices: list[list[float]] | None = None  # by product and period, if there are several
    max_price_is_derived: bool
    at_most: dict[str, float] = {}
    at_least: dict[str, float] = {}


class Compared(_Record):
    name: str
    given: str
    improved: str


class ResourceStretch(_Record):
    """So much more of a resource, in the period in which it is worth most, adds so much."""

    period: int  # from 0
    amount: float
    gain: float
    one_more: float | None  # the gain from one whole unit, if that is more than the amount


class Replanned(_Record):
    """The recommended plan's risk if its first period is held, and the rest planned again."""

    profit_mean: float
    profit_p10: float
    profit_p90: float
    margins: dict[str, float]  # of error, of those three
    weights: dict[str, float]  # by which it was planned again
    # Unless the plan is their optimum, planning again changes profit even if nothing is learnt.
    offset: float  # by so much, which is taken off every draw
    draws: int
    # By the name of a requirement or of a limit, in how many of the draws:
    missed_at_first: dict[str, int]  # the held period breaks it
    unmet: dict[str, int]  # no plan for the rest meets it, so that one is made without it
    unplanned: int  # in so many there is no plan at all, and the old one is held


class Summary(_Record):
    format: int = FORMAT
    generator: str = GENERATOR
    weights: dict[str, float]
    consistency_ratio: float | None
    weighting_method: str | None = None
    recommended: str | None
    picks: dict[str, dict[str, str]]  # front, best first, then rule
    methods: dict[str, MethodFigures]
    compared: list[Compared]
    exact_front_is_complete: bool | None
    # By resource and period, what more adds to the best profit at the margin, by the unit.
    resource_values: dict[str, list[float | None]] | None = None
    resource_stretches: dict[str, ResourceStretch] = {}
    # By name, the best profit without each requirement less the best profit with it.
    requirement_costs: dict[str, float | None] | None = None
    replanned: Replanned | None = None  # only once it is saved: read `RunRecord.replanned`
    notes: list[str]
    seed: int
    settings: RunOptions
    versions: dict[str, str]
    plan_count: int
    files: dict[str, str] = {}  # the others that the run wrote, each with its SHA-256
    scenario_file: str | None = None
    scenario_changes: list[str] = []  # each `--set` that led from the file to `scenario`
    scenario: dict[str, Any]
