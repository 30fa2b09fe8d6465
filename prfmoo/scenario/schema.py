"""`Scenario`, and `validate`, through which all raw data passes to become one."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field, ValidationError, field_validator

from prfmoo.decision.ahp import Weighting
from prfmoo.decision.criteria import Criteria
from prfmoo.errors import Faults, InputError, shown
from prfmoo.formatting import counted, html_table
from prfmoo.scenario.actuals import Actual, faults_of_actuals, periods_with_actuals
from prfmoo.scenario.changes import apply_changes
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.scenario.dataframes import as_entries, as_plain_data
from prfmoo.scenario.declared_criteria import (
    DeclaredCriterion,
    Factor,
    Objectives,
    checked_objectives,
    faults_of_criteria,
    table_of_criteria,
)
from prfmoo.scenario.fields import Count, Curve, Frozen, Periods, Routing, Share, Text
from prfmoo.scenario.format_versions import FORMAT, format_needed
from prfmoo.scenario.items import (
    Acquisition,
    Component,
    ItemFields,
    PricesSeen,
    Product,
    ProductLine,
    Resource,
)
from prfmoo.scenario.preferences import Preferences
from prfmoo.scenario.raw_checks import (
    Location,
    Locator,
    causes_of,
    check_form,
    check_names,
    counts_in,
    declared_in,
    name_of,
    require_size,
    singular,
)
from prfmoo.scenario.requirements import Requirement, covered_by, faults_of_requirement
from prfmoo.scenario.sections import LISTS, SECTIONS
from prfmoo.scenario.uncertainty import UncertainFigures, Uncertainty
from prfmoo.terms import name_key, spoken


class Scenario(Frozen):
    """One facility: its products, components, markets and priorities.

    A scenario cannot be altered. Make one with `load_scenario`, `example` or `Scenario.from_dict`,
    which check all of it, and derive others with `changed`.

    Attributes
    ----------
    format : int
        The oldest version of the file layout that can express the scenario.
    name, currency, weight_unit : str
        The report's title, and the units that are shown with money and with weights.
    demand_curve : {"linear", "exponential"}
        The shape of demand for items that name no curve.
    routing : {"fixed", "free"}
        Whether everything is taken apart and prepared, or the plan chooses how much.
    periods : tuple of str or None
        The names of the periods, or None for a single period.
    horizon : int or None
        How many periods are planned after the past ones, or None for all.
    follow : float or None
        The share of the past forecast errors that is carried into the periods ahead.
    objectives : tuple of str or None
        What a front trades off, or None for the paper's seven criteria.
    product, acquisition : Product or None, Acquisition or None
        In the short form, the one product and its buy-back.
    products : tuple of ProductLine or None
        In the general form, each product with its buy-back and its contents.
    components : tuple of Component
        The parts and materials that the products contain.
    resources : tuple of Resource or None
        Capacities, such as bench hours.
    requirements : tuple of Requirement or None
        Constraints on prices, sales, stock, purchases and the recovery rate.
    criteria : tuple of DeclaredCriterion or None
        Criteria that are not money, such as carbon.
    factors : tuple of Factor or None
        What a unit of each flow adds to those criteria.
    preferences : Preferences
        The pairwise comparisons or the weights of the criteria.
    uncertainty : dict of str to float or None
        The relative standard deviation of the figures that each path names.
    prices_seen : tuple of PricesSeen or None
        The ranges of prices on which demand curves were fitted.
    actuals : tuple of Actual or None
        What happened in the periods that are over.

    Examples
    --------
    >>> import prfmoo
    >>> scenario = prfmoo.example("paper-pc")
    >>> scenario.product.name, len(scenario.components)
    ('PC', 8)
    >>> round(scenario.weights["revenue"], 3)
    0.303
    """

    format: Annotated[
        int,
        Field(
            description="Version of this file's layout: 2 to 4, or 1 for the paper's model alone."
        ),
    ] = 1
    name: Annotated[Text, Field(description="Title of the report.")] = ""
    currency: Annotated[Text, Field(description="Symbol or code shown with money.")] = "$"
    weight_unit: Annotated[Text, Field(description="Unit of every weight.")] = "lb"
    demand_curve: Annotated[
        Curve, Field(description="linear or exponential, for items that name no curve.")
    ] = "linear"
    routing: Annotated[
        Routing,
        Field(
            description="fixed takes all cores apart and prepares all good parts; free lets "
            "the plan choose. For items that name no routing."
        ),
    ] = "fixed"
    periods: Annotated[
        Periods | None, Field(description="Names of the periods, in order. Leave out for one.")
    ] = None
    horizon: Annotated[
        Count | None,
        Field(description="How many periods a run plans, after the past ones. Leave out for all."),
    ] = None
    follow: Annotated[
        Share | None,
        Field(
            description="Share of the actuals' surprise that is carried into the periods ahead, "
            "0 to 1. Leave out for 0."
        ),
    ] = None
    objectives: Annotated[
        Objectives,
        Field(
            description="Two or more criteria or profit, to trade off. Leave out for "
            "revenue and the six costs."
        ),
    ] = None
    # The short form has `product` and `acquisition`. The general form has `products` instead.
    product: Product | None = None
    acquisition: Acquisition | None = None
    products: tuple[ProductLine, ...] | None = None
    preferences: Preferences = Preferences()
    resources: tuple[Resource, ...] | None = None
    components: tuple[Component, ...]
    requirements: tuple[Requirement, ...] | None = None
    criteria: tuple[DeclaredCriterion, ...] | None = None
    factors: tuple[Factor, ...] | None = None
    uncertainty: Uncertainty = None
    prices_seen: tuple[PricesSeen, ...] | None = None
    actuals: tuple[Actual, ...] | None = None

    @field_validator("resources", "requirements", "criteria", "factors", "prices_seen", "actuals")
    @classmethod
    def _none_if_empty(cls, entries: tuple[Any, ...] | None) -> tuple[Any, ...] | None:
        return entries or None

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Scenario":
        """Make a scenario from data that is laid out like the TOML file.

        Parameters
        ----------
        data : mapping
            The settings and sections. Each list, such as the components or the factors, a grid of
            `contents` and each matrix of comparisons may be a DataFrame, in which an empty cell is
            a field that is left out.

        Returns
        -------
        Scenario
            The validated scenario.

        Raises
        ------
        InputError
            If the data is not valid. It lists each fault with its place.

        Examples
        --------
        >>> import prfmoo
        >>> data = prfmoo.example().to_dict()
        >>> prfmoo.Scenario.from_dict(data | {"currency": "EUR"}).currency
        'EUR'
        """
        data = as_plain_data(data)
        return validate(data, locator_for(data), Faults())

    def to_dict(self) -> dict[str, Any]:
        """Give the scenario as plain data, laid out like the TOML file.

        Returns
        -------
        dict
            A copy that `from_dict` accepts and that can be written as JSON. Fields that are None
            are left out.

        Examples
        --------
        >>> import prfmoo
        >>> prfmoo.example().to_dict()["product"]["sorting_yield"]
        0.8
        """
        not_in_format = {"routing"} if self.format == 1 else None
        return self.model_dump(mode="json", exclude_none=True, exclude=not_in_format)

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """Make a copy with some fields changed, and validate it.

        Parameters
        ----------
        changes : mapping of str to object
            Keys are paths such as "product.sorting_yield", "products.Laptop.contents.Drive" or
            "components.*.disposal_cost". A value is the new value, or a function of the old one,
            which is applied to each period's figure.

        Returns
        -------
        Scenario
            The changed copy.

        Raises
        ------
        InputError
            If a path names no field, or the changed scenario is not valid.

        Examples
        --------
        >>> import prfmoo
        >>> busier = prfmoo.example().changed({"product.passive_returns": lambda old: 2 * old})
        >>> busier.product.passive_returns
        40.0
        """
        data = apply_changes(self.model_dump(mode="json"), changes)
        data["actuals"] = as_entries(data["actuals"], "actuals")
        if data["preferences"] is None:
            del data["preferences"]
        return validate(data, locator_for(data), Faults())

    @property
    def weights(self) -> dict[str, float]:
        """The weight of each objective, by name. The weights sum to 1."""
        return weighting_of(self).weights

    def _repr_html_(self) -> str:
        parts, resources = self.components, self.resources or ()
        facts = {
            "products": [line.name for line in product_lines(self)],
            "components": [part.name for part in parts],
            "periods": self.periods or ["one"],
            "resources": [resource.name for resource in resources] or ["none"],
            "routing": [self.routing],
            "units": [self.currency, self.weight_unit],
            "weights": [f"{spoken(name)} {weight:.3f}" for name, weight in self.weights.items()],
        }
        if self.requirements:
            facts["requirements"] = [requirement.name for requirement in self.requirements]
        rows = []
        for label, entries in facts.items():
            more = f" and {len(entries) - 12:,} more" if len(entries) > 12 else ""
            rows.append((label, ", ".join(entries[:12]) + more))
        return html_table(title_of(self), (), rows)


def criteria_of(scenario: Scenario) -> Criteria:
    """The scenario's table of criteria, with its objectives and their weights."""
    return table_of_criteria(scenario.criteria, scenario.resources).weighted(scenario.weights)


def weighting_of(scenario: Scenario) -> Weighting:
    """The objectives' weights, with what is known of the judgements behind them."""
    return scenario.preferences.weighting(scenario.objectives or PAPER_CRITERIA.names)


def with_objectives(scenario: Scenario, objectives: Iterable[str] | None) -> Scenario:
    """The scenario with other objectives for one call, or as it is for None."""
    if objectives is None:
        return require_scenario(scenario)
    try:
        names = checked_objectives(objectives, criteria_of(require_scenario(scenario)))
    except ValueError as error:
        raise (
            error if isinstance(error, InputError) else InputError.at("objectives", str(error))
        ) from None
    return scenario.changed({"objectives": list(names)})


def product_lines(scenario: Scenario) -> tuple[ProductLine, ...]:
    """The products in the general form, whichever form the scenario was written in."""
    if scenario.product is None or scenario.acquisition is None:
        return scenario.products or ()
    contents = {part.name: part.multiplicity for part in scenario.components}
    fields = dict(scenario.product) | dict(scenario.acquisition)
    fields["contents"] = contents
    return (ProductLine.model_construct(**fields),)


def fields_by_name(scenario: Scenario) -> ItemFields:
    """The fields of each product and component, under the `name_key` of its name."""
    items = [vars(item) for item in (*(scenario.products or ()), *scenario.components)]
    if scenario.product and scenario.acquisition:
        items.insert(0, vars(scenario.product) | vars(scenario.acquisition))
    return {name_key(item["name"]): item for item in items}


def past_periods(scenario: Scenario) -> tuple[str, ...]:
    """The periods that are over, which are those that have actuals."""
    return periods_with_actuals(scenario.actuals or (), scenario.periods or ())


def covered_lines(scenario: Scenario, requirement: Requirement) -> list[tuple[str, str]]:
    """The name and grade of each of the scenario's items that a requirement covers."""
    return covered_by(requirement, fields_by_name(scenario))


def title_of(scenario: Scenario) -> str:
    """The scenario's name, or else the name or the number of its products."""
    lines = product_lines(scenario)
    return scenario.name or (lines[0].name if len(lines) == 1 else counted(len(lines), "product"))


def validate(
    data: Mapping[str, Any], locate: Locator, faults: Faults, file_format: int = FORMAT
) -> Scenario:
    """Make a scenario from raw data, or raise one `InputError` that lists every fault.

    `faults` holds those that were met while reading the file, and `file_format` is the format that
    the file declares. The result has the oldest format that can express it.
    """
    # Data of an unknown format or of too great a size is refused before any field is read.
    require_known_format(data.get("format", FORMAT), FORMAT, locate(("format",)))
    require_size(counts_in(data), lambda name: locate((name,)))
    scenario = None
    try:
        scenario = Scenario.model_validate(data, context=declared_in(data, file_format))
    except ValidationError as error:
        for details in error.errors():
            section, *inner = details["loc"]
            owner = SECTIONS.get(str(section), Scenario) if inner else Scenario
            for location, cause in causes_of(details, owner):
                if (place := locate(location)) is not None:
                    faults.add(place, cause)
    check_form(data, locate, faults)
    for sections in (
        ("product", "products", "components"),
        ("resources",),
        ("requirements",),
        ("criteria",),
    ):
        check_names(data, sections, locate, faults)
    if scenario is not None and not faults:
        for location, cause in _faults_across_sections(scenario):
            faults.add(locate(location), cause)
    faults.raise_if_any()
    assert scenario is not None
    version = format_needed(scenario.model_dump(exclude_defaults=True))
    return scenario.model_copy(update={"format": version})


def locator_for(data: Mapping[str, Any], source: str = "") -> Locator:
    """Describe locations in the terms of the TOML layout: "component 2 (Chassis), weight"."""

    def locate(location: Location) -> str:
        place = ".".join(map(str, location))
        if len(location) > 1 and (section := str(location[0])) in LISTS:
            index = int(location[1])
            name = name_of(data[section][index])
            item = f"{singular(section)} {index + 1}" + (f" ({name[:60]})" if name else "")
            place = ", ".join(filter(None, (item, ".".join(map(str, location[2:])))))
        return ", ".join(filter(None, (source, place)))

    return locate


def require_scenario(scenario: object) -> Scenario:
    if not isinstance(scenario, Scenario):
        raise InputError.at(
            "scenario", f"{shown(scenario)} is not a Scenario. Read one with prfmoo.load_scenario."
        )
    return scenario


def require_known_format(version: object, newest: int, place: object) -> None:
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError.at(place, f"{version!r:.40} is not a format number. Write {newest}.")
    if version > newest:
        raise InputError.at(
            place, f"{version} is newer than this prfmoo reads ({newest}). Upgrade prfmoo."
        )


def _faults_across_sections(scenario: Scenario) -> Iterator[tuple[Location, str]]:
    """The faults that show only when requirements, uncertainty and actuals meet the items."""
    items, periods = fields_by_name(scenario), scenario.periods or ()
    for index, requirement in enumerate(scenario.requirements or ()):
        for field, cause in faults_of_requirement(requirement, items, periods):
            yield ("requirements", index, field), cause
    yield from faults_of_criteria(scenario.criteria, scenario.factors, scenario.resources, items)
    if scenario.uncertainty:
        try:
            UncertainFigures(scenario, list(scenario.uncertainty))
        except InputError as error:
            yield from ((("uncertainty", path), cause) for path, cause in error.faults)
    yield from faults_of_actuals(scenario.actuals or (), items, periods)
