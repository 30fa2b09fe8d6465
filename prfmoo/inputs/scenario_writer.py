"""Writing a scenario as TOML or as a workbook, with each field explained."""

import os
from collections.abc import Iterator, Mapping
from typing import Any, Final

import tomli_w
from pydantic import BaseModel

from prfmoo.decision.judgements import Matrix
from prfmoo.errors import InputError
from prfmoo.inputs.settings import SETTINGS
from prfmoo.scenario.items import KINDS_WITH, Component
from prfmoo.scenario.schema import SECTIONS, Scenario, require_scenario
from prfmoo.tables.export import WorkbookWriter, cell
from prfmoo.tables.text import as_path
from prfmoo.terms import CRITERIA

_UNITS: Final = "Money is in the currency, weight in the weight_unit, and amounts are per period."
_SCALE: Final = (
    "How much more does the row matter than the column? 1 equally, 3 moderately, 5 strongly, "
    "7 very strongly, 9 extremely.",
    "Write 1/3 to 1/9 where the column matters more. One cell of each mirror pair is enough.",
)


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write a new .toml or .xlsx file that reads back equal. An existing file is never replaced."""
    scenario, path = require_scenario(scenario), as_path(path, "path")
    if path.suffix.lower() not in (".toml", ".xlsx"):
        raise InputError.at(path, "must end in .xlsx or .toml.")
    is_toml = path.suffix.lower() == ".toml"
    content = "\n".join(_toml_lines(scenario)).encode() + b"\n" if is_toml else _workbook(scenario)
    try:
        if not path.parent.exists():
            path.parent.mkdir(parents=True)
        with path.open("xb") as file:
            file.write(content)
    except FileExistsError:
        raise InputError.at(path, "exists already and was left alone. Choose a new name.") from None
    except OSError as error:
        raise InputError.at(path, f"cannot be written: {error.strerror}.") from None


def _plain(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _judgement(value: float | None) -> int | float | str:
    if value is None:
        return ""
    if value < 1 and value == 1 / round(1 / value):
        return f"1/{round(1 / value)}"
    return _plain(value)  # type: ignore[no-any-return]


def _matrices(scenario: Scenario) -> Mapping[str, Matrix]:
    preferences = scenario.preferences
    return {"": preferences.comparisons} if preferences.comparisons else preferences.group or {}


def _toml_value(value: object) -> str:
    return tomli_w.dumps({"x": _plain(value)}).removeprefix("x = ").rstrip("\n")


def _toml_fields(section: BaseModel, explained: bool = True) -> Iterator[str]:
    for name, info in type(section).model_fields.items():
        value = getattr(section, name)
        if info.description and value is not None:
            line = f"{name} = {_toml_value(value)}"
            yield f"{line:<28}  # {info.description}" if explained else line
        elif info.description and explained and not isinstance(section, Component):
            yield f"{f'# {name} =':<28}  # {info.description}"


def _toml_lines(scenario: Scenario) -> Iterator[str]:
    yield f"# A prfmoo scenario. {_UNITS}"
    yield from _toml_fields(scenario)
    if not scenario.components:
        yield "components = []"
    for section in list(SECTIONS)[:-1]:
        yield from ("", f"[{section}]", *_toml_fields(getattr(scenario, section)))
    if scenario.preferences.weights:
        for name, weight in scenario.preferences.weights.items():
            yield f"weights.{name} = {_toml_value(weight)}"
    else:
        yield from (f"# {line}" for line in _SCALE)
        yield '# Leave a cell out with "". Or name a table instead: comparisons = "matrix.csv".'
        yield f"criteria = [{', '.join(map(_toml_value, CRITERIA))}]"
    for person, matrix in _matrices(scenario).items():
        yield f"group.{_toml_value(person)} = [" if person else "comparisons = ["
        for name, row in zip(CRITERIA, matrix, strict=True):
            cells = " ".join(f"{_toml_value(_judgement(value))},".ljust(6) for value in row)
            yield f"  [{cells.rstrip(', ')}],".ljust(54) + f"  # {name}"
        yield "]"
    yield from ("", "# A component's fields:")
    for name, info in Component.model_fields.items():
        yield f"#   {name:<22}{info.description}{_only_for(name)}"
    for component in scenario.components:
        yield from ("", "[[components]]", *_toml_fields(component, explained=False))


def _only_for(field: str) -> str:
    return f" For {' and '.join(KINDS_WITH[field])} parts." if field in KINDS_WITH else ""


def _number_cell(sheet: Any, value: Any, style: str = "", number_format: str | None = None) -> Any:
    # A workbook holds 16 digits. The rare number that needs 17 goes in as text.
    is_cut = isinstance(value, float) and float(f"{value:.16g}") != value
    return cell(sheet, repr(value) if is_cut else _plain(value), style, number_format)


def _workbook(scenario: Scenario) -> bytes:
    book, data = WorkbookWriter(), scenario.to_dict()
    sheet = book.sheet("settings", (38, 24, 80), freeze="A2")
    sheet.append([cell(sheet, title, "heading") for title in ("field", "value", "meaning")])
    for path, info in SETTINGS.items():
        value: Any = data
        for key in path.split("."):
            value = (value or {}).get(key)
        entry = _number_cell(sheet, value, number_format="General")
        sheet.append([path, entry, cell(sheet, info.description, "note")])

    fields = list(Component.model_fields)
    sheet = book.sheet("components", [26, *(max(len(name) + 2, 12) for name in fields[1:])], "B2")
    sheet.append([cell(sheet, name, "heading") for name in fields])
    for part in data["components"]:
        unused = [name for name, kinds in KINDS_WITH.items() if part["kind"] not in kinds]
        sheet.append(
            [_number_cell(sheet, part.get(f), "unused" if f in unused else "") for f in fields]
        )

    for number, (person, matrix) in enumerate(_matrices(scenario).items(), start=1):
        sheet = book.sheet(f"comparisons {number}" if person else "comparisons", [19] * 8)
        _write_matrix(sheet, person, matrix)

    sheet = book.sheet("guide", (26, 110))
    sheet.append([cell(sheet, title, "heading") for title in ("component field", "meaning")])
    for name, info in Component.model_fields.items():
        sheet.append([name, f"{info.description}{_only_for(name)}"])
    sheet.append([])
    sheet.append([cell(sheet, _UNITS, "note")])
    return book.content()


def _write_matrix(sheet: Any, person: str, matrix: Matrix) -> None:
    for line in _SCALE:
        sheet.append([cell(sheet, line, "note")])
    sheet.append([])
    corner = f"Judged by {person}" if person else None
    sheet.append([cell(sheet, title, "heading") for title in (corner, *CRITERIA)])
    for row, name in enumerate(CRITERIA):
        cells = [cell(sheet, name, "heading")]
        for column, value in enumerate(matrix[row]):
            # The lower triangle stays empty, so that changing one cell contradicts nothing.
            is_implied = column < row and not isinstance(_judgement(matrix[column][row]), float)
            entry = None if is_implied or value is None else _judgement(value)
            # As text cells, so that Excel leaves a typed 1/3 alone.
            cells.append(_number_cell(sheet, entry, "unused" if column <= row else "", "@"))
        sheet.append(cells)
