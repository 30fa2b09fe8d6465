"""How far the pick moves when a judgement shifts by one step, under each rule that uses weights."""

import argparse
from collections.abc import Iterator
from itertools import combinations, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import prfmoo

RULES = ["weighted-sum", "chebyshev", "topsis", "pseudo-weights"]
SCALE = np.array([*(1 / np.arange(9, 1, -1)), *range(1, 10)])
WEIGHT_STEP = 1.25  # for weights given outright: like going from 4 to 5 on the scale


def stepped(matrix: list[list[Any]], row: int, column: int, step: int) -> list[list[Any]]:
    """The matrix with one judgement at the next value on the scale, if there is one."""
    shifted = [list(cells) for cells in matrix]
    if (judgement := matrix[row][column]) is not None:
        beyond = SCALE[step * np.log(SCALE / judgement) > 1e-9][::step]
        if len(beyond):
            shifted[row][column], shifted[column][row] = float(beyond[0]), None
    return shifted


def shifts(scenario: prfmoo.Scenario) -> Iterator[tuple[str, dict[str, Any]]]:
    preferences, criteria = scenario.to_dict()["preferences"], list(scenario.weights)
    for name, weight in preferences.get("weights", {}).items():
        for word, step in (("up", 1), ("down", -1)):
            yield f"{name} {word}", {f"preferences.weights.{name}": weight * WEIGHT_STEP**step}
    people = preferences.get("group") or {"all": preferences.get("comparisons")}
    for row, column in () if "weights" in preferences else combinations(range(len(criteria)), 2):
        for word, step in (("up", 1), ("down", -1)):
            group = {name: stepped(matrix, row, column, step) for name, matrix in people.items()}
            if group != people:
                label = f"{criteria[row]} against {criteria[column]} {word}"
                yield label, {"preferences.group": group}


def with_fixed_price_range(scenario: prfmoo.Scenario) -> prfmoo.Scenario:
    """A derived price range follows the weights. Hold it still, so that only they change."""
    data, front, changes = scenario.to_dict(), prfmoo.exact_front(scenario, 50), {}
    for product in data.get("products") or [data["product"] | data["acquisition"]]:
        if product.get("max_price") is None:
            offers = front.filter(like=f"price:{product['name']}:acquisition")
            offers = front[["acquisition_price"]] if offers.empty else offers
            changes[f"products.{product['name']}.max_price"] = offers.max(axis=None)
    return scenario.changed(changes)


def main(scenario: prfmoo.Scenario, quick: bool, **settings: Any) -> None:
    scenario = with_fixed_price_range(scenario)
    changes = dict([("base", {}), *islice(shifts(scenario), 2 if quick else None)])
    # Beyond the paper's model each plan takes a solver.
    points = (100 if quick else 10_000) // (1 if scenario.format == 1 else 10)
    weights = pd.Series(scenario.weights)
    signed = weights.where(weights.index == "revenue", -weights)

    for rule in RULES:
        runs = prfmoo.run_study(scenario, changes=changes, rule=rule, points=points, **settings)
        runs = runs.set_index("change")
        figures = runs[["acquisition_price", "profit"]].assign(score=runs[signed.index] @ signed)
        base = figures.iloc[0]
        move = (figures - base).iloc[1:].add_suffix("_change")
        distance = move["acquisition_price_change"].abs()
        print(
            f"{rule} picks a buy-back price of {base['acquisition_price']:,.2f} (profit "
            f"{base['profit']:,.2f}, score {base['score']:,.2f}). Over {len(move)} shifts that "
            f"price moves by a median of {distance.median():,.2f} and at most {distance.max():,.2f}"
            + (f" ({distance.idxmax()})" if distance.max() > 0 else "")
            + f". Profit changes by {move['profit_change'].min():+,.2f} to "
            f"{move['profit_change'].max():+,.2f}; by the original weights the score falls by at "
            f"most {max(-move['score_change'].min(), 0):,.2f}."
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", help="a scenario file (default: paper-pc)")
    parser.add_argument("--out", type=Path, default=Path("out/weight_robustness"))
    parser.add_argument("--quick", action="store_true", help="a trial, too small for conclusions")
    parser.add_argument("--workers", type=int, help="local processes (default: one per core)")
    parser.add_argument("--scheduler", help="the address of a Dask scheduler to run on")
    parser.add_argument("--redo", action="store_true", help="repeat runs that other code saved")
    options = vars(parser.parse_args())
    path = options.pop("scenario")
    main(prfmoo.load_scenario(path) if path else prfmoo.example("paper-pc"), **options)
