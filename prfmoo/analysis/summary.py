"""The layout of summary.json. A change that an older reader cannot follow needs a new FORMAT."""

from typing import Any, Final

from pydantic import BaseModel, ConfigDict, Field

from prfmoo.arrays import Array
from prfmoo.decision.criteria import Criteria
from prfmoo.exact.interface import CurveShape
from prfmoo.scenario.format_versions import FORMAT

GENERATOR: Final = "prfmoo"


class _StoredModel(BaseModel):
    """A field's alias is its key in the file, so dump with `by_alias=True`."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, populate_by_name=True)


class QualityIndicators(_StoredModel):
    """How close a method comes to the exact front. Each is None if that front was not computed."""

    hypervolume_share: float | None = None
    igd_plus: float | None = None
    score_shortfall: float | None = None
    regret: float | None = None  # also None if no search ran, or an earlier release saved the run


class Checkpoint(QualityIndicators):
    """One point in the convergence history of a search."""

    evaluations: int
    best_score: float | None


class MethodFigures(QualityIndicators):
    """A method's pick, its effort, and the quality of its front."""

    plan: str  # the id of the pick
    feasible: bool  # whether the pick is feasible and within the run's limits
    score: float
    profit: float
    acquisition_price: float
    plans: int
    evaluations: int | None  # None for the exact front, which is not a search
    seconds: float
    history: list[Checkpoint] = Field(default=[], alias="course")


class RunOptions(_StoredModel):
    """The settings of a run. Each default is what a file without that key means."""

    methods: list[str]
    rule: str
    evaluations: int
    points: int
    encoding: str = "shares"  # the only one that earlier releases had
    plain_follow: bool = True  # earlier releases carried every forecast error as a ratio
    max_price: float
    max_prices: list[list[float]] | None = None  # by product and period, if there are several
    max_price_is_derived: bool
    at_most: dict[str, float] = {}
    at_least: dict[str, float] = {}


class ComparedList(_StoredModel):
    """A price list that was compared, with the ids of its plan and of the improved plan."""

    name: str
    given: str
    improved: str
    lacks_amounts: bool = False  # if so, its plan has the best amounts for its prices


class StoredShadowPriceRange(_StoredModel):
    """The extra `amount` over which a resource's highest shadow price holds, and its `gain`."""

    period: int  # counted from 0
    amount: float
    gain: float
    one_more: float | None  # the gain from one whole unit, if that is more than the amount


class ReplannedRisk(_StoredModel):
    """The recommended plan's risk if its first period is held, and the rest planned again."""

    profit_mean: float
    profit_p10: float
    profit_p90: float
    margins: dict[str, float]  # the 95% margin of error of each of those three
    weights: dict[str, float]  # on the criteria, for planning again
    # Unless the plan is their optimum, planning again changes profit even if nothing is learnt.
    # This is that change, which is subtracted from every sample.
    offset: float
    draws: int  # the number of Monte Carlo samples that were planned again
    # The next two count samples, by the name of a requirement or limit.
    missed_at_first: dict[str, int]  # the held period breaks it
    unmet: dict[str, int]  # no plan for the rest meets it, so the rest is planned without it
    unplanned: int  # the samples with no new plan at all, in which the old one is held


# The two objectives' values at each end of a stretch. The end that is better in the lead is first.
Stretch = tuple[dict[str, float], dict[str, float]]


class Curve(_StoredModel):
    """Where the exact front of two objectives is not convex."""

    jumps: list[Stretch]  # no plan within these is Pareto-optimal
    unsupported: list[Stretch]  # no weights give a plan within these

    @classmethod
    def of(cls, criteria: Criteria, shape: CurveShape) -> "Curve":
        def figures(values: Array) -> dict[str, float]:
            return {name: float(criteria.column(values, name)) for name in criteria.objective_names}

        kinds = shape._asdict().items()
        return cls(**{kind: [(figures(a), figures(b)) for a, b in ends] for kind, ends in kinds})


class Summary(_StoredModel):
    """All that a run records apart from its table of plans."""

    format: int = FORMAT
    generator: str = GENERATOR
    weights: dict[str, float]
    consistency_ratio: float | None
    weighting_method: str | None = None
    recommended: str | None
    picks: dict[str, dict[str, str]]  # plan ids by front, the best first, and then by rule
    methods: dict[str, MethodFigures]
    compared: list[ComparedList]
    exact_front_is_complete: bool | None
    curve: Curve | None = None
    # The shadow prices, by resource and period: what one more unit adds to the best profit.
    resource_values: dict[str, list[float | None]] | None = None
    resource_stretches: dict[str, StoredShadowPriceRange] = {}
    # By name, the best profit without each requirement less the best profit with it.
    requirement_costs: dict[str, float | None] | None = None
    replanned: ReplannedRisk | None = None  # set on saving, so read `RunRecord.replanned`
    notes: list[str]
    seed: int
    settings: RunOptions
    versions: dict[str, str]
    plan_count: int
    files: dict[str, str] = {}  # the SHA-256 of each other file that the run wrote
    scenario_file: str | None = None
    scenario_changes: list[str] = []  # each `--set` that led from the file to `scenario`
    has_other_weights: bool = False  # whether `--weight` replaced those of the file
    scenario: dict[str, Any]
