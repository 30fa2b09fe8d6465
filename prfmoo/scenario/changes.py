"""Changes to a scenario's data by path, such as "components.*.disposal_cost"."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Final

from prfmoo.decision.criteria import PROFIT
from prfmoo.errors import Faults, InputError, listed, require_choice, shown
from prfmoo.scenario.criteria import PAPER_CRITERIA
from prfmoo.scenario.declared_criteria import checked_objectives
from prfmoo.scenario.fields import is_list
from prfmoo.scenario.item_rules import KINDS_WITH, USES, Content
from prfmoo.scenario.preferences import Preferences
from prfmoo.scenario.raw_checks import criteria_named_in, singular
from prfmoo.scenario.sections import NAMED
from prfmoo.terms import name_key

Data = dict[str, Any]

NO_VALUE: Final = "has no value to start from. Give the new value itself."
# The fields that hold an amount for each of some other items.
_LINKS: Final = ("contents", *USES)


def apply_changes(data: Data, changes: Mapping[str, Any]) -> Data:
    """Change `data` in place. It has a key for every field, None where one is left out."""
    faults = Faults()
    # The preferences come last, since they refer to the objectives.
    for path, change in sorted(changes.items(), key=lambda pair: pair[0].startswith("preferences")):
        with faults.gathering():
            section, _, rest = path.partition(".")
            require_choice(path, section, list(data))
            if not rest:
                _set(data, section, change, path)
            elif section == "requirements":
                _change_requirements(data, rest, change, path)
            elif section == "factors":
                _change_factors(data, rest, change, path)
            elif section in NAMED:
                _change_items(data, section, rest, change, path)
            elif section in ("product", "acquisition"):
                if data[section] is None:
                    raise InputError.at(path, f"this scenario has products. Use products.*.{rest}.")
                _change_field(data[section], rest, change, path, is_wildcard=False)
            elif section == "preferences":
                _change_preferences(data, rest, change, path)
            elif section == "uncertainty":
                deviations = {rest: None} | (data[section] or {})
                _set(deviations, rest, change, path)
                data[section] = {key: size for key, size in deviations.items() if size is not None}
            else:
                _set(data[section], rest, change, path)
    faults.raise_if_any()
    return data


def _set(owner: object, field: str, change: Any, path: str) -> None:
    if not isinstance(owner, dict):
        raise InputError.at(path, f"the scenario has nothing that holds {field!r}.")
    require_choice(path, field, list(owner))
    if callable(change) and owner[field] is None:
        raise InputError.at(path, NO_VALUE)
    owner[field] = _applied(change, owner[field]) if callable(change) else change


def _applied(change: Callable[[Any], Any], old: Any) -> Any:
    """Apply a function to each period's figure, or to the whole list if it is written for one."""
    if isinstance(old, list) and all(isinstance(figure, float) for figure in old):
        with suppress(TypeError, AttributeError):
            changed = [change(figure) for figure in old]
            if not any(map(is_list, changed)):
                return changed
    return change(old)


def name_and_field(rest: str) -> tuple[str, str]:
    """Split a path without its section into a name, which may hold dots, and a field."""
    linked = re.fullmatch(rf"(.+?)\.((?:{'|'.join(_LINKS)})\..+)", rest)
    return (linked[1], linked[2]) if linked else rest.rpartition(".")[::2]


def _change_requirements(data: Data, rest: str, change: Any, path: str) -> None:
    """Change a field of some requirements, or drop them. A name may hold any character."""
    items = {item["name"]: item for item in data["requirements"] or ()}
    names = {*map(name_key, items), "*"}
    name, _, field = rest.rpartition(".")
    fields = list(NAMED["requirements"].model_fields)
    is_field_of_one = name_key(name) in names and field in fields
    if name and (is_field_of_one or name_key(rest) not in names):
        require_choice(path, field, fields)
        for item in _named(items, name, path):
            _change_field(item, field, change, path, is_wildcard=name == "*")
    elif change is None:
        dropped = _named(items, rest, path)
        data["requirements"] = [item for item in items.values() if item not in dropped]
    else:
        example = f"{path}.at_least" if name_key(rest) in names else "requirements.NAME.at_least"
        raise InputError.at(path, f"needs a field, as in {example}, or none to drop a requirement.")


def _change_factors(data: Data, rest: str, change: Any, path: str) -> None:
    """Change the factors of a criterion, or only those of an item, or of one of its flows."""
    scope, _, field = rest.rpartition(".")
    criterion, _, item = scope.partition(".")
    if field != "factor" or not criterion:
        raise InputError.at(
            path, "must be factors.CRITERION.factor or factors.CRITERION.ITEM.factor."
        )
    by_criterion: dict[str, list[Data]] = {}
    for row in data["factors"] or ():
        by_criterion.setdefault(row["criterion"], []).append(row)
    rows = [row for group in _named(by_criterion, criterion, path) for row in group]
    chosen = [row for row in rows if name_key(item or "*") in _spellings_of_factor(row)]
    if not chosen:
        there = listed(
            [*dict.fromkeys(f"{r['item']}.{r.get('grade') or r['on']}" for r in rows)], 20
        )
        raise InputError.at(
            path, f"no factor of {criterion} is on {shown(item)}. There are: {there}."
        )
    for row in chosen:
        _set(row, field, change, path)


def _spellings_of_factor(row: Data) -> list[str]:
    """What a path may call a factor after its criterion: "Motor", "Motor.as_is" or "*.sold"."""
    items, flows = ("*", name_key(row["item"])), filter(None, (row["on"], row.get("grade")))
    return [*items, *(f"{item}.{flow}" for flow in flows for item in items)]


def _change_items(data: Data, section: str, rest: str, change: Any, path: str) -> None:
    name, inner = name_and_field(rest)
    if not name:
        raise InputError.at(
            path, f"names no {singular(section)}. For all, write {section}.*.{inner}."
        )
    field = inner.partition(".")[0]
    require_choice(path, field, list(NAMED[section].model_fields))
    if section == "products" and data["product"]:  # The same paths serve the short form.
        if field == "contents":
            raise InputError.at(path, "this scenario has none. Use components.NAME.multiplicity.")
        owner = data["acquisition" if field in data["acquisition"] else "product"]
        items = {data["product"]["name"]: owner}
    else:
        items = {item["name"]: item for item in data[section] or ()}
    for item in _named(items, name, path):
        kinds = KINDS_WITH.get(field) if "kind" in item else None
        if name != "*" or kinds is None or item["kind"] in kinds:
            _change_field(item, inner, change, path, is_wildcard=name == "*")


def _named(items: Mapping[str, Any], name: str, path: str) -> list[Any]:
    """The item that has this name, or all items for "*"."""
    chosen = [item for known, item in items.items() if name_key(known) == name_key(name)]
    if not chosen and name != "*":
        if not items:
            raise InputError.at(path, f"this scenario has no {path.partition('.')[0]}.")
        require_choice(path, name, list(items))
    return chosen or list(items.values())


def _change_field(item: Data, inner: str, change: Any, path: str, is_wildcard: bool) -> None:
    """Change one field. With a wildcard, a function skips items that have no value to change."""
    field, _, entry = inner.partition(".")
    if entry and field in _LINKS and field in item:
        item[field] = item[field] or {}
        _change_link(item[field], entry, change, path, is_wildcard)
    elif not (is_wildcard and callable(change) and item.get(inner) is None):
        _set(item, inner, change, path)


def _change_link(links: Data, entry: str, change: Any, path: str, is_wildcard: bool) -> None:
    """Change one or all entries of an item's contents or uses. A wildcard adds no entry."""
    name, _, field = entry.rpartition(".")
    if field not in Content.model_fields:
        name, field = entry, "multiplicity"
    keys = [key for key in links if name == "*" or name_key(key) == name_key(name)]
    if not keys and not is_wildcard and name != "*":
        keys, links[name] = [name], None
    for key in keys:
        content = dict.fromkeys(Content.model_fields)
        content |= links[key] if isinstance(links[key], dict) else {"multiplicity": links[key]}
        _change_field(content, field, change, path, is_wildcard or name == "*")
        given = {name: value for name, value in content.items() if value is not None}
        links[key] = given.get("multiplicity") if given.keys() <= {"multiplicity"} else given
        if links[key] is None:
            del links[key]


def _change_judgement(preferences: Data, pair: str, change: Any, path: str) -> None:
    """Change one pairwise comparison. In a group, it changes in everybody's matrix."""
    criteria = pair.split(".")
    if len(criteria) != 2:
        raise InputError.at(path, "must name two criteria, as in revenue.holding_cost.")
    for criterion in criteria:
        require_choice(path, criterion, preferences["criteria"])
    row, column = map(preferences["criteria"].index, criteria)
    for matrix in (preferences["group"] or {"": preferences["comparisons"]}).values():
        cell = {pair: matrix[row][column]}
        _set(cell, pair, change, path)
        matrix[column][row] = None  # Validation fills in the reciprocal.
        matrix[row][column] = cell[pair]


def _objectives_in(data: Data) -> tuple[str, ...]:
    """The objectives that the data names. A fault in them is left for validation to report."""
    with suppress(ValueError):
        return checked_objectives(data["objectives"], criteria_named_in(data))
    return PAPER_CRITERIA.names


def _change_preferences(data: Data, rest: str, change: Any, path: str) -> None:
    given = data["preferences"] if isinstance(data["preferences"], dict) else {}
    preferences = data["preferences"] = Preferences().model_dump() | given
    objectives = _objectives_in(data)
    field, _, inner = rest.partition(".")
    source = "comparisons" if preferences["criteria"] else "weights"
    if inner and source == field == "weights":
        require_choice(path, inner, (*criteria_named_in(data).names, PROFIT.name))
        # An objective that has no weight yet starts at 1.
        weights = {inner: None} | dict.fromkeys(objectives, 1.0)
        preferences["weights"] = weights | (preferences["weights"] or {})
    if inner and field in ("comparisons", "weights") and field != source:
        raise InputError.at(path, f"this scenario has {source}. Set preferences.{field} whole.")
    if inner and field == "comparisons":
        _change_judgement(preferences, inner, change, path)
    elif inner:
        _set(preferences.get(field), inner, change, path)
    else:
        _set(preferences, field, change, path)
        sources = ("comparisons", "group", "weights")
        if field in sources:  # The new source of weights replaces the old one.
            preferences.update({source: None for source in sources if source != field})
            criteria = preferences["criteria"] or list(objectives)
            preferences["criteria"] = None if preferences[field] is None else criteria
