"""What-ifs: changing a scenario's data by the paths of its fields."""

from collections.abc import Mapping
from typing import Any

from prfmoo.errors import Faults, InputError, require_choice
from prfmoo.scenario.fields import name_key
from prfmoo.scenario.items import KINDS_WITH, Component
from prfmoo.terms import CRITERIA

Data = dict[str, Any]


def apply_changes(data: Data, changes: Mapping[str, Any]) -> Data:
    """Change `data` in place. It has a key for every field, None where one is left out."""
    faults = Faults()
    for path, change in changes.items():
        with faults.gathering():
            section, _, rest = path.partition(".")
            require_choice(path, section, list(data))
            if not rest:
                _set(data, section, change, path)
            elif section == "components":
                _change_components(data[section], rest, change, path)
            elif section == "preferences":
                _change_preferences(data[section], rest, change, path)
            else:
                _set(data[section], rest, change, path)
    faults.raise_if_any()
    return data


def _set(owner: object, field: str, change: Any, path: str) -> None:
    if not isinstance(owner, dict):
        raise InputError.at(path, f"the scenario has nothing that holds {field!r}.")
    require_choice(path, field, list(owner))
    if callable(change) and owner[field] is None:
        raise InputError.at(path, "has no value to start from. Give a value, not a function.")
    owner[field] = change(owner[field]) if callable(change) else change


def _change_components(components: list[Data], rest: str, change: Any, path: str) -> None:
    name, _, field = rest.rpartition(".")  # a name may hold dots; a field does not
    if not name:
        raise InputError.at(path, f"names no component. For all, write components.*.{field}.")
    require_choice(path, field, list(Component.model_fields))
    if name == "*":
        chosen = [
            component
            for component in components
            if component["kind"] in KINDS_WITH.get(field, (component["kind"],))
            and not (callable(change) and component[field] is None)
        ]
    else:
        chosen = [part for part in components if name_key(part["name"]) == name_key(name)]
        if not chosen:
            require_choice(path, name, [component["name"] for component in components])
    for component in chosen:
        _set(component, field, change, path)


def _change_judgement(preferences: Data, pair: str, change: Any, path: str) -> None:
    """In a group, everybody's."""
    criteria = pair.split(".")
    if len(criteria) != 2:
        raise InputError.at(path, "must name two criteria, as in revenue.holding_cost.")
    for criterion in criteria:
        require_choice(path, criterion, CRITERIA)
    row, column = map(CRITERIA.index, criteria)
    for matrix in (preferences["group"] or {"": preferences["comparisons"]}).values():
        cell = {pair: matrix[row][column]}
        _set(cell, pair, change, path)
        matrix[column][row] = None  # the mirror cell follows
        matrix[row][column] = cell[pair]


def _change_preferences(preferences: Data, rest: str, change: Any, path: str) -> None:
    field, _, inner = rest.partition(".")
    source = "weights" if preferences["weights"] else "comparisons"
    if inner and field in ("comparisons", "weights") and field != source:
        raise InputError.at(path, f"this scenario has {source}. Set preferences.{field} whole.")
    if inner and field == "comparisons":
        _change_judgement(preferences, inner, change, path)
    elif inner:
        _set(preferences.get(field), inner, change, path)
    else:
        _set(preferences, field, change, path)
        sources = ("comparisons", "group", "weights")
        if field in sources:  # the new source of weights replaces the old
            preferences.update({source: None for source in sources if source != field})
            preferences["criteria"] = preferences["criteria"] or list(CRITERIA)
