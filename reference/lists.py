"""From a printed price list to a plan, and from a plan's flows to rows of actuals."""

from collections.abc import Iterable, Mapping
from typing import Any

from reference.periods import Data, periods_of


def listed_plan(data: Data, rows: Iterable[Data]) -> dict[str, float]:
    """The rows of a price list, as the columns that `evaluate_plan` reads."""
    periods = periods_of(data)
    plan = {}
    for row in rows:
        suffix = f":{row['period']}" if len(periods) > 1 else ""
        for column in ("price", "process", "sell", "keep"):
            if row.get(column, "") != "":
                plan[f"{column}:{row['item']}:{row['grade']}{suffix}"] = float(row[column])
    only_offer = f"price:{periods[0].acquisition_key(periods[0].products[0])}"
    if only_offer in plan:
        plan[periods[0].offer_column(periods[0].products[0])] = plan[only_offer]
    return plan


def as_actuals(data: Data, flows: Mapping[str, float], over: int) -> list[dict[str, Any]]:
    """The first `over` periods of `flows`, which `evaluate_plan` gave for `data`."""
    flows = {key: value if abs(value) > 1e-12 else 0.0 for key, value in flows.items()}  # noise
    rows = []
    for period, name in zip(periods_of(data), data["periods"][:over], strict=False):
        for product in period.products:
            key = period.acquisition_key(product)
            row = {"period": name, "item": product["name"], "grade": "acquisition"}
            row |= {"arrived": product["passive_returns"], "process": flows[f"process:{key}"]}
            if product["returns_per_price"]:
                row |= {"price": flows[f"price:{key}"], "quantity": flows[f"bought:{key}"]}
            if "core_stock_limit" in product:
                row["stock"] = flows[f"keep:{key}"]
            rows.append(row)
        for stream in period.streams:
            key = stream.key
            figures: dict[str, float] = {}
            if stream.market.form != "none":
                figures |= {"price": flows[f"price:{key}"], "quantity": flows[f"sell:{key}"]}
            if stream.is_held:
                figures |= {"process": flows[f"process:{key}"], "stock": flows[f"stock:{key}"]}
            if figures:
                place = {"period": name, "item": stream.item["name"], "grade": stream.grade}
                rows.append(place | figures)
    return rows
