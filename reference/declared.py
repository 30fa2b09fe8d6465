"""Declared criteria as sums of named flows, and what a unit of any criterion is worth."""

from collections import defaultdict

from reference.periods import Data, Period, periods_of


def factors_of(data: Data) -> dict[str, dict[str, float]]:
    """By criterion, the factor on each flow. The flows are named as `evaluate_plan` names them."""
    found: dict[str, dict[str, float]] = {
        criterion["name"]: defaultdict(float) for criterion in data.get("criteria", ())
    }
    for index, period in enumerate(periods_of(data)):
        for row in data.get("factors", ()):
            factor = row["factor"]
            in_period = factor[index] if isinstance(factor, list | tuple) else factor
            for item, flow in flows_of(period, row["on"], row.get("grade")).items():
                if row["item"] in ("*", item):
                    found[row["criterion"]][flow] += in_period
    return found


def flows_of(period: Period, on: str, grade: str | None = None) -> dict[str, str]:
    """By item or resource, the name of the flow that a factor `on` it counts."""
    if on == "used":
        return {each.name: f"use:{each.name}{period.suffix}" for each in period.resources}
    if on == "sold":
        return {s.item["name"]: f"sell:{s.key}" for s in period.streams if s.grade == grade}
    if on == "disposed":
        return {s.item["name"]: f"dispose:{s.key}" for s in period.streams if not s.is_held}
    flow = {"bought": "bought", "taken_apart": "process"}[on]
    return {p["name"]: f"{flow}:{period.acquisition_key(p)}" for p in period.products}


def signed_worth(data: Data, name: str) -> float:
    """What one unit of the criterion adds to the score at a weight of 1."""
    for criterion in data.get("criteria", ()):
        if criterion["name"] == name:
            return float(criterion["worth"] * (1 if criterion["better"] == "higher" else -1))
    return 1.0 if name in ("revenue", "profit") else -1.0
