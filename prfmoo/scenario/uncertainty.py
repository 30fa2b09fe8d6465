"""How far a scenario's figures may be off, and the scenario as it is when they are."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Final, Generic, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator

from prfmoo import size_limits as limits
from prfmoo.arrays import Array
from prfmoo.errors import Faults, InputError, shown, suggestion
from prfmoo.scenario.changes import NO_VALUE, apply_changes, name_and_field
from prfmoo.scenario.fields import as_amount
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.terms import name_key

Model = TypeVar("Model", bound=BaseModel)
# Laid out like the scenario, down to the numbers of the lines that name a figure.
_Named = dict[str | int, "_Named"] | tuple[int, ...]

_SECTIONS: Final = ("products", "components", "resources", "product", "acquisition")
WIDEST: Final = 2.0
_EXAMPLE: Final = '"products.*.passive_returns" = 0.15'


def _lines(given: object) -> dict[str, float] | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise ValueError(f"{shown(given)} must give each path a figure, as in {_EXAMPLE}.")
    faults, lines = Faults(), dict[str, float]()
    for path, figure in _flattened(given):
        try:
            if path in lines:
                raise ValueError("is given twice. Keep one.")
            lines[path] = _deviation(figure)
        except ValueError as error:
            faults.add(path[:300], str(error))
    faults.raise_if_any()
    if len(lines) > limits.UNCERTAIN_LINES:
        raise ValueError(f"has over {limits.UNCERTAIN_LINES:,} lines. Name many at once with *.")
    return lines or None


def _flattened(given: Mapping[Any, Any]) -> Iterator[tuple[str, object]]:
    """TOML makes nested tables of a path that has no quotes."""
    for key, value in given.items():
        if isinstance(value, Mapping):
            yield from ((f"{key}.{path}", figure) for path, figure in _flattened(value))
        else:
            yield str(key).strip(), value


def _deviation(figure: object) -> float:
    if isinstance(figure, str):
        raise ValueError(f"{shown(figure)} is not a number. For 15%, write 0.15.")
    if (deviation := as_amount(figure)) > WIDEST:
        raise ValueError(
            f"{shown(deviation)} is above {WIDEST:g}. It is relative to the figure: "
            f"for {deviation:g}%, write {deviation / 100:g}."
        )
    return deviation


Uncertainty = Annotated[dict[str, float] | None, BeforeValidator(_lines)]


class _Marked(float):
    lines: tuple[int, ...] = ()


class UncertainFigures(Generic[Model]):
    """The figures that each path names. Raises `InputError` for a path that names none."""

    def __init__(self, scenario: Model, paths: Sequence[str]) -> None:
        self._scenario = scenario
        data, faults = scenario.model_dump(mode="json"), Faults()
        parts = {name_key(part["name"]): part for part in data["components"]}
        for line, path in enumerate(paths):
            # Searching thousands of components for each of thousands of lines would take minutes.
            part = parts.get(name_key(name_and_field(path.removeprefix("components."))[0]))
            is_own = part and path.startswith("components.") and part["name"] != "*"
            with faults.gathering():
                _mark(data | {"components": [part]} if is_own else data, path, line)
        faults.raise_if_any()
        self._named = _named_in(data)

    def times(self, factors: Array) -> Model:
        """Each named figure as an array of all draws, from factors of shape (lines, ..., 1).

        Factors of shape (lines,) are one draw, and give plain figures.
        Not validated again: a draw may well break what is asked of a scenario's author.
        """
        drawn: Model = _multiplied(self._scenario, self._named, factors)
        return drawn


def _mark(data: dict[str, Any], path: str, line: int) -> None:
    section, _, rest = path.partition(".")
    if section == "requirements" or rest.endswith("max_price"):
        raise InputError.at(path, "is a bound that you set, and cannot turn out otherwise.")
    if section not in _SECTIONS or not rest:
        hint = f"Write a path such as {_EXAMPLE}." if rest == "" else suggestion(section, _SECTIONS)
        raise InputError.at(path, f"is no figure of a product, component or resource. {hint}")
    reached = []

    def marked(figure: object) -> object:
        if not isinstance(figure, float):
            hint = f" Write {path}.NAME, or {path}.* for all." * isinstance(figure, dict)
            raise InputError.at(path, f"is not a figure.{hint}")
        reached.append(mark := _Marked(figure))
        mark.lines = (*getattr(figure, "lines", ()), line)
        return mark

    try:
        apply_changes(data, {path: marked})
    except InputError as error:
        if error.faults[0].cause != NO_VALUE:
            raise
    if not reached:
        raise InputError.at(path, "names no figure that the scenario gives. Name one that it does.")


def _named_in(data: Any) -> _Named:
    if isinstance(data, list) and data and isinstance(data[0], float):  # by period
        data = data[0]
    if isinstance(data, dict | list):
        parts = data.items() if isinstance(data, dict) else enumerate(data)
        return {key: named for key, part in parts if (named := _named_in(part))}
    return getattr(data, "lines", ())


def _multiplied(part: Any, named: _Named, factors: Array, field: object = None) -> Any:
    if isinstance(named, tuple):
        factor = math.prod(factors[line] for line in named)
        drawn = np.minimum(np.multiply(part, factor), 1.0 if field in SHARE_FIELDS else np.inf)
        if factors.ndim > 1:
            return drawn
        return tuple(drawn.tolist()) if drawn.ndim else float(drawn)
    old = dict(enumerate(part)) if isinstance(part, tuple) else getattr(part, "__dict__", part)
    new = {key: _multiplied(old[key], own, factors, key) for key, own in named.items()}
    if isinstance(part, BaseModel):
        return part.model_copy(update={str(key): own for key, own in new.items()})
    return tuple((old | new).values()) if isinstance(part, tuple) else old | new
