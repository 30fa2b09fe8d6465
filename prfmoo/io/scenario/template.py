"""What a written TOML file and a written workbook have in common."""

from collections.abc import Iterable, Mapping
from typing import Any, Final

from prfmoo.decision.judgements import Matrix
from prfmoo.scenario.format_versions import FORMAT, introduced
from prfmoo.scenario.item_rules import KINDS_WITH
from prfmoo.scenario.schema import Scenario
from prfmoo.scenario.sections import SECTIONS

UNITS: Final = "Money is in the currency, weight in the weight_unit, and amounts are per period."
UNCERTAINTY: Final = (
    "How far may a figure be off? Give its path, such as products.*.passive_returns, and a "
    "standard deviation relative to it, such as 0.15."
)
PRICES_SEEN: Final = (
    "The range of prices in the sales history. A run warns if it goes far outside them."
)
ACTUALS: Final = (
    "When a period is over, paste its rows from the run's expected.csv, and overwrite them with "
    "what happened. The next run plans the periods after it."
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


def format_offered(scenario: Scenario) -> int:
    """Whose fields are there to be filled in. One product in one period is kept plain."""
    return FORMAT if scenario.products or scenario.periods else max(scenario.format, 2)


def meanings(section: str, version: int) -> dict[str, str]:
    """What each of a section's fields in this format means."""
    model = SECTIONS.get(section, Scenario)
    texts = {name: info.description or "" for name, info in model.model_fields.items()}
    for name, kinds in KINDS_WITH.items() if section == "components" else ():
        texts[name] += f" For {' and '.join(kinds)} parts."
    return {
        name: own for name, own in texts.items() if own and introduced(section, name) <= version
    }


def lists_offered(scenario: Scenario, sections: Iterable[str]) -> list[str]:
    version = format_offered(scenario)
    offered = (own for own in sections if introduced("", own) <= version)
    return [own for own in offered if own != "products" or scenario.products]
