"""The scenario's figures that the actuals cast doubt on."""

import math
from collections.abc import Iterator
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.model.forecast_errors import Surprise, surprises
from prfmoo.scenario.items import SHARE_FIELDS, fields_by_name
from prfmoo.scenario.schema import Scenario, product_lines
from prfmoo.terms import name_key
from prfmoo.variance.sides import Side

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
