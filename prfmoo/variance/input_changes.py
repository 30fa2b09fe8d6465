"""How the inputs of two runs differ, and which inputs the actuals suggest changing."""

import math
from collections.abc import Iterator
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.analysis.record import RunRecord
from prfmoo.model.forecast_errors import ForecastError, forecast_errors
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.scenario.schema import (
    Scenario,
    criteria_of,
    fields_by_name,
    past_periods,
    product_lines,
)
from prfmoo.scenario.sections import NAMED
from prfmoo.scenario.slicing import during
from prfmoo.terms import name_key
from prfmoo.variance.sides import Side, shared_periods

Change = tuple[str, Any, Any]  # a path, before and after

_FACILITY_FIELDS: Final = ("demand_curve", "routing", "product", "acquisition", *NAMED)
_PLANNING_FIELDS: Final = ("currency", "weight_unit", "horizon", "follow", "uncertainty")
_LEAST_ERROR: Final = 0.05  # A smaller relative forecast error is the noise of an ordinary month.


def changed_figures(before: Scenario, after: Scenario) -> Iterator[Change]:
    """The facility's figures that differ between two scenarios.

    Only shared periods are compared, so that adding a period does not change every list.
    """
    windows = shared_periods(before.periods or [""], after.periods or [""]) or (slice(0),) * 2
    shared = during(before, windows[0]), during(after, windows[1])
    old, new = (side.model_dump(mode="json", include=set(_FACILITY_FIELDS)) for side in shared)
    for data in (old, new):
        data |= {part: {item["name"]: item for item in data[part] or ()} for part in NAMED}
    yield from _differences("", old, new)
    # The factors of a criterion that is new, or in another unit, would all be listed to no purpose.
    units = {name_key(criterion.name): criterion.unit for criterion in before.criteria or ()}
    for criterion in after.criteria or ():
        if units.get(name_key(criterion.name)) == criterion.unit:
            factors = (factors_of(side, criterion.name) for side in shared)
            yield from _differences(f"factors.{criterion.name}", *factors)


def factors_of(scenario: Scenario, criterion: str) -> dict[str, Any]:
    """A criterion's factors by flow, item and grade. Rows that name the same are added up."""
    criteria, sums = criteria_of(scenario), dict[str, Any]()
    for row in scenario.factors or ():
        if criteria.named(row.criterion) == criteria.named(criterion):
            path = ".".join(filter(None, (row.on, row.item, row.grade)))
            sums[path] = np.add(sums.get(path, 0.0), row.factor).tolist()
    return sums


def has_same_figures(old: dict[str, Any], new: dict[str, Any]) -> bool:
    return not any(_differences("", old, new))


def changed_planning(before: RunRecord, after: RunRecord) -> Iterator[Change]:
    """The other inputs that differ: periods, actuals, objectives, weights and settings."""

    def planning(run: RunRecord) -> dict[str, Any]:
        scenario, weights = run.scenario, run.summary.weights
        return {
            **run.summary.settings.model_dump(include={"rule", "at_most", "at_least"}),
            **scenario.model_dump(mode="json", include={"periods", *_PLANNING_FIELDS}),
            "objectives": ", ".join(scenario.objectives or ["the paper's seven"]),
            "preferences": {"weights": {name: round(w, 9) for name, w in weights.items()}},
            "actuals": list(past_periods(scenario)) or None,
        }

    old, new = planning(before), planning(after)
    if old["actuals"] == new["actuals"]:
        rows, others = (set(run.scenario.actuals or ()) for run in (before, after))
        if count := max(len(rows - others), len(others - rows)):
            yield "actuals", f"{len(rows):,} rows", f"{count:,} of them changed"
    yield from _differences("", old, new)


def _differences(path: str, old: Any, new: Any) -> Iterator[Change]:
    """The leaves at which two nested values differ. An item that one lacks is one change."""
    is_entry = any(isinstance(side, dict) and "name" in side for side in (old, new))
    if is_entry and None in (old, new):
        yield path, old and "present", new and "present"
    elif isinstance(old, dict) or isinstance(new, dict):
        old, new = _as_table(old), _as_table(new)
        names = {name_key(name): name for name in (*old, *new) if name != "name" or not is_entry}
        old, new = ({name_key(key): value for key, value in side.items()} for side in (old, new))
        for key, name in names.items():
            yield from _differences(f"{path}.{name}" if path else name, old.get(key), new.get(key))
    elif _collapsed(old) != _collapsed(new):
        yield path, old, new


def _as_table(value: Any) -> dict[str, Any]:
    """Only an entry of `contents` may be either a table or a number, which is its multiplicity."""
    if isinstance(value, dict):
        return value
    return {} if value is None else {"multiplicity": value}


def _collapsed(value: Any) -> Any:
    """Reduce a list that has the same figure in each period to that figure."""
    return value[0] if isinstance(value, list) and len(set(value)) == 1 else value


def suspects(actual: Side, scenario: Scenario, causes: pd.DataFrame) -> pd.DataFrame:
    """The scenario's figures with a large forecast error, by their item's effect on profit."""
    stakes = causes["effect"].abs().groupby(causes["item"]).sum()
    errors = forecast_errors(actual.facility, actual.books, actual.emptied)
    errors.sort(key=lambda error: (-stakes.get(error.item, 0.0), -abs(error.ratio - 1)))
    items = fields_by_name(scenario)
    rows: list[tuple[str, str, float, float, str]] = []
    for error in (error for error in errors if abs(error.ratio - 1) > _LEAST_ERROR):
        paths = dict(_paths(error, items[name_key(error.item)], scenario))
        # A share that would have to be above 1 points to a miscount, and not to a wrong figure.
        if error.fields[0] in SHARE_FIELDS and max(map(np.max, paths.values())) * error.ratio > 1:
            continue
        rows += [
            (error.item, path, error.forecast, error.actual, _better_value(old, error))
            for path, old in paths.items()
        ]
    return pd.DataFrame(rows, columns=["item", "path", "forecast", "actual", "better"])


def _paths(
    error: ForecastError, item: dict[str, Any], scenario: Scenario
) -> Iterator[tuple[str, Any]]:
    """The path and value of each field behind a forecast.

    A product may override a part's yield, so its contents are searched too.
    """
    for field in error.fields:
        yield f"{'components' if 'kind' in item else 'products'}.{error.item}.{field}", item[field]
        for product in product_lines(scenario):
            if override := getattr(product.contents.get(error.item), field, None):
                yield f"products.{product.name}.contents.{error.item}.{field}", override


def _better_value(old: float | tuple[float, ...], error: ForecastError) -> str:
    """The value for `--set` that would have forecast the actuals.

    It is empty where a curve forecast no trade at all, since no multiple of it would be right.
    """
    if math.isinf(error.ratio) and not error.is_followed:
        return ""
    figures = np.ravel(old).tolist()
    new = [
        error.moved(figure) if error.shifts(figure) else figure * error.ratio for figure in figures
    ]
    if isinstance(old, tuple) and not any(map(error.shifts, figures)):
        return f"{error.ratio - 1:+.1%}"
    texts = [np.format_float_positional(figure, 4, fractional=False, trim="-") for figure in new]
    return f"[{','.join(texts)}]" if isinstance(old, tuple) else texts[0]
