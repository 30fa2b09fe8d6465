"""The forecast error of a scenario's figures, and Monte Carlo samples of those figures."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Final, Generic, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator

from prfmoo import size_limits
from prfmoo.arrays import Array
from prfmoo.errors import Faults, InputError, shown, suggestion
from prfmoo.scenario.changes import NO_VALUE, apply_changes, name_and_field
from prfmoo.scenario.fields import as_amount
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.terms import name_key

Model = TypeVar("Model", bound=BaseModel)
# A tree that mirrors the scenario. Each leaf has the numbers of the paths that name one figure.
_PathTree = dict[str | int, "_PathTree"] | tuple[int, ...]

_SECTIONS: Final = ("products", "components", "resources", "product", "acquisition", "factors")
LARGEST_DEVIATION: Final = 2.0  # the largest relative standard deviation that is accepted
_EXAMPLE: Final = '"products.*.passive_returns" = 0.15'


def _deviations(given: object) -> dict[str, float] | None:
    """Check the uncertainty section, which gives a relative standard deviation for each path."""
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise ValueError(f"{shown(given)} must give each path a figure, as in {_EXAMPLE}.")
    faults, deviations = Faults(), dict[str, float]()
    for path, figure in _flattened(given):
        try:
            if path in deviations:
                raise ValueError("is given twice. Keep one.")
            deviations[path] = _deviation(figure)
        except ValueError as error:
            faults.add(path[:300], str(error))
    faults.raise_if_any()
    if len(deviations) > size_limits.UNCERTAIN_LINES:
        raise ValueError(
            f"has over {size_limits.UNCERTAIN_LINES:,} lines. Name many at once with *."
        )
    return deviations or None


def _flattened(given: Mapping[Any, Any]) -> Iterator[tuple[str, object]]:
    """Join nested keys with dots, since TOML makes nested tables of a path that has no quotes."""
    for key, value in given.items():
        if isinstance(value, Mapping):
            yield from ((f"{key}.{path}", figure) for path, figure in _flattened(value))
        else:
            yield str(key).strip(), value


def _deviation(figure: object) -> float:
    if isinstance(figure, str):
        raise ValueError(f"{shown(figure)} is not a number. For 15%, write 0.15.")
    if (deviation := as_amount(figure)) > LARGEST_DEVIATION:
        raise ValueError(
            f"{shown(deviation)} is above {LARGEST_DEVIATION:g}. It is relative to the figure: "
            f"for {deviation:g}%, write {deviation / 100:g}."
        )
    return deviation


Uncertainty = Annotated[dict[str, float] | None, BeforeValidator(_deviations)]


class _Marked(float):
    """A figure that remembers which paths name it."""

    path_numbers: tuple[int, ...] = ()


class UncertainFigures(Generic[Model]):
    """Finds the figures that each path names, and raises `InputError` for one that names none."""

    def __init__(self, scenario: Model, paths: Sequence[str]) -> None:
        self._scenario = scenario
        data, faults = scenario.model_dump(mode="json"), Faults()
        parts = {name_key(part["name"]): part for part in data["components"]}
        for number, path in enumerate(paths):
            # Searching thousands of components for each of thousands of paths would take minutes.
            part = parts.get(name_key(name_and_field(path.removeprefix("components."))[0]))
            is_one_component = part and path.startswith("components.") and part["name"] != "*"
            with faults.gathering():
                _mark(data | {"components": [part]} if is_one_component else data, path, number)
        faults.raise_if_any()
        self._tree = _path_tree(data)

    def times(self, factors: Array) -> Model:
        """The scenario with each named figure multiplied by the factors of its paths.

        Factors of shape (paths, ..., 1) turn each figure into an array of Monte Carlo samples.
        Factors of shape (paths,) are one sample, and give plain figures. The result is not
        validated, since a sample may break the rules for a scenario's author.
        """
        sampled: Model = _multiplied(self._scenario, self._tree, factors)
        return sampled


def _mark(data: dict[str, Any], path: str, path_number: int) -> None:
    """Replace each figure that the path names with a `_Marked` one, in place."""
    section, _, rest = path.partition(".")
    if section == "requirements" or rest.endswith("max_price"):
        raise InputError.at(path, "is a bound that you set, and cannot turn out otherwise.")
    if section == "criteria":
        cause = "is for you to set, and cannot turn out otherwise. Name factors.CRITERION.factor."
        raise InputError.at(path, cause)
    if section not in _SECTIONS or not rest:
        hint = f"Write a path such as {_EXAMPLE}." if rest == "" else suggestion(section, _SECTIONS)
        raise InputError.at(path, f"is no figure of a product, component or resource. {hint}")
    reached = []

    def marked(figure: object) -> object:
        if not isinstance(figure, float):
            hint = f" Write {path}.NAME, or {path}.* for all." if isinstance(figure, dict) else ""
            raise InputError.at(path, f"is not a figure.{hint}")
        reached.append(mark := _Marked(figure))
        mark.path_numbers = (*getattr(figure, "path_numbers", ()), path_number)
        return mark

    try:
        apply_changes(data, {path: marked})
    except InputError as error:
        if error.faults[0].cause != NO_VALUE:
            raise
    if not reached:
        raise InputError.at(path, "names no figure that the scenario gives. Name one that it does.")


def _path_tree(data: Any) -> _PathTree:
    if (
        isinstance(data, list) and data and isinstance(data[0], float)
    ):  # All periods have the same mark.
        data = data[0]
    if isinstance(data, dict | list):
        parts = data.items() if isinstance(data, dict) else enumerate(data)
        return {key: branch for key, part in parts if (branch := _path_tree(part))}
    return getattr(data, "path_numbers", ())


def _multiplied(part: Any, tree: _PathTree, factors: Array, field: object = None) -> Any:
    """Multiply the figures at the leaves of `tree` by their factors. A share stops at 1."""
    if isinstance(tree, tuple):
        factor = math.prod(factors[number] for number in tree)
        sampled = np.minimum(np.multiply(part, factor), 1.0 if field in SHARE_FIELDS else np.inf)
        if factors.ndim > 1:
            return sampled
        return tuple(sampled.tolist()) if sampled.ndim else float(sampled)
    old = dict(enumerate(part)) if isinstance(part, tuple) else getattr(part, "__dict__", part)
    new = {key: _multiplied(old[key], branch, factors, key) for key, branch in tree.items()}
    if isinstance(part, BaseModel):
        return part.model_copy(update={str(key): value for key, value in new.items()})
    return tuple((old | new).values()) if isinstance(part, tuple) else old | new
