"""The criteria that a user declares, the factors that they are made of, and the objectives."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Final, Literal

from pydantic import AfterValidator, BeforeValidator, ValidationInfo

from prfmoo import size_limits
from prfmoo.decision.criteria import PROFIT, Criteria, Criterion
from prfmoo.errors import shown, suggestion
from prfmoo.scenario.criteria import NEVER_A_CRITERION, PAPER_CRITERIA
from prfmoo.scenario.fields import (
    ANY_CASE,
    Frozen,
    Grade,
    Name,
    Number,
    Numbers,
    about,
    any_spelling,
    declared,
    is_list,
)
from prfmoo.scenario.items import ItemFields, Resource
from prfmoo.terms import RECOVERY, REVENUE_TITLES, RISK_FIGURES, name_key, squeeze

# Each criterion is a column of plans.csv, of the contributions and of a study's table.
_OTHER_COLUMNS: Final = frozenset(
    map(
        squeeze,
        (
            *("plan", "method", "feasible", "acquisition_price", "acquired_returns", "score"),
            *("revenue_gap", "gap_is_lower_bound", "supported", RECOVERY, *RISK_FIGURES),
            *("item", "kind", "period", "profit_with_parts", *REVENUE_TITLES),
            *("scenario", "change", "seed", "error", "picked", "evaluations", "seconds", "regret"),
            *("hypervolume_share", "igd_plus", "score_shortfall"),
        ),
    )
)
_SEPARATORS: Final = ",:=*."  # of lists, columns, options and paths
_LONGEST_NAME: Final = 60
_GRADES_OF_KIND: Final = {
    "reusable": ("high_grade", "as_is", "scrap"),
    "recyclable": ("high_grade", "scrap"),
    "disposable": (),
}


def _criterion_name(name: str) -> str:
    if PAPER_CRITERIA.named(name) or squeeze(name) in _OTHER_COLUMNS:
        raise ValueError(f"{shown(name)} is the name of a column that every run has. Rename it.")
    if NEVER_A_CRITERION.fullmatch(squeeze(name)) or not any(map(str.isalpha, name)):
        raise ValueError(f"{shown(name)} would be taken for a figure or a total. Rename it.")
    if separators := [character for character in _SEPARATORS if character in name]:
        raise ValueError(
            f"{shown(name)} holds {separators[0]!r}, which separates names. Rename it."
        )
    if not name[0].isalnum() or len(name) > _LONGEST_NAME:
        raise ValueError(
            f"{shown(name)} must start with a letter or digit, and have at most "
            f"{_LONGEST_NAME} characters."
        )
    return name


def _above_zero(worth: float) -> float:
    if worth <= 0:
        raise ValueError(f'{shown(worth)} is not above 0. For a burden, write better = "lower".')
    return worth


class DeclaredCriterion(Frozen):
    """A criterion that is not money, such as carbon or landfill."""

    name: Annotated[
        Name,
        AfterValidator(_criterion_name),
        about("What the criterion is called in columns, limits, weights and matrices."),
    ]
    unit: Annotated[Name, about("Its unit, such as kg CO2e.")]
    better: Annotated[Literal["higher", "lower"], ANY_CASE, about("higher or lower.")]
    worth: Annotated[
        Number,
        AfterValidator(_above_zero),
        about("Money per unit, above 0. It counts in the score, and never in profit."),
    ]


def table_of_criteria(
    criteria: Sequence[DeclaredCriterion] | None, resources: Sequence[Resource] | None
) -> Criteria:
    """The paper's seven and the declared criteria, as yet without objectives."""
    charged = {resource.counts_as for resource in resources or ()}
    in_money = (
        replace(row, is_fixed=row.is_fixed and row.name not in charged) for row in PAPER_CRITERIA
    )
    others = (Criterion(c.name, c.better, c.unit, c.worth, c.worth) for c in criteria or ())
    return Criteria((*in_money, *others))


def _as_declared(label: str, info: ValidationInfo) -> str:
    return declared(info).criteria.named(label) or label


_FLOWS: Final = ("sold", "disposed", "bought", "taken_apart", "used")


class Factor(Frozen):
    """What a unit of one flow adds to a declared criterion."""

    criterion: Annotated[
        Name, AfterValidator(_as_declared), about("The name of a declared criterion.")
    ]
    on: Annotated[
        Literal["sold", "disposed", "bought", "taken_apart", "used"],
        any_spelling({flow: flow for flow in _FLOWS}),
        about("sold, disposed, bought, taken_apart or used."),
    ]
    item: Annotated[
        Name, about("A product, a component or a resource; * for all that it can apply to.")
    ]
    grade: Annotated[Grade | None, about("Of what is sold: high_grade, as_is or scrap.")] = None
    factor: Annotated[
        Numbers,
        about(
            "Per unit sold, unit of weight disposed of, piece bought or taken apart, or unit "
            "of a resource used. It may be negative."
        ),
    ]


def checked_objectives(given: object, criteria: Criteria) -> tuple[str, ...]:
    """The names of two or more criteria, from a list of labels or from text with commas."""
    labels = given.split(",") if isinstance(given, str) else given
    if not is_list(labels):
        raise ValueError(f'{shown(given)} does not list names. Write ["profit", "disposal_cost"].')
    known, names = (*criteria.names, PROFIT.name), list[str]()
    for label in filter(str.strip, map(str, labels)):
        if (name := criteria.named(label)) is None:
            raise ValueError(f"{shown(label.strip())} is no criterion. {suggestion(label, known)}")
        if name in names:
            raise ValueError(f"{name} is there twice. Keep one.")
        names.append(name)
    if len(names) < 2:
        there = f"only {names[0]}" if names else "none"
        raise ValueError(f"names {there}, but a front needs two or more of: {', '.join(known)}.")
    return PAPER_CRITERIA.names if set(names) == set(PAPER_CRITERIA.names) else tuple(names)


def _objectives(given: object, info: ValidationInfo) -> tuple[str, ...] | None:
    names = None if given is None else checked_objectives(given, declared(info).criteria)
    return None if names == PAPER_CRITERIA.names else names


Objectives = Annotated[tuple[str, ...] | None, BeforeValidator(_objectives)]


def faults_of_criteria(
    criteria: Sequence[DeclaredCriterion] | None,
    factors: Sequence[Factor] | None,
    resources: Sequence[Resource] | None,
    items: ItemFields,
) -> Iterator[tuple[tuple[str, int, str], str]]:
    """The location and cause of each fault in the criteria, factors and optional resources."""
    table, resources = table_of_criteria(criteria, resources), resources or ()
    for index, criterion in enumerate(criteria or ()):
        if (other := table.named(criterion.name)) != criterion.name:
            yield ("criteria", index, "name"), f"is too much like {shown(other)}. Rename one."
    names = [resource.name for resource in resources]
    for index, factor in enumerate(factors or ()):
        for field, cause in _faults_of_factor(factor, table, items, names):
            yield ("factors", index, field), cause
    optional = [index for index, resource in enumerate(resources) if resource.fixed_cost]
    if len(optional) > (most := size_limits.OPTIONAL_RESOURCES):
        cause = f"passes the limit of {most} resources with a fixed cost. Decide on some of them."
        yield ("resources", optional[most], "fixed_cost"), cause


def _faults_of_factor(
    factor: Factor, criteria: Criteria, items: ItemFields, resources: Sequence[str]
) -> Iterator[tuple[str, str]]:
    """Check a factor against the rest of the scenario. Each fault is a field and its cause."""
    name = criteria.named(factor.criterion)
    if name is None or criteria[name].is_money:
        names = [criterion.name for criterion in criteria if not criterion.is_money]
        hint = suggestion(factor.criterion, names) if names else "Add it to criteria first."
        yield "criterion", f"{shown(factor.criterion)} is no declared criterion. {hint}"
    if factor.on == "sold" and factor.grade in (None, "acquisition"):
        yield "grade", "must say which grade is sold: high_grade, as_is or scrap."
    elif factor.on != "sold" and factor.grade is not None:
        yield "grade", f"does not apply to what is {factor.on.replace('_', ' ')}. Leave it out."
    elif cause := _fault_of_item(factor, items, resources):
        yield "item", cause


def _fault_of_item(factor: Factor, items: ItemFields, resources: Sequence[str]) -> str | None:
    candidates: Mapping[str, dict[str, Any]] = items
    noun = "product or component"
    if factor.on == "used":
        candidates, noun = {name_key(name): {"name": name} for name in resources}, "resource"
    if factor.item == "*":
        is_covered = any(not _why_not(factor, item) for item in candidates.values())
        return None if is_covered else f"* covers nothing: no {noun} has this flow."
    if (item := candidates.get(name_key(factor.item))) is None:
        names = [item["name"] for item in candidates.values()]
        hint = suggestion(factor.item, names) if names else "Add it first."
        return f"{shown(factor.item)} is no {noun}. {hint}"
    why_not = _why_not(factor, item)
    return why_not and f"{shown(item['name'])} {why_not}."


def _why_not(factor: Factor, item: Mapping[str, Any]) -> str | None:
    """Why the item has no such flow, or None if it has."""
    kind = item.get("kind")
    if factor.on in ("bought", "taken_apart") and kind:
        return f"is a component, and only a product is {factor.on.replace('_', ' ')}"
    if factor.on != "sold":
        return None
    if kind:
        has_grade = factor.grade in _GRADES_OF_KIND[kind]
        return None if has_grade else f"is {kind}, and so is never sold as {factor.grade}"
    if factor.grade == "as_is":
        return "is a product, and only a component is sold as_is"
    is_sold = factor.grade == "scrap" or item["refurbish_yield"] is not None
    return None if is_sold else "has no refurbish_yield, and so is never sold as high_grade"
