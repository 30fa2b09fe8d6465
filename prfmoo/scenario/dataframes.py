"""Turns a notebook's data, with DataFrames for tables and NaN in empty cells, into plain data."""

from collections.abc import Mapping
from typing import Any

from prfmoo.errors import InputError
from prfmoo.scenario.fields import is_list
from prfmoo.scenario.item_rules import USES
from prfmoo.scenario.sections import LISTS, NAMED


def as_plain_data(given: Mapping[str, Any]) -> dict[str, Any]:
    """Give the data with lists and dicts in place of DataFrames, and without empty cells."""
    if not isinstance(given, Mapping):
        raise InputError.at("data", f"must be a dict, not a {type(given).__name__}.")
    data = _without_empty(given)
    data |= {section: as_entries(data[section], section) for section in LISTS if section in data}
    for section in ("product", "acquisition"):
        if section in data:
            data[section] = _plain_item(data[section])
    if _is_frame(data.get("contents")) and isinstance(data.get("products"), list):
        _assign_contents(data.pop("contents"), data["products"])
    if hasattr(data.get("uncertainty"), "items"):
        data["uncertainty"] = _without_empty(data["uncertainty"])
    if isinstance(data.get("preferences"), Mapping):
        data["preferences"] = _plain_preferences(_without_empty(data["preferences"]))
    return data


def as_entries(table: Any, section: str) -> Any:
    """Turn a section into a list of dicts. What is no table is left for validation to refuse."""
    if _is_frame(table):
        if section in NAMED:
            table = _with_names(table)
        elif set(table.index.names) <= set(LISTS[section].model_fields) - set(table.columns):
            table = table.reset_index()
        table = table.dropna(how="all").to_dict("records")
    return [_plain_item(item) for item in table] if is_list(table) else table


def _is_frame(value: Any) -> bool:
    return hasattr(value, "columns") and hasattr(value, "to_dict")


def _is_empty(value: Any) -> bool:
    is_missing = value is None or type(value).__name__ in ("NAType", "NaTType")
    return is_missing or (isinstance(value, float) and value != value)


def _without_empty(fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if not _is_empty(value)}


def _with_names(frame: Any) -> Any:
    """Make an index of text the name column, if the frame has no such column."""
    has_names = "name" in frame.columns or frame.index.inferred_type != "string"
    return frame if has_names else frame.reset_index(names="name")


def _plain_item(item: Any) -> Any:
    """Drop an entry's empty fields, and gather columns such as "uses: bench" into one dict."""
    if not hasattr(item, "items"):
        return item
    fields = {
        name: value
        for name, value in _without_empty(item).items()
        if not isinstance(value, str) or value.strip()
    }
    for name in [name for name in fields if str(name).partition(":")[0] in USES and ":" in name]:
        field, _, resource = name.partition(":")
        fields[field] = {**fields.get(field, {}), resource.strip(): fields.pop(name)}
    links = (name for name in (*USES, "contents") if hasattr(fields.get(name), "items"))
    return fields | {name: _without_empty(fields[name]) for name in links}


def _assign_contents(grid: Any, products: list[Any]) -> None:
    """Give each product its row of a grid that has products down and components across."""
    named = {product.get("name"): product for product in products if isinstance(product, dict)}
    for name, row in grid.iterrows():
        if name not in named or "contents" in named[name]:
            cause = "has contents already" if name in named else "is not among the products"
            raise InputError.at("contents", f"{name!r} {cause}. The index must name each one once.")
        named[name]["contents"] = _without_empty(row)


def _plain_preferences(preferences: dict[str, Any]) -> dict[str, Any]:
    """Turn matrices that are DataFrames into rows, in the order of the first one's columns."""
    matrix: Any = preferences.get("comparisons")
    group = preferences.get("group")
    if _is_frame(matrix):
        criteria = list(matrix.columns)
        preferences |= {"criteria": criteria, "comparisons": _rows(matrix, criteria, "comparisons")}
    if isinstance(group, Mapping) and group and all(map(_is_frame, group.values())):
        criteria = list(next(iter(group.values())).columns)
        rows = {name: _rows(frame, criteria, f"group, {name}") for name, frame in group.items()}
        preferences |= {"criteria": criteria, "group": rows}
    return preferences


def _rows(matrix: Any, criteria: list[Any], place: str) -> list[list[Any]]:
    if not set(matrix.index) == set(matrix.columns) == set(criteria):
        raise InputError.at(place, "needs the criteria as its index and its columns.")
    rows = matrix.loc[criteria, criteria].to_numpy(dtype=object).tolist()
    return [[None if _is_empty(cell) else cell for cell in row] for row in rows]
