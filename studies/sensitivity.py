"""How yields, costs, returns and disposal rules move prices and profit."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import plotly.express as px
from common import BLUE, ORANGE, Study, buy_back_prices, main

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
TORNADO_STEP = 20  # percent


def scaled(path: str, percent: int) -> Callable[[float], float]:
    # A yield of 1 would leave a stream with no supply, whose price means nothing.
    ceiling = 0.99 if path.endswith("yield") else float("inf")
    return lambda value: min(value * (1 + percent / 100), max(ceiling, value))


def is_possible(
    study: Study, scenario: prfmoo.Scenario, label: object, change: dict[str, Any]
) -> bool:
    """Under fixed routing, a change may overrun a resource whatever the plan."""
    try:
        prfmoo.PricingProblem(scenario.changed(change))
    except prfmoo.InputError as error:
        study.find(f"No plan is feasible for {label}: {error.faults[0]}")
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


def conduct(study: Study) -> None:
    scenario = study.scenario or prfmoo.example()
    steps = range(-20, 21, 20) if study.quick else range(-80, 81, 10)
    factors = {f: paths for f, paths in FACTORS.items() if f != "resources" or scenario.resources}
    changes = {
        (factor, percent): {path: scaled(path, percent) for path in paths}
        for factor, paths in factors.items()
        for percent in steps
    }
    changes = {
        label: change
        for label, change in changes.items()
        if is_possible(study, scenario, label, change)
    }
    runs = study.run(scenario, changes=changes, methods=list(PLANS))
    runs.insert(0, "percent", [percent for _, percent in runs["change"]])
    runs.insert(0, "factor", [factor for factor, _ in runs.pop("change")])
    runs["plan"] = runs["method"].map(PLANS)
    runs["price_index"] = price_index(scenario, runs)

    swings = swings_of(runs)
    for (plan, outcome), group in swings.groupby(["plan", "outcome"], sort=False):
        top = group.nlargest(3, "swing").query("swing > 0")
        effects = "; ".join(
            f"{factor} ({down:+,.2f} / {up:+,.2f})"
            for factor, down, up in top[["factor", "down", "up"]].to_numpy()
        )
        study.find(
            f"The {plan}'s {outcome} ({group['base'].iloc[0]:,.2f}) moves most, "
            f"for {TORNADO_STEP}% less / more, with: {effects or 'nothing'}."
        )
    if len(idle := swings.groupby("factor")["swing"].max().loc[lambda swing: swing < 1e-4]):
        study.find(f"A change of {TORNADO_STEP}% moves nothing for: {', '.join(idle.index)}.")
    on_bound = pd.Series(False, runs.index)
    for offers, bound in buy_back_prices(scenario, runs).values():
        if bound:
            on_bound |= ((offers >= bound) & (offers > 0)).any(axis=1)
    if capped := on_bound.sum():
        study.find(f"In {capped} of {len(runs)} plans a buy-back price sits on max_price.")

    study.find("Yields are raised to at most 0.99.")
    draw(study, runs, swings)
    study.table("swings", swings, f"Change in each outcome for {TORNADO_STEP}% less and more")
    study.table("runs", runs)


def swings_of(runs: pd.DataFrame) -> pd.DataFrame:
    long = runs.melt(["plan", "factor", "percent"], list(OUTCOMES), "outcome")
    at = long.pivot_table("value", ["plan", "outcome", "factor"], "percent", sort=False)
    down, up = ((at[step] - at[0]).round(4) + 0.0 for step in (-TORNADO_STEP, TORNADO_STEP))
    swings = pd.DataFrame({"base": at[0], "down": down, "up": up, "swing": down.abs() + up.abs()})
    return swings.reset_index().replace({"outcome": OUTCOMES})


def draw(study: Study, runs: pd.DataFrame, swings: pd.DataFrame) -> None:
    colours = {"color_discrete_sequence": [ORANGE, BLUE]}
    sides = {"down": f"{TORNADO_STEP}% less", "up": f"{TORNADO_STEP}% more"}
    for column, outcome in OUTCOMES.items():
        ranked = swings[swings["outcome"] == outcome].sort_values("swing").rename(columns=sides)
        bars = ranked.melt(["plan", "factor"], list(sides.values()), "input", "change")
        tornado = px.bar(bars, "change", "factor", "input", facet_col="plan", **colours)
        study.chart(f"Change in {outcome}", tornado.update_layout(barmode="group", height=520))
        curves = px.line(
            runs, "percent", column, color="plan", facet_col="factor", facet_col_wrap=4, **colours
        )
        curves.update_yaxes(title=None).update_layout(height=620)
        for chart in (tornado, curves):
            chart.for_each_annotation(lambda label: label.update(text=label.text.split("=")[-1]))
        study.chart(f"{outcome.capitalize()}, as each input changes by some percent", curves)


if __name__ == "__main__":
    main(conduct, __doc__)
