"""Copies of a scenario that cover only some periods, or have other figures for some items.

They are not validated, since what really happened may break the rules for a scenario's author.
"""

from collections.abc import Mapping
from typing import Any, Final

from pydantic import BaseModel

from prfmoo.scenario.schema import Scenario, product_lines

_ITEM_SECTIONS: Final = ("product", "acquisition", "products", "components")
_VARYING_SECTIONS: Final = (*_ITEM_SECTIONS, "resources", "requirements", "factors")


def during(scenario: Scenario, periods: slice) -> Scenario:
    """The scenario over these periods, without actuals. Its opening stock stays the same."""

    def cut(part: Any) -> Any:
        if isinstance(part, BaseModel):
            return part.model_copy(update=cut(vars(part)))
        if isinstance(part, dict):
            return {key: cut(value) for key, value in part.items()}
        if isinstance(part, tuple):
            return part[periods] if isinstance(part[0], float) else tuple(map(cut, part))
        return part

    sections = {name: cut(getattr(scenario, name) or None) for name in _VARYING_SECTIONS}
    names = scenario.periods and scenario.periods[periods]
    return scenario.model_copy(
        update=sections | {"periods": names} | dict.fromkeys(("actuals", "horizon", "follow"))
    )


def revised(scenario: Scenario, figures: Mapping[str, Mapping[str, Any]]) -> Scenario:
    """The scenario with other figures, which are keyed by an item's name and then by field."""

    def revise(item: Any) -> Any:
        if isinstance(item, tuple):
            return tuple(map(revise, item))
        # In the short form, the product's acquisition is a section without a name.
        name = getattr(item, "name", None) or product_lines(scenario)[0].name
        new = figures.get(name, {})
        return item.model_copy(update={field: new[field] for field in new if field in vars(item)})

    sections = {name: section for name in _ITEM_SECTIONS if (section := getattr(scenario, name))}
    return scenario.model_copy(update={name: revise(sections[name]) for name in sections})
