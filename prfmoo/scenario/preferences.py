"""The analyst's priorities: one person's judgements, a group's, weights given outright, or none."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Annotated, Any, Final

from pydantic import Field, ValidationInfo, model_validator

from prfmoo.decision import ahp
from prfmoo.decision.criteria import PROFIT, Criteria
from prfmoo.decision.judgements import Matrix, reconcile
from prfmoo.decision.weights import checked_weights, normalised
from prfmoo.errors import Faults, InputError, shown, suggestion
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.scenario.fields import Frozen, Name, as_number, declared
from prfmoo.terms import WeightingMethod

_SOURCES: Final = ("comparisons", "group", "weights")


class Preferences(Frozen):
    """The source of the objectives' weights.

    Matrices are kept reciprocal and in the order of the table of criteria, however they were given.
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

    def weighting(self, objectives: Sequence[str] | None = None) -> ahp.Weighting:
        """Derive the objectives' weights by the AHP, or normalise the given ones.

        The objectives default to all that the preferences name. If the preferences do not cover
        them, they weigh the same.
        """
        covered = self.criteria or tuple(self.weights or ())
        objectives = tuple(objectives or covered or PAPER_CRITERIA.names)
        uncovered = tuple(name for name in objectives if name not in covered)
        if self.weights and not uncovered:
            if any(weights := [self.weights[name] for name in objectives]):
                return ahp.Weighting(normalised(dict(zip(objectives, weights, strict=True))))
            uncovered = objectives
        if uncovered:
            equal = normalised(dict.fromkeys(objectives, 1.0))
            return ahp.Weighting(equal, uncovered=uncovered if covered else ())
        matrices = self.group or {"": self.comparisons or ()}
        if objectives != covered:
            matrices = {
                person: ahp.among(objectives, covered, matrix)
                for person, matrix in matrices.items()
            }
        return ahp.weigh_group(objectives, matrices, self.method)

    @model_validator(mode="before")
    @classmethod
    def _normalise(cls, given: Any, info: ValidationInfo) -> Any:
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
        context = declared(info)
        if sources == ["weights"]:
            return {
                **given,
                "criteria": None,
                "weights": _weights(given["weights"], context.criteria),
            }
        labels = given.get("criteria")
        if not isinstance(labels, list | tuple):
            raise InputError.at("criteria", "must list the criteria in the order of the rows.")
        order = criteria_order(labels, "criteria", context.criteria, context.has_objectives)
        tidied = {**given, "criteria": tuple(order)}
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


def _weights(given: Any, criteria: Criteria) -> dict[str, float]:
    """Weights for any criteria. Among the paper's seven alone, one that is left out weighs 0."""
    every = criteria.weighted(dict.fromkeys((*criteria.names, PROFIT.name), 1.0))
    weights = checked_weights(given, every)
    named = {criteria.named(str(label)) for label in given}
    kept = PAPER_CRITERIA.names if named <= set(PAPER_CRITERIA.names) else named
    return {name: weight for name, weight in weights.items() if name in kept}


def _without_sources(given: Any) -> Any:
    """Drop the raw matrices, so that pydantic reports the misspelt key and not each cell."""
    if not isinstance(given, Mapping):
        return given
    return {key: value for key, value in given.items() if key not in _SOURCES}


def criteria_order(
    labels: Sequence[object],
    place: str,
    criteria: Criteria = PAPER_CRITERIA,
    may_be_few: bool = False,
) -> dict[str, int]:
    """For each criterion that a matrix compares, in the table's order, its place among the labels.

    A matrix of the paper's criteria alone must have all seven, unless it `may_be_few`.
    """
    known, names = (*criteria.names, PROFIT.name), [criteria.named(str(label)) for label in labels]
    needs_seven = not may_be_few and set(names) <= set(PAPER_CRITERIA.names)
    faults = Faults()
    for label, name in zip(labels, names, strict=True):
        if name is None:
            faults.add(place, f"{shown(label)} is no criterion. {suggestion(str(label), known)}")
    for name in known:
        if names.count(name) > 1:
            faults.add(place, f"{name} is there {names.count(name)} times. Keep one.")
        elif needs_seven and name in PAPER_CRITERIA.names and name not in names:
            faults.add(place, f"{name} is missing. All seven criteria must be compared.")
    if not faults and len(names) < 2:
        faults.add(place, "needs two or more criteria to compare.")
    faults.raise_if_any()
    return {name: names.index(name) for name in known if name in names}


def _matrix(rows: object, order: Mapping[str, int], place: str) -> Matrix:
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

    typed = [[judgement(row, column) for column in order.values()] for row in order.values()]
    faults.raise_if_any()
    return reconcile(list(order), typed, place)


def _is_fraction(value: object) -> bool:
    """Whether to read text as a fraction. Long text or an exponent could take very long."""
    return isinstance(value, str) and len(value) < 30 and "e" not in value.lower()
