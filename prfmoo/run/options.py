"""Checking what a run or a study is asked for."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from prfmoo import size_limits
from prfmoo.errors import InputError, require_choice
from prfmoo.exact.interface import ExactSolver
from prfmoo.io.price_lists import PriceSource
from prfmoo.model.decisions import Decisions
from prfmoo.terms import method_title, squeeze

Comparisons: TypeAlias = "PriceSource | Sequence[PriceSource] | Mapping[str, PriceSource]"


def chosen_points(points: int | None, solver: ExactSolver) -> int:
    """The size of the exact front: the one asked for, or else the solver's default."""
    wanted = solver.default_points if points is None else points
    return size_limits.require_points(wanted, len(Decisions(solver.facility)))


def chosen_methods(
    methods: Iterable[str], known: Sequence[str], may_be_empty: bool = False
) -> list[str]:
    """The methods asked for, once each, in the order of `known`."""
    words = methods.split(",") if isinstance(methods, str) else methods
    # "NSGA-II" alone means the tuned one, as it did before there was a stock one.
    spellings = {
        squeeze(label): name
        for name in known
        for label in (method_title(name), method_title(name).removeprefix("Tuned "), name)
    }
    names = [spellings.get(key, str(word)) for word in words if (key := squeeze(str(word)))]
    if not names and not may_be_empty:
        raise InputError.at("methods", f"names none. Use some of: {', '.join(known)}.")
    for name in names:
        require_choice("methods", name, known)
    return [method for method in known if method in names]


def named_sources(compare: Comparisons) -> dict[str, PriceSource]:
    """The price lists by unique names. A list with no name takes that of its file."""
    if isinstance(compare, Mapping):
        return {str(name): source for name, source in compare.items()}
    is_one = isinstance(compare, str | os.PathLike | pd.DataFrame | pd.Series)
    sources: list[Any] = [compare] if is_one else list(compare)  # type: ignore[arg-type]
    names = [
        Path(source).name if isinstance(source, str | os.PathLike) else "price list"
        for source in sources
    ]
    return {
        name if names.count(name) == 1 else f"{name} ({number})": source
        for number, (name, source) in enumerate(zip(names, sources, strict=True), start=1)
    }
