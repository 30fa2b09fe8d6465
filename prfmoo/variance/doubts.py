"""What the actuals cast doubt on: their own counts, and the scenario's figures."""

from collections.abc import Iterator
from typing import Any, Final

import numpy as np
import pandas as pd

from prfmoo.model.surprises import Surprise, surprises
from prfmoo.scenario.items import SHARE_FIELDS, fields_by_name
from prfmoo.scenario.schema import Scenario, product_lines
from prfmoo.terms import name_key
from prfmoo.variance.sides import Side

# Counts may be out by this share. Scrap is not counted but follows from the yields.
_MISCOUNT, _SCRAP_MISCOUNT = 0.005, 0.1
_LEAST_MISCOUNT: Final = 0.05
_LEAST_SURPRISE: Final = 0.05  # less is the noise of an ordinary month


def mismatches(actual: Side) -> pd.DataFrame:
    """Each figure as `counted` and as the others of the actuals and the yields imply."""
    facility, flows, rows = actual.facility, actual.flows, list[tuple[Any, ...]]()
    shares = np.where(facility.selling.keeps, _MISCOUNT, _SCRAP_MISCOUNT)
    stores = [
        (facility.intake[-1], np.minimum(flows.left_whole, 0.0), _MISCOUNT),
        (facility.selling, flows.unaccounted, shares),
    ]
    scrap = {own.item: at for at, own in enumerate(facility.streams.names) if own.grade == "scrap"}
    for stage in facility.preparing:  # more parts are a better yield, until no scrap is left
        left = flows.supply[..., [scrap[facility.lines[at].item] for at in stage.lines]]
        stores.append((stage, np.minimum(flows[stage.rest], 0.0) * (left < 0), _MISCOUNT))
    for stage, (gap,), share in stores:
        taken, kept = flows[stage.taken][0], flows[stage.kept][0]
        is_off = np.abs(gap) > np.maximum(share * (taken + kept), _LEAST_MISCOUNT)
        for at in zip(*np.nonzero(is_off), strict=True):
            figure, amount = "stock", kept[at]
            if amount + gap[at] < -_LEAST_MISCOUNT:  # more was taken than there was
                figure, amount = "quantity" if stage is facility.selling else "process", taken[at]
            if amount > _LEAST_MISCOUNT or gap[at] > 0:
                where = facility.periods[at[0]], *facility.lines[stage.lines[at[1]]][:2]
                rows.append((*where, figure, amount, max(amount + gap[at], 0.0)))
    rows.sort(key=lambda row: -abs(row[-1] - row[-2]) / max(row[-2:]))
    return pd.DataFrame(rows, columns=["period", "item", "grade", "figure", "counted", "implied"])


def suspects(actual: Side, scenario: Scenario, causes: pd.DataFrame) -> pd.DataFrame:
    """Those of the items that moved profit most come first."""
    stakes = causes["effect"].abs().groupby(causes["item"]).sum()
    found = surprises(actual.facility, actual.books, actual.emptied)
    found.sort(key=lambda own: (-stakes.get(own.item, 0.0), -abs(own.ratio - 1)))
    items = fields_by_name(scenario)
    rows = [
        (own.item, path, own.forecast, own.actual, _better(old, own.ratio))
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


def _better(old: float | tuple[float, ...], ratio: float) -> str:
    if isinstance(old, tuple):
        return f"{ratio - 1:+.1%}"
    return np.format_float_positional(old * ratio, 4, fractional=False, trim="-")
