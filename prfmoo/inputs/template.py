"""What a written TOML file and a written workbook have in common."""

from collections.abc import Mapping
from typing import Any, Final

from prfmoo.decision.judgements import Matrix
from prfmoo.scenario.items import KINDS_WITH
from prfmoo.scenario.schema import SECTIONS, Scenario

UNITS: Final = "Money is in the currency, weight in the weight_unit, and amounts are per period."
UNCERTAINTY: Final = (
    "How far may a figure be off? Give its path, such as products.*.passive_returns, and a "
    "standard deviation relative to it, such as 0.15."
)
PRICES_SEEN: Final = (
    "The range of prices in the sales history. A run warns if it goes far outside them."
)
SCALE: Final = (
    "How much more does the row matter than the column? 1 equally, 3 moderately, 5 strongly, "
    "7 very strongly, 9 extremely.",
    "Write 1/3 to 1/9 where the column matters more. One cell of each mirror pair is enough.",
)


def plain(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def judgement(value: float | None) -> int | float | str:
    if value is None:
        return ""
    if value < 1 and value == 1 / round(1 / value):
        return f"1/{round(1 / value)}"
    return plain(value)  # type: ignore[no-any-return]


def matrices(scenario: Scenario) -> Mapping[str, Matrix]:
    preferences = scenario.preferences
    return {"": preferences.comparisons} if preferences.comparisons else preferences.group or {}


def meanings(section: str) -> dict[str, str]:
    """What each field of a product, a component or a resource means."""
    texts = {name: str(info.description) for name, info in SECTIONS[section].model_fields.items()}
    for name, kinds in KINDS_WITH.items() if section == "components" else ():
        texts[name] += f" For {' and '.join(kinds)} parts."
    return texts
