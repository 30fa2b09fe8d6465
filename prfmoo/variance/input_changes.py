"""How the inputs of two runs differ, and what makes their comparison doubtful."""

import math
from collections.abc import Iterator
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.analysis.record import RunRecord
from prfmoo.model.forecast_errors import Surprise, surprises
from prfmoo.scenario.items import SHARE_FIELDS
from prfmoo.scenario.schema import Scenario, fields_by_name, past_periods, product_lines
from prfmoo.scenario.sections import NAMED
from prfmoo.scenario.slicing import during
from prfmoo.terms import name_key
from prfmoo.variance.sides import Side, shared_periods

Change = tuple[str, Any, Any]  # a path, before and after

_OF_FACILITY: Final = ("demand_curve", "routing", "product", "acquisition", *NAMED)
_OF_PLANNING: Final = ("currency", "weight_unit", "horizon", "follow", "uncertainty")


def changed_figures(before: Scenario, after: Scenario) -> Iterator[Change]:
    """A list has the periods that both name, so that a new period is not a change to each."""
    windows = shared_periods(before.periods or [""], after.periods or [""]) or (slice(0),) * 2
    old, new = (
        during(own, window).model_dump(mode="json", include=set(_OF_FACILITY))
        for own, window in zip((before, after), windows, strict=True)
    )
    for data in (old, new):
        data |= {part: {own["name"]: own for own in data[part] or ()} for part in NAMED}
    yield from _differences("", old, new)


def changed_planning(before: RunRecord, after: RunRecord) -> Iterator[Change]:
    """Beside the facility's figures: its periods and actuals, and what was asked of the run."""

    def planning(run: RunRecord) -> dict[str, Any]:
        scenario, weights = run.scenario, run.summary.weights
        return {
            **run.summary.settings.model_dump(include={"rule", "at_most", "at_least"}),
            **scenario.model_dump(mode="json", include={"periods", *_OF_PLANNING}),
            "preferences": {"weights": {name: round(own, 9) for name, own in weights.items()}},
            "actuals": list(past_periods(scenario)) or None,
        }

    old, new = planning(before), planning(after)
    if old["actuals"] == new["actuals"]:
        rows, others = (set(run.scenario.actuals or ()) for run in (before, after))
        if count := max(len(rows - others), len(others - rows)):
            yield "actuals", f"{len(rows):,} rows", f"{count:,} of them changed"
    yield from _differences("", old, new)


def _differences(path: str, old: Any, new: Any) -> Iterator[Change]:
    is_entry = any(isinstance(own, dict) and "name" in own for own in (old, new))
    if is_entry and None in (old, new):
        yield path, old and "present", new and "present"
    elif isinstance(old, dict) or isinstance(new, dict):
        # Only an entry of `contents` may be a number or a table.
        old, new = (
            own if isinstance(own, dict) else {"multiplicity": own} if own is not None else {}
            for own in (old, new)
        )
        names = {name_key(name): name for name in (*old, *new) if name != "name" or not is_entry}
        old, new = ({name_key(name): value for name, value in own.items()} for own in (old, new))
        for key, name in names.items():
            yield from _differences(f"{path}.{name}" if path else name, old.get(key), new.get(key))
    elif _steady(old) != _steady(new):
        yield path, old, new


def _steady(value: Any) -> Any:
    """One figure is the same as that figure in each period."""
    return value[0] if isinstance(value, list) and len(set(value)) == 1 else value


_LEAST_SURPRISE: Final = 0.05  # less is the noise of an ordinary month


def suspects(actual: Side, scenario: Scenario, causes: pd.DataFrame) -> pd.DataFrame:
    """Those of the items that moved profit most come first."""
    stakes = causes["effect"].abs().groupby(causes["item"]).sum()
    found = surprises(actual.facility, actual.books, actual.emptied)
    found.sort(key=lambda own: (-stakes.get(own.item, 0.0), -abs(own.ratio - 1)))
    items = fields_by_name(scenario)
    rows = [
        (own.item, path, own.forecast, own.actual, _better(old, own))
        for own in found
        if abs(own.ratio - 1) > _LEAST_SURPRISE
        and (paths := dict(_paths(own, items[name_key(own.item)], scenario)))
        # A share of more than all is a miscount.
        and not (own.fields[0] in SHARE_FIELDS and max(map(np.max, paths.values())) * own.ratio > 1)
        for path, old in paths.items()
    ]
    return pd.DataFrame(rows, columns=["item", "path", "forecast", "actual", "better"])


def _paths(found: Surprise, item: dict[str, Any], scenario: Scenario) -> Iterator[tuple[str, Any]]:
    """With its figure. A product may give a part's yield a figure of its own."""
    for field in found.fields:
        yield f"{'components' if 'kind' in item else 'products'}.{found.item}.{field}", item[field]
        for product in product_lines(scenario):
            if own := getattr(product.contents.get(found.item), field, None):
                yield f"products.{product.name}.contents.{found.item}.{field}", own


def _better(old: float | tuple[float, ...], surprise: Surprise) -> str:
    """Empty where a curve forecast no trade at all, since no multiple of it would be right."""
    if math.isinf(surprise.ratio) and not surprise.is_followed:
        return ""
    figures = np.ravel(old).tolist()
    new = [
        surprise.moved(figure) if surprise.shifts(figure) else figure * surprise.ratio
        for figure in figures
    ]
    if isinstance(old, tuple) and not any(map(surprise.shifts, figures)):
        return f"{surprise.ratio - 1:+.1%}"
    texts = [np.format_float_positional(figure, 4, fractional=False, trim="-") for figure in new]
    return f"[{','.join(texts)}]" if isinstance(old, tuple) else texts[0]
