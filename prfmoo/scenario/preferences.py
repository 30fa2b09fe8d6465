"""The analyst's priorities: one person's judgements, a group's, weights given outright, or none."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Annotated, Any, Final

from pydantic import Field, model_validator

from prfmoo.decision import ahp
from prfmoo.decision.judgements import Matrix, reconcile
from prfmoo.decision.weights import checked_weights, normalised
from prfmoo.errors import Faults, InputError, shown, suggestion
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.scenario.fields import Frozen, Name, as_number
from prfmoo.terms import WeightingMethod

_SOURCES: Final = ("comparisons", "group", "weights")


class Preferences(Frozen):
    """The source of the objectives' weights.

    Matrices are kept reciprocal and in the order of the objectives, however they were given.
    """

    method: Annotated[
        WeightingMethod,
        Field(
            description="How judgements become weights: column-mean, eigenvector or geometric-mean."
        ),
    ] = "column-mean"
    criteria: tuple[str, ...] | None = None
    comparisons: Matrix | None = None
    group: dict[Name, Matrix] | None = None
    weights: dict[str, float] | None = None

    def weighting(self) -> ahp.Weighting:
        """Derive the weights by the AHP, or normalise the given ones, which default to equal."""
        if self.comparisons is None and self.group is None:
            return ahp.Weighting(
                normalised(self.weights or dict.fromkeys(PAPER_CRITERIA.names, 1.0))
            )
        matrices = self.group or {"": self.comparisons or ()}
        return ahp.weigh_group(PAPER_CRITERIA.names, matrices, self.method)

    @model_validator(mode="before")
    @classmethod
    def _normalise(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not given.keys() <= cls.model_fields.keys():
            return _without_sources(given)
        sources = [source for source in _SOURCES if given.get(source) is not None]
        if not sources and given.get("criteria") is None:
            return given
        if len(sources) != 1:
            problem = "has more than one of them" if sources else "has criteria, but neither"
            raise ValueError(
                f"takes either comparisons or weights, and {problem}. "
                "In a workbook, that is comparisons sheets or the weights rows of settings."
            )
        if sources == ["weights"]:
            return {
                **given,
                "criteria": None,
                "weights": checked_weights(given["weights"], PAPER_CRITERIA),
            }
        labels = given.get("criteria")
        if not isinstance(labels, list | tuple):
            raise InputError.at("criteria", "must list the criteria in the order of the rows.")
        order = criteria_order(labels, "criteria")
        tidied = {**given, "criteria": PAPER_CRITERIA.names}
        if sources == ["comparisons"]:
            return tidied | {"comparisons": _matrix(given["comparisons"], order, "comparisons")}
        if not isinstance(given["group"], Mapping) or not given["group"]:
            raise InputError.at("group", "must give each person's name a matrix.")
        faults, group = Faults(), {}
        for person, rows in given["group"].items():
            with faults.gathering():
                group[person] = _matrix(rows, order, f"group, {person}")
        faults.raise_if_any()
        return tidied | {"group": group}


def _without_sources(given: Any) -> Any:
    """Drop the raw matrices, so that pydantic reports the misspelt key and not each cell."""
    if not isinstance(given, Mapping):
        return given
    return {key: value for key, value in given.items() if key not in _SOURCES}


def criteria_order(labels: Sequence[object], place: str) -> list[int]:
    """The position of each objective among the labels."""
    recognised = (PAPER_CRITERIA.named(str(label)) for label in labels)
    names = [name if name in PAPER_CRITERIA.objective_names else None for name in recognised]
    faults = Faults()
    for label, name in zip(labels, names, strict=True):
        if name is None:
            faults.add(
                place,
                f"{shown(label)} is no criterion. {suggestion(str(label), PAPER_CRITERIA.names)}",
            )
    for name in PAPER_CRITERIA.names:
        if names.count(name) > 1:
            faults.add(place, f"{name} is there {names.count(name)} times. Keep one.")
        elif name not in names and None not in names:
            faults.add(place, f"{name} is missing. All seven criteria must be compared.")
    faults.raise_if_any()
    return [names.index(name) for name in PAPER_CRITERIA.names]


def _matrix(rows: object, order: list[int], place: str) -> Matrix:
    """Check a matrix of pairwise comparisons, put it in this order, and make it reciprocal."""
    size = len(order)
    if not isinstance(rows, list | tuple) or len(rows) != size:
        raise InputError.at(place, f"must be {size} rows, one for each criterion.")
    faults = Faults()
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, list | tuple) or len(row) != size:
            faults.add(f"{place}, row {number}", f'needs {size} judgements; write "" for a gap.')
    faults.raise_if_any()

    def judgement(row: int, column: int) -> float | None:
        value = rows[row][column]
        if value is None or value in ("", "?"):
            return None
        try:
            return as_number(Fraction(value) if _is_fraction(value) else value)
        except (ValueError, ZeroDivisionError):
            cause = f'{shown(value)} is not a judgement. Write one such as 3 or "1/3".'
            faults.add(f"{place}, row {row + 1}, column {column + 1}", cause)
            return None

    typed = [[judgement(row, column) for column in order] for row in order]
    faults.raise_if_any()
    return reconcile(PAPER_CRITERIA.names, typed, place)


def _is_fraction(value: object) -> bool:
    """Whether to read text as a fraction. Long text or an exponent could take very long."""
    return isinstance(value, str) and len(value) < 30 and "e" not in value.lower()
