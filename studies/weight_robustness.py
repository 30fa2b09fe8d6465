"""How far the pick moves when a judgement shifts by one step, under each rule that uses weights."""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import Any

import numpy as np
import pandas as pd
import plotly.express as px
from common import BLUE, Study, buy_back_prices, main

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


def conduct(study: Study) -> None:
    scenario = study.scenario or prfmoo.example()
    # A derived price range follows the weights. Hold it still, so that only they change.
    ranges = buy_back_prices(scenario, prfmoo.exact_front(scenario, 50))
    scenario = scenario.changed(
        {
            f"products.{name}.max_price": offers.max(axis=None)
            for name, (offers, bound) in ranges.items()
            if bound is None
        }
    )
    changes = dict([("base", {}), *islice(shifts(scenario), 6 if study.quick else None)])
    # Beyond the paper's model each plan takes a solver.
    points = (1_000 if study.quick else 10_000) // (1 if scenario.format == 1 else 10)
    weights = pd.Series(scenario.weights)
    signed = weights.where(weights.index == "revenue", -weights)

    moves, picks = [], []
    for rule in RULES:
        runs = study.run(scenario, changes=changes, rule=rule, points=points).set_index("change")
        figures = runs[["acquisition_price", "profit"]].assign(score=runs[signed.index] @ signed)
        base = figures.iloc[0]
        move = (figures - base).iloc[1:].add_suffix("_change")
        moves.append(move.reset_index().assign(rule=rule))
        picks.append({"rule": rule, **base})
        distance = move["acquisition_price_change"].abs()
        study.find(
            f"{rule} picks a buy-back price of {base['acquisition_price']:,.2f} (profit "
            f"{base['profit']:,.2f}, score {base['score']:,.2f}). Over {len(move)} shifts that "
            f"price moves by a median of {distance.median():,.2f} and at most {distance.max():,.2f}"
            + (f" ({distance.idxmax()})" if distance.max() > 0 else "")
            + f". Profit changes by {move['profit_change'].min():+,.2f} to "
            f"{move['profit_change'].max():+,.2f}; by the original weights the score falls by at "
            f"most {max(-move['score_change'].min(), 0):,.2f}."
        )
    table = pd.concat(moves)
    study.table("picks", pd.DataFrame(picks), "Each rule's pick under the original judgements")
    for column in ("acquisition_price_change", "profit_change"):
        chart = px.strip(table, column, "rule", hover_name="change", color_discrete_sequence=[BLUE])
        study.chart(f"{column.replace('_', ' ').capitalize()}: one dot for each shift", chart)
    study.table("shifts", table, "Every shift")


if __name__ == "__main__":
    main(conduct, __doc__)
