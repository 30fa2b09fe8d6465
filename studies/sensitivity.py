"""How yields, costs, returns and disposal rules move prices and profit."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

import prfmoo

FACTORS = {
    "sorting yield": ["products.*.sorting_yield"],
    "high-grade yields": ["components.*.high_grade_yield"],
    "remanufacture yields": ["components.*.remanufacture_yield"],
    "passive returns": ["products.*.passive_returns"],
    "returns per price": ["products.*.returns_per_price"],
    "sorting cost": ["products.*.sorting_cost"],
    "disassembly cost": ["products.*.disassembly_cost"],
    "preparation costs": ["components.*.preparation_cost", "components.*.as_is_cost"],
    "holding costs": ["components.*.holding_cost"],
    "disposal costs": ["components.*.disposal_cost", "products.*.disposal_cost"],
    "disposal limits": ["components.*.disposal_limit", "products.*.disposal_limit"],
    "resources": ["resources.*.available"],
    "penalties": ["components.*.penalty_cost", "products.*.penalty_cost"],
}
OUTCOMES = {
    "profit": "profit",
    "acquisition_price": "buy-back price",
    "price_index": "sale price index",
}
PLANS = {"optimum": "best-score plan", "max-profit": "best-profit plan"}
STEP = 20  # percent


def scaled(path: str, percent: int) -> Callable[[float], float]:
    # A yield of 1 would leave a stream with no supply, whose price means nothing.
    ceiling = 0.99 if path.endswith("yield") else float("inf")
    return lambda value: min(value * (1 + percent / 100), max(ceiling, value))


def is_possible(scenario: prfmoo.Scenario, label: str, change: dict[str, Any]) -> bool:
    """Under fixed routing, a change may overrun a resource whatever the plan."""
    try:
        prfmoo.PricingProblem(scenario.changed(change))
    except prfmoo.InputError as error:
        print(f"No plan is feasible for {label}: {error.faults[0]}")
        return False
    return True


def price_index(scenario: prfmoo.Scenario, runs: pd.DataFrame) -> "pd.Series[float]":
    """What the unchanged scenario's sales would fetch at each run's prices; 100 at its own."""
    base, indexes = prfmoo.explore(scenario, methods=["exact"], points=2), []
    for method, group in runs.groupby("method"):
        streams = base.streams(str(method)).dropna()
        labels = streams.filter(["item", "grade", "period"])
        prices = group[["price:" + ":".join(label) for label in labels.to_numpy()]]
        revenue = (streams["price"] * streams["sold"]).sum()
        indexes.append(100 * (prices * streams["sold"].tolist()).sum(axis=1) / (revenue or 1))
    return pd.Series(pd.concat(indexes))


def main(scenario: prfmoo.Scenario, quick: bool, **settings: Any) -> None:
    factors = [name for name in FACTORS if name != "resources" or scenario.resources]
    changes: dict[str, dict[str, Any]] = {"base": {}}
    for factor in factors[:2] if quick else factors:
        for percent in (-STEP, STEP):
            label = f"{factor} {percent:+}%"
            change = {path: scaled(path, percent) for path in FACTORS[factor]}
            if is_possible(scenario, label, change):
                changes[label] = change
    runs = prfmoo.run_study(scenario, changes=changes, methods=list(PLANS), **settings)
    runs["price_index"] = price_index(scenario, runs)

    for method, title in PLANS.items():
        figures = runs[runs["method"] == method].set_index("change")[list(OUTCOMES)]
        # The first row is the base, and the others are their changes from it.
        figures.iloc[1:] -= figures.iloc[0]
        print(f"\nThe {title}, and how it changes. Yields are raised to at most 0.99.")
        print(figures.rename(columns=OUTCOMES).to_string(float_format="{:z,.2f}".format))
    page = settings["out"] / "study.html"
    prfmoo.write_report(prfmoo.load_study(settings["out"]), page)
    print(f"\nThe page is {page}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", help="a scenario file (default: paper-pc)")
    parser.add_argument("--out", type=Path, default=Path("out/sensitivity"))
    parser.add_argument("--quick", action="store_true", help="a trial, too small for conclusions")
    parser.add_argument("--workers", type=int, help="local processes (default: one per core)")
    parser.add_argument("--scheduler", help="the address of a Dask scheduler to run on")
    parser.add_argument("--redo", action="store_true", help="repeat runs that other code saved")
    options = vars(parser.parse_args())
    path = options.pop("scenario")
    main(prfmoo.load_scenario(path) if path else prfmoo.example("paper-pc"), **options)
