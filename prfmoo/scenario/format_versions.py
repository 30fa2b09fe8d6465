"""What each version of the file format added, and which version a scenario needs."""

from collections.abc import Iterator, Mapping
from typing import Any, Final

from prfmoo.scenario.criteria import PAPER_CRITERIA

FORMAT: Final = 4  # the newest format, of scenarios, runs and study runs alike
FIRST_WITH_CHARGES: Final = 3  # the first format in which a price may be negative
FIRST_WITH_OBJECTIVES: Final = 4  # the first in which preferences may weigh other criteria

# The fields that each format added, by section. Under "" are the settings, the sections themselves,
# and the tables that fill them.
_ADDED: Final = {
    2: {
        "": "periods routing products resources contents own_yields by_period uncertainty "
        "prices_seen",
        "products": "routing uses threshold_price scrap_price scrap_volume scrap_elasticity",
        "components": "routing uses as_is_uses high_grade_stock as_is_stock stock_limit "
        "high_grade_price high_grade_volume high_grade_elasticity "
        "as_is_price as_is_volume as_is_elasticity scrap_price scrap_volume scrap_elasticity",
    },
    3: {
        "": "requirements actuals horizon follow",
        "products": "intake_fee treatment_fee refurbish_yield refurbish_cost refurbish_uses "
        "high_grade_price high_grade_volume high_grade_elasticity high_grade_intercept "
        "high_grade_slope high_grade_stock stock_limit high_grade_closing_value "
        "core_stock_limit core_stock core_closing_value holding_cost",
        "components": "high_grade_closing_value as_is_closing_value",
        "resources": "extra extra_cost counts_as",
    },
    4: {"": "criteria factors objectives", "resources": "fixed_cost"},
}
_SINCE: Final = {
    (section, field): version
    for version, sections in _ADDED.items()
    for section, fields in sections.items()
    for field in fields.split()
}


def first_format_with(section: str, field: str) -> int:
    """The first format that has this field."""
    return _SINCE.get(("products" if section in ("product", "acquisition") else section, field), 1)


def format_needed(data: Mapping[str, Any]) -> int:
    """The oldest format that can express a valid scenario, from its data without defaults."""
    preferences = data.get("preferences", {})
    weighed = preferences.get("criteria") or preferences.get("weights") or PAPER_CRITERIA.names
    least = 1 if tuple(weighed) == PAPER_CRITERIA.names else FIRST_WITH_OBJECTIVES
    return max(least, *_formats_in("", data))


def _formats_in(section: str, fields: Mapping[str, Any]) -> Iterator[int]:
    for field, value in fields.items():
        yield first_format_with(section, field)
        for entry in value if isinstance(value, tuple) else (value,):
            if not section and isinstance(entry, dict):
                yield from _formats_in(field, entry)
            elif isinstance(entry, float) and entry < 0 and not field.endswith("_elasticity"):
                yield FIRST_WITH_CHARGES
