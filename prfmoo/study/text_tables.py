"""A study's tables as text, which the terminal and tables.tex share."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prfmoo.formatting import format_change, format_total
from prfmoo.study.results import Study
from prfmoo.study.statistics import CASE, mean_ranks
from prfmoo.study.verdict import (
    MEASURE_TITLES,
    best_profits,
    currency_of,
    figure_in_words,
    p_in_words,
    relative_standings,
)
from prfmoo.terms import method_title


class Cell(NamedTuple):
    text: str
    interval: str = ""
    is_best: bool = False
    is_contender: bool = False


class TextTable(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[Cell]]
    text_columns: int = 1


def median_tables(study: Study) -> Iterator[TextTable]:
    """For each case, each method's median of each measure."""
    has_changes = study.runs["change"].nunique() > 1
    for (name, change), case in relative_standings(study).groupby(CASE, sort=False):
        rows = [
            [Cell(method_title(str(method))), *map(_median_cell, figures.to_dict("records"))]
            for method, figures in case.groupby("method", sort=False)
        ]
        header = ["method", *(MEASURE_TITLES[measure] for measure in case["measure"].unique())]
        place = f"{name}, {change}" if has_changes else name
        yield TextTable(f"{place}: medians over the seeds.", header, rows)


def _median_cell(row: dict[Any, Any]) -> Cell:
    median, low, high = (
        figure_in_words(row[c], row["is_share"]) for c in ("median", "low", "high")
    )
    interval = "" if np.isnan(row["low"]) or row["low"] == np.inf else f"{low} to {high}"
    return Cell(median, interval, row["is_best"], row["is_contender"])


def rank_table(study: Study) -> TextTable | None:
    """Each method's mean rank by each measure, if there are several cases and methods."""
    summary = study.summary
    if len(summary.drop_duplicates(CASE)) < 2 or summary["method"].nunique() < 2:
        return None
    results = {measure: mean_ranks(summary, measure) for measure in summary["measure"].unique()}
    ranks = pd.DataFrame({measure: by_method for measure, (by_method, _) in results.items()})
    rows = [
        [Cell(method_title(str(method))), *(Cell(f"{rank:.1f}") for rank in figures)]
        for method, figures in ranks.dropna().iterrows()
    ]
    if tests := [Cell(p_in_words(p)) for _, p in results.values() if not np.isnan(p)]:
        rows.append([Cell("Friedman test"), *tests])
    header = ["method", *(MEASURE_TITLES[measure] for measure in results)]
    return TextTable("Mean ranks over the cases, where 1 is best.", header, rows)


def profit_table(study: Study) -> TextTable | None:
    """The profit of each case, against its scenario's first, unless searches are all there is."""
    goal, by_scenario = best_profits(study)
    if not by_scenario or (study.runs["change"].nunique() < 2 and len(study.summary)):
        return None
    rows = []
    for name, profits in by_scenario.items():
        first, base = next(iter(profits.items()))
        for change, profit in profits.items():
            currency = currency_of(study, name, change)
            step = "" if change == first else format_change(profit - base, currency, base)
            texts = (name, change, format_total(profit, currency, base), step)
            rows.append([Cell(str(text)) for text in texts])
    header = [*CASE, "profit", "difference"]
    return TextTable(f"The profit of the plan with the best {goal}.", header, rows, 2)
