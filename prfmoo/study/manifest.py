"""What a study consists of. Its folder keeps this, so that the saved runs have their labels."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np


class RunLabel(NamedTuple):
    """The columns that identify a run in the table."""

    scenario: Any
    change: Any
    method: str
    seed: int


class PlannedCase(NamedTuple):
    scenario: Any
    change: Any
    changed: Mapping[str, Any]  # each path that the change sets, with its value
    content: str  # the changed scenario, as JSON
    reference: str  # the key of its exact reference


class Manifest(NamedTuple):
    cases: list[PlannedCase]
    runs: dict[RunLabel, str]  # the key of each run
    settings: dict[str, Any]

    def to_json(self) -> dict[str, Any]:
        return {
            "cases": [[*_plain_label(case[:2]), *_plain(case[2:])] for case in self.cases],
            "runs": [_plain_label((*label, key)) for label, key in self.runs.items()],
            "settings": _plain(self.settings),
        }

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "Manifest":
        cases = [PlannedCase(*_label(case[:2]), *case[2:]) for case in saved["cases"]]
        runs = {RunLabel(*_label(label)): key for *label, key in saved["runs"]}
        return cls(cases, runs, dict(saved["settings"]))


def _plain(value: Any) -> Any:
    """The value as JSON can hold it. One of another kind, such as a date, becomes its text."""
    if isinstance(value, np.ndarray | np.number | np.bool_):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _plain(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _plain_label(label: Any) -> Any:
    """None and NaN become text too, since a table would take them for a missing label."""
    if isinstance(label, tuple):
        return list(map(_plain_label, label))
    plain = _plain(label)
    return str(plain) if plain is None or plain != plain else plain


def _label(saved: Any) -> Any:
    """A label is hashable, so what JSON holds as a list was a tuple."""
    return tuple(map(_label, saved)) if isinstance(saved, list) else saved
