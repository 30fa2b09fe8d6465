"""How large a scenario is: in its counts, which may refuse it, and in its figures."""

from collections.abc import Callable, Iterator, Mapping
from math import prod
from typing import Any, Final

from prfmoo import size_limits as limits
from prfmoo.errors import InputError, shown
from prfmoo.scenario.outline import entries_of

_MOST: Final = {
    ("components",): (limits.COMPONENTS, "Merge small ones."),
    ("products",): (limits.PRODUCTS, "Merge similar ones."),
    ("periods",): (limits.PERIODS, "Use longer periods."),
    ("resources",): (limits.RESOURCES, "Leave out those that never run short."),
    ("requirements",): (limits.REQUIREMENTS, "Cover many items at once with *."),
    ("actuals",): (limits.ACTUALS, "Give one row for each period, item and grade."),
    ("components", "periods"): (limits.COMPONENT_PERIODS, "Use fewer of either."),
    ("products", "components", "periods"): (limits.CONTENT_PERIODS, "Use fewer of any."),
}


def counts_in(data: Mapping[str, Any]) -> dict[str, int]:
    return {name: len(entries_of(data, name) or ()) for names in _MOST for name in names}


def require_size(counts: Mapping[str, int], place_of: Callable[[str], object]) -> None:
    """`counts` has the lengths of some of the scenario's lists."""
    for names, (most, way_out) in _MOST.items():
        sizes = {name: counts[name] for name in names if counts.get(name)}
        if prod(sizes.values()) > most:
            found = " × ".join(f"{count:,} {name}" for name, count in sizes.items())
            cause = f"{found} pass the limit of {most:,}. {way_out}"
            raise InputError.at(place_of(next(iter(sizes))), cause)


def largest_figure(data: Mapping[str, Any]) -> str:
    """The path and value of a scenario's largest figure, from its data as in a TOML file."""

    def figures(path: str, value: Any) -> Iterator[tuple[float, str]]:
        if isinstance(value, Mapping):
            place = ".".join(filter(None, (path, path and value.get("name"))))
            for field, inner in value.items():
                yield from figures(f"{place}.{field}".lstrip("."), inner)
        elif isinstance(value, list | tuple):
            for inner in value:
                yield from figures(path, inner)
        elif isinstance(value, int | float):
            yield float(value), path

    figure, path = max(figures("", data), key=lambda found: abs(found[0]))
    return f"{path} = {shown(figure)}"
