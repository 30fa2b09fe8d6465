"""A scenario cut down to some of its periods, or with other figures for some of its items.

Neither is validated again: what happened may well break what is asked of a scenario's author.
"""

from collections.abc import Mapping
from typing import Any, Final

from pydantic import BaseModel

from prfmoo.scenario.schema import Scenario, product_lines

_OF_ITEMS: Final = ("product", "acquisition", "products", "components")
_BY_PERIOD: Final = (*_OF_ITEMS, "resources", "requirements")


def during(scenario: Scenario, periods: slice) -> Scenario:
    """It has no actuals, and opens with the same stock whatever its first period."""

    def cut(part: Any) -> Any:
        if isinstance(part, BaseModel):
            return part.model_copy(update=cut(vars(part)))
        if isinstance(part, dict):
            return {key: cut(own) for key, own in part.items()}
        if isinstance(part, tuple):
            return part[periods] if isinstance(part[0], float) else tuple(map(cut, part))
        return part

    sections = {name: cut(getattr(scenario, name) or None) for name in _BY_PERIOD}
    names = scenario.periods and scenario.periods[periods]
    return scenario.model_copy(
        update=sections | {"periods": names} | dict.fromkeys(("actuals", "horizon", "follow"))
    )


def revised(scenario: Scenario, figures: Mapping[str, Mapping[str, Any]]) -> Scenario:
    """`figures` are by an item's name, then by field."""

    def revise(item: Any) -> Any:
        if isinstance(item, tuple):
            return tuple(map(revise, item))
        # In the short form, the product's acquisition is a section without a name.
        own = figures.get(getattr(item, "name", None) or product_lines(scenario)[0].name, {})
        return item.model_copy(update={f: own[f] for f in own if f in vars(item)})

    sections = {name: own for name in _OF_ITEMS if (own := getattr(scenario, name))}
    return scenario.model_copy(update={name: revise(own) for name, own in sections.items()})
