"""The scenario as a whole, and the one door through which loose data becomes one."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Final, get_args

from pydantic import BaseModel, Field, ValidationError
from pydantic_core import ErrorDetails

from prfmoo import limits
from prfmoo.errors import Faults, InputError, shown, suggestion
from prfmoo.scenario.changes import apply_changes
from prfmoo.scenario.fields import Curve, Frozen, Text, name_key
from prfmoo.scenario.items import Acquisition, Component, Product
from prfmoo.scenario.preferences import Preferences

FORMAT: Final = 1

Location = tuple[str | int, ...]
# Words a field's place for the analyst, or gives None if its fault has been reported already.
Locator = Callable[[Location], str | None]


class Scenario(Frozen):
    """One facility: its product, components, markets and priorities. It cannot be altered."""

    format: Annotated[int, Field(description="Version of this file's layout.")] = FORMAT
    name: Annotated[Text, Field(description="Title of the report.")] = ""
    currency: Annotated[Text, Field(description="Symbol or code shown with money.")] = "$"
    weight_unit: Annotated[Text, Field(description="Unit of every weight.")] = "lb"
    demand_curve: Annotated[
        Curve, Field(description="linear or exponential, for items that name no curve.")
    ] = "linear"
    product: Product
    acquisition: Acquisition
    preferences: Preferences
    components: tuple[Component, ...]

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Scenario":
        """A scenario from data laid out like the TOML file. Raises `InputError` if it is bad."""
        return validate(data, locator_for(data), Faults())

    def to_dict(self) -> dict[str, Any]:
        """The scenario as plain data, laid out like the TOML file."""
        return self.model_dump(mode="json", exclude_none=True)

    def changed(self, changes: Mapping[str, Any]) -> "Scenario":
        """A copy with some fields changed, validated anew.

        Keys are paths such as "product.sorting_yield", "components.Chassis.holding_cost" or
        "components.*.disposal_cost". A value may be a function of the old value.
        """
        return self.from_dict(apply_changes(self.model_dump(mode="json"), changes))

    @property
    def weights(self) -> dict[str, float]:
        """The seven criteria's weights, which sum to 1."""
        return self.preferences.weighting().weights


SECTIONS: Final[dict[str, type[BaseModel]]] = {
    "product": Product,
    "acquisition": Acquisition,
    "preferences": Preferences,
    "components": Component,
}


def validate(data: Mapping[str, Any], locate: Locator, faults: Faults) -> Scenario:
    """Check everything, and report it together with the `faults` that reading has found."""
    _refuse_outright(data, locate)
    scenario = None
    try:
        scenario = Scenario.model_validate(data)
    except ValidationError as error:
        for details in error.errors():
            if (place := locate(details["loc"])) is not None:
                _add_fault(faults, place, details)
    _check_names(data, locate, faults)
    faults.raise_if_any()
    assert scenario is not None
    return scenario


def locator_for(data: Mapping[str, Any], source: str = "") -> Locator:
    """Places in the terms of the TOML layout: "component 2 (Chassis), weight"."""

    def locate(location: Location) -> str:
        place = ".".join(map(str, location))
        if location[:1] == ("components",) and len(location) > 1:
            index = int(location[1])
            name = _name_of(data["components"][index])
            item = f"component {index + 1}" + (f" ({name[:60]})" if name else "")
            place = ", ".join([item, *map(str, location[2:])])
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


def require_component_count(count: int, place: object) -> None:
    if count > limits.COMPONENTS:
        raise InputError.at(
            place,
            f"{count:,} components pass the limit of {limits.COMPONENTS:,}. Merge small ones.",
        )


def _refuse_outright(data: Mapping[str, Any], locate: Locator) -> None:
    require_known_format(data.get("format", FORMAT), FORMAT, locate(("format",)))
    if isinstance(data.get("components"), list | tuple):
        require_component_count(len(data["components"]), locate(("components",)))


def _name_of(item: object) -> str:
    name = item.get("name") if isinstance(item, Mapping) else getattr(item, "name", None)
    return name if isinstance(name, str) else ""


def _check_names(data: Mapping[str, Any], locate: Locator, faults: Faults) -> None:
    components = data.get("components")
    if not isinstance(components, list | tuple):
        return
    taken = {name_key(_name_of(data.get("product"))): "the product"}
    for index, component in enumerate(components):
        name = _name_of(component)
        if name.strip() and name_key(name) in taken:
            faults.add(
                locate(("components", index, "name")),
                f"{shown(name)} is a duplicate: {taken[name_key(name)]} has that name too. "
                "Rename one of them.",
            )
        taken.setdefault(name_key(name), "an earlier component")


def _add_fault(faults: Faults, place: str, details: ErrorDetails) -> None:
    raised = details.get("ctx", {}).get("error")
    if isinstance(raised, InputError):
        for fault in raised.faults:
            faults.add(f"{place}.{fault.place}", fault.cause)
    else:
        faults.add(place, str(raised) if raised else _cause(details))


def _cause(details: ErrorDetails) -> str:
    location, value, kind = details["loc"], details["input"], details["type"]
    owner = SECTIONS.get(str(location[0]), Scenario) if len(location) > 1 else Scenario
    field = owner.model_fields.get(str(location[-1])) if location else None
    if kind == "extra_forbidden":
        return f"is not a field. {suggestion(str(location[-1]), list(owner.model_fields))}"
    if kind == "missing":
        return f"is missing. {(field and field.description) or 'Add this section.'}"
    if kind == "literal_error" and field:
        choices = _choices(field.annotation)
        return f"{shown(value)} is not known. {suggestion(str(value), choices)}"
    if kind == "model_type":
        return (
            f"{shown(value)} must be a section of fields. See the file that `prfmoo init` writes."
        )
    if kind == "tuple_type":
        return f"{shown(value)} must be a list. In TOML, head each entry [[{location[-1]}]]."
    return f"{shown(value)} is not allowed. {details['msg']}."


def _choices(annotation: object) -> Sequence[str]:
    if isinstance(annotation, str):
        return [annotation]
    return [choice for part in get_args(annotation) for choice in _choices(part)]
