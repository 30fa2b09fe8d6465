"""Writes a scenario as TOML, with each field explained."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, Final

import tomli_w

from prfmoo.io.scenario.template import (
    ACTUALS_NOTE,
    PRICES_SEEN_NOTE,
    SCALE_NOTE,
    UNCERTAINTY_NOTE,
    UNITS_NOTE,
    field_descriptions,
    format_offered,
    int_if_whole,
    lists_offered,
    matrices_by_person,
    written_judgement,
)
from prfmoo.scenario.schema import Scenario
from prfmoo.scenario.sections import NAMED

_HINTS: Final = (
    "With periods, a figure may be a list with one number for each: [480, 480, 360].",
    'Uses name their resources: uses = { bench = 0.35, "test rig" = 0.1 }.',
)


def as_toml(scenario: Scenario) -> bytes:
    return "".join(f"{line}\n" for line in _lines(scenario)).encode()


def _lines(scenario: Scenario) -> Iterator[str]:
    data, version = scenario.to_dict(), format_offered(scenario)
    if scenario.products or scenario.periods:
        data["format"] = version
    yield f"# A prfmoo scenario. {UNITS_NOTE}"
    yield from (f"# {hint}" for hint in _HINTS)
    yield from _explained(field_descriptions("", version), data)
    if scenario.periods and not scenario.actuals:
        line = '# actuals = "actuals.csv"'
        yield f"{line:<28}  # {ACTUALS_NOTE}"
    if not scenario.components:
        yield "components = []"
    for section in ("product", "acquisition", "preferences"):
        if section in data:
            yield from (
                "",
                f"[{section}]",
                *_explained(field_descriptions(section, version), data[section]),
            )
    yield from _preferences(scenario)
    sections = [*NAMED, "factors", "actuals"] if scenario.periods else [*NAMED, "factors"]
    for section in lists_offered(scenario, sections):
        yield from ("", f"# The fields of each [[{section}]] entry:")
        for name, description in field_descriptions(section, version).items():
            yield f"#   {name:<22} {description}"
        for item in data.get(section, ()):
            yield from ("", f"[[{section}]]", *_fields(item))
    yield from _estimates(scenario)


def _estimates(scenario: Scenario) -> Iterator[str]:
    yield from ("", f"# {UNCERTAINTY_NOTE}")
    if scenario.uncertainty:
        yield from ("[uncertainty]", *_fields(scenario.uncertainty))
    else:
        yield from ("# [uncertainty]", '# "products.*.passive_returns" = 0.15')
    if scenario.prices_seen:
        yield from ("", f"# {PRICES_SEEN_NOTE}")
        for item in scenario.prices_seen:
            yield from ("[[prices_seen]]", *_fields(vars(item)), "")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: object) -> str:
    """A value as TOML on one line, which `tomli_w` does not give for lists and tables."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(_pair(*entry) for entry in value.items())} }}" if value else "{}"
    return tomli_w.dumps({"x": int_if_whole(value)}).removeprefix("x = ").rstrip("\n")


def _pair(name: str, value: object) -> str:
    return f"{_key(name)} = {_value(value)}"


def _fields(item: Mapping[str, Any]) -> Iterator[str]:
    for name, value in item.items():
        if name == "contents" and value:  # They are too many for one line.
            yield from (f"contents.{_pair(*entry)}" for entry in value.items())
        else:
            yield _pair(name, value)


def _explained(fields: Mapping[str, str], values: Mapping[str, Any]) -> Iterator[str]:
    """A line for each field with its description. A field without a value is commented out."""
    for name, meaning in fields.items():
        line = _pair(name, values[name]) if name in values else f"# {name} ="
        yield f"{line:<28}  # {meaning}"


def _preferences(scenario: Scenario) -> Iterator[str]:
    if weights := scenario.preferences.weights:
        yield from (f"weights.{_pair(*entry)}" for entry in weights.items())
        return
    if not matrices_by_person(scenario):
        first = _key(next(iter(scenario.weights)))
        yield f"# All criteria weigh the same. For other weights: weights.{first} = 3, and so on."
        return
    yield from (f"# {line}" for line in SCALE_NOTE)
    yield '# Leave a cell out with "". Or name a table instead: comparisons = "matrix.csv".'
    criteria = scenario.preferences.criteria or ()
    yield _pair("criteria", criteria)
    for person, matrix in matrices_by_person(scenario).items():
        yield f"group.{_value(person)} = [" if person else "comparisons = ["
        for name, row in zip(criteria, matrix, strict=True):
            cells = " ".join(f"{_value(written_judgement(value))},".ljust(6) for value in row)
            yield f"  [{cells.rstrip(', ')}],".ljust(54) + f"  # {name}"
        yield "]"
