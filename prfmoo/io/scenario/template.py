"""The notes and the fields that make a saved scenario a template to fill in, in either format."""

from collections.abc import Iterable, Mapping
from typing import Any, Final

from prfmoo.decision.judgements import Matrix
from prfmoo.scenario.format_versions import first_format_with
from prfmoo.scenario.item_rules import KINDS_WITH
from prfmoo.scenario.schema import Scenario
from prfmoo.scenario.sections import SECTIONS

UNITS_NOTE: Final = (
    "Money is in the currency, weight in the weight_unit, and amounts are per period."
)
UNCERTAINTY_NOTE: Final = (
    "How far may a figure be off? Give its path, such as products.*.passive_returns, and a "
    "standard deviation relative to it, such as 0.15."
)
PRICES_SEEN_NOTE: Final = (
    "The range of prices in the sales history. A run warns if it goes far outside them."
)
ACTUALS_NOTE: Final = (
    "When a period is over, paste its rows from the run's expected.csv, and overwrite them with "
    "what happened. The next run plans the periods after it."
)
SCALE_NOTE: Final = (
    "How much more does the row matter than the column? 1 equally, 3 moderately, 5 strongly, "
    "7 very strongly, 9 extremely.",
    "Write 1/3 to 1/9 where the column matters more. One cell of each mirror pair is enough.",
)


def int_if_whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def written_judgement(value: float | None) -> int | float | str:
    """A judgement as people write it: 3, "1/3", or "" where there is none."""
    if value is None:
        return ""
    if value < 1 and value == 1 / round(1 / value):
        return f"1/{round(1 / value)}"
    return int_if_whole(value)  # type: ignore[no-any-return]


def matrices_by_person(scenario: Scenario) -> Mapping[str, Matrix]:
    """The scenario's comparison matrices. A single one has "" for its person."""
    preferences = scenario.preferences
    return {"": preferences.comparisons} if preferences.comparisons else preferences.group or {}


def format_offered(scenario: Scenario) -> int:
    """The format version whose fields the file offers to fill in.

    To keep the file simple, that is 3 unless the scenario needs more, and only 2 for one product in
    one period.
    """
    return max(scenario.format, 3 if scenario.products or scenario.periods else 2)


def field_descriptions(section: str, version: int) -> dict[str, str]:
    """The description of each field that a section has in this format version."""
    model = SECTIONS.get(section, Scenario)
    texts = {name: info.description or "" for name, info in model.model_fields.items()}
    if section == "components":
        for name, kinds in KINDS_WITH.items():
            texts[name] += f" For {' and '.join(kinds)} parts."
    return {
        name: text
        for name, text in texts.items()
        if text and first_format_with(section, name) <= version
    }


def lists_offered(scenario: Scenario, sections: Iterable[str]) -> list[str]:
    """Those of the sections that the file offers to fill in."""
    version = format_offered(scenario)
    offered = (section for section in sections if first_format_with("", section) <= version)
    return [section for section in offered if section != "products" or scenario.products]
